"""The changes between two versions as tables."""

from collections.abc import Callable, Iterator, Sequence, Set
from dataclasses import dataclass
from typing import Any

from commonshock.changes.difference import Difference
from commonshock.changes.versions import InputFile, LayerFigure, VersionChanges
from commonshock.report.formats import MISSING, amount, number
from commonshock.report.views.headline import measure_name
from commonshock.report.views.lines import bounds_name
from commonshock.report.views.table import View
from commonshock.store.tables.lines import GROUND_UP_LABEL

INPUTS = "Inputs"
CONFIGURATION = "Configuration"
CAPITAL = "Capital"
PRICES = "Treaty prices"
NO_CHANGE = "No change."
NO_EARLIER_VERSION = View("Changes", (), (), "There is no earlier current version to compare with.")
HASH_DIGITS = 12


def _four_digits(value: float | None) -> str:
    return number(value, 4)


@dataclass(frozen=True)
class FigureTopic:
    """The moves of one kind of figure, and how to word them."""

    title: str
    moves: Sequence[Difference[Any, float]]
    headers: tuple[str, ...]
    labels: Callable[[Any], tuple[str, ...]]
    """From a move's subject to a cell under each of `headers`."""
    show: Callable[[float | None], str] = _four_digits
    noise: Set[object] = frozenset()
    """The subjects whose moves are within the simulation's noise."""

    def change(self, move: Difference[Any, float]) -> str:
        if move.before is None:
            return "new"
        if move.after is None:
            return "gone"
        sign = "+" if move.after > move.before else ""
        mark = " (noise)" if move.subject in self.noise else ""
        return sign + self.show(move.after - move.before) + mark

    def cells(self, move: Difference[Any, float]) -> tuple[str, ...]:
        return *self.labels(move.subject), self.show(move.before), self.show(move.after), self.change(move)


def tables(changes: VersionChanges, *, with_noise: bool = True) -> list[View]:
    """A move that is within the simulation's noise is marked as that, or left out."""
    versions = (f"version {changes.old}", f"version {changes.new}")
    inputs = [
        (change, file.file, str(file.as_of or ""), file.sha256[:HASH_DIGITS]) for change, file in _inputs(changes)
    ]
    settings = [(each.subject, each.before or MISSING, each.after or MISSING) for each in changes.settings]
    views = [
        View(INPUTS, ("change", "file", "as of", "sha256"), inputs, NO_CHANGE),
        View(CONFIGURATION, ("key", *versions), settings, NO_CHANGE),
    ]
    for topic in _topics(changes):
        rows = [topic.cells(move) for move in topic.moves if with_noise or move.subject not in topic.noise]
        views.append(View(topic.title, (*topic.headers, *versions, "change"), rows, NO_CHANGE))
    return views


def _inputs(changes: VersionChanges) -> list[tuple[str, InputFile]]:
    return [("added", file) for file in changes.added] + [("removed", file) for file in changes.removed]


def _topics(changes: VersionChanges) -> Iterator[FigureTopic]:
    """Those of the lines always, and those of the book if either version has such figures."""
    yield FigureTopic("c and b", changes.shocks or [], ("line", "parameter"), lambda of: (of.owner, of.parameter))
    yield FigureTopic("CV with c and b", changes.layer_cvs or [], ("line", "layer"), _layer_labels)
    if changes.shared_shocks is not None:
        yield FigureTopic(
            "Shared shocks", changes.shared_shocks, ("shared by", "parameter"), lambda of: (of.owner, of.parameter)
        )
    if changes.capital is not None:
        yield FigureTopic(
            CAPITAL,
            changes.capital,
            ("model", "measure"),
            lambda of: (of.model.label, measure_name(of.measure, of.level)),
            show=amount,
            noise=changes.noise,
        )
    if changes.prices is not None:
        yield FigureTopic(
            PRICES,
            changes.prices,
            ("treaty", "model", "metric"),
            lambda of: (of.treaty, of.model.label, measure_name(of.metric, None)),
            show=amount,
            noise=changes.noise,
        )


def _layer_labels(layer: LayerFigure) -> tuple[str, str]:
    return layer.line, bounds_name(*layer.bounds) if layer.bounds else GROUND_UP_LABEL
