"""The record of one line, as aggregation leaves it. Later stages extend it: see `tasks.lines.record`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from commonshock.model.calibration.stated import Stated
from commonshock.model.experience.adjustments import Adjustments
from commonshock.settings.line import LineSettings
from commonshock.tasks.runtime.stage import AboutLine


class Rescaling(NamedTuple):
    """Multiples of the exposure and the prices at which a line is calibrated, which are those of the book's year."""

    exposure: float = 1.0
    prices: float = 1.0


@dataclass(frozen=True, kw_only=True)
class AggregatedLine(AboutLine):
    """A line that no extract has is only its name and its settings."""

    settings: LineSettings
    currency: str | None = None
    in_book: bool = True
    line_id: int | None = None
    """In the ledger."""
    years: range = range(0)
    end_month: int = 12
    counts: tuple[int, ...] = ()
    totals: tuple[float, ...] = ()
    """Each year's loss as read."""
    capped_totals: tuple[float, ...] = ()
    """The same, with each claim capped at the limit."""
    boundaries: tuple[float, ...] = ()
    """Of the layers."""
    layer_losses: tuple[tuple[float, ...], ...] = ()
    """For each layer, ground-up first, each year's adjusted loss."""
    adjustments: Adjustments | None = None
    trend_failures: Mapping[str, str] = field(default_factory=dict)
    """By an adjustment's key, why the trend that it asks for cannot be fitted."""
    plan: Adjustments | None = None
    """For a line in the book that has years, the same adjustments taken on to the plan year."""
    by_event_table: Stated | None = None
    """For a line that has one: its settings, with the table's frequency and severity."""

    @property
    def basis(self) -> str:
        """What its counts, sizes and layers are of."""
        if self.settings.event_table:
            return "event table"
        return {"merge": "occurrences", "remove": "claims without events", None: "claims"}[self.settings.treatment]

    @property
    def has_claims(self) -> bool:
        return any(self.counts)

    @property
    def stated(self) -> Stated:
        """What the settings decide, with the threshold at the book's prices."""
        stated = self.by_event_table or self.settings.stated
        if not self.adjustments:
            return stated
        return replace(stated, threshold=self.adjustments.restated_threshold(self.settings.threshold))

    @property
    def to_plan_year(self) -> Rescaling:
        if not (self.plan and self.adjustments):
            return Rescaling()
        return Rescaling(
            exposure=self.plan.priced_exposure / self.adjustments.priced_exposure,
            prices=self.plan.priced_index / self.adjustments.priced_index,
        )

    @property
    def exposures(self) -> tuple[float, ...]:
        """Each year's, as a share of the priced one."""
        return tuple(self.adjustments.relative_exposures.tolist()) if self.adjustments else ()
