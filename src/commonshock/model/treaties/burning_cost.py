"""The burning cost: what a treaty would have paid in the observed years, restated to the book's prices and exposure."""

from collections.abc import Mapping
from dataclasses import dataclass

from commonshock.model.experience.calendar import common_years
from commonshock.model.layers import Bounds
from commonshock.model.numerics.arrays import Floats
from commonshock.model.portfolio.risk import Estimate
from commonshock.model.treaties.covers import Cession
from commonshock.model.treaties.metrics import mean_of
from commonshock.model.treaties.totals import Totals


@dataclass(frozen=True)
class ObservedLayers:
    """One line's annual losses to the treaties' layers."""

    years: range
    losses: Mapping[Bounds, Floats]

    def during(self, years: range) -> dict[Bounds, Floats]:
        places = slice(years.start - self.years.start, years.stop - self.years.start)
        return {bounds: losses[places] for bounds, losses in self.losses.items()}


@dataclass(frozen=True, eq=False)
class BurningCost:
    """What a treaty would have paid in each of these years."""

    years: range
    recoveries: Floats

    @property
    def mean(self) -> Estimate:
        return mean_of(self.recoveries)


def burning_cost(cession: Cession, lines: Mapping[str, ObservedLayers]) -> BurningCost | None:
    """Over the years that all these lines have. None if they have no year in common."""
    years = common_years(*(line.years for line in lines.values()))
    if not years:
        return None
    totals = Totals([cession.loss], len(years))
    for name, line in lines.items():
        totals.add(name, line.during(years))
    return BurningCost(years, totals.of(cession.loss))
