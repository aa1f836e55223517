"""The changes between two versions in words: as tables, and as a sentence on each topic."""

from collections.abc import Callable, Iterator, Sequence, Set
from dataclasses import dataclass
from typing import Any

from commonshock.changes.difference import Difference
from commonshock.changes.versions import CapitalFigure, InputFile, LayerFigure, PriceFigure, VersionChanges
from commonshock.report.formats import MISSING, amount, number, words
from commonshock.report.views.headline import Headline, measure_name
from commonshock.report.views.lines import GROUND_UP_NAME, bounds_name
from commonshock.report.views.table import View

INPUTS = "Inputs"
CONFIGURATION = "Configuration"
NO_CHANGE = "No change."
NO_EARLIER_VERSION = View("Changes", (), (), "There is no earlier current version to compare with.")
HASH_DIGITS = 12
# In a sentence, a value of this many characters is cut to the second length.
TOO_LONG = 40
CUT_TO = 36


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

    def phrase(self, move: Difference[Any, float]) -> str:
        before = None if move.before is None else self.show(move.before)
        after = None if move.after is None else self.show(move.after)
        text = _from_to(", ".join(self.labels(move.subject)), before, after)
        if move.subject in self.noise:
            return f"{text} (within the simulation's noise)"
        too_small_to_see = before == after
        return f"{text} ({self.change(move)})" if too_small_to_see else text


def tables(changes: VersionChanges) -> list[View]:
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
        rows = [topic.cells(move) for move in topic.moves]
        views.append(View(topic.title, (*topic.headers, *versions, "change"), rows, NO_CHANGE))
    return views


def sentences(changes: VersionChanges, headline: Headline) -> dict[str, str]:
    """By the title of each topic that has changes: the first, or the headline's, and how many more."""
    found = {}
    if inputs := _inputs(changes):
        change, file = inputs[0]
        found[INPUTS] = _one_of(len(inputs), f"{file.file} was {change}")
    if changes.settings:
        first = changes.settings[0]
        found[CONFIGURATION] = _one_of(len(changes.settings), _from_to(first.subject, first.before, first.after))
    for topic in _topics(changes):
        if topic.moves:
            told = next((move for move in topic.moves if _is_headline(headline, move.subject)), topic.moves[0])
            found[topic.title] = _one_of(len(topic.moves), topic.phrase(told))
    return found


def _inputs(changes: VersionChanges) -> list[tuple[str, InputFile]]:
    return [("added", file) for file in changes.added] + [("removed", file) for file in changes.removed]


def _topics(changes: VersionChanges) -> Iterator[FigureTopic]:
    """Those of the lines always, and those of the book if either version has such figures."""
    yield FigureTopic("c and b", changes.shocks or [], ("line", "parameter"), lambda of: (of.owner, of.parameter))
    yield FigureTopic("Median CV under the contagion model", changes.layer_cvs or [], ("line", "layer"), _layer_labels)
    if changes.shared_shocks is not None:
        yield FigureTopic(
            "Shared shocks", changes.shared_shocks, ("shared by", "parameter"), lambda of: (of.owner, of.parameter)
        )
    if changes.capital is not None:
        yield FigureTopic(
            "Capital",
            changes.capital,
            ("model", "measure"),
            lambda of: (of.model.label, measure_name(of.measure, of.level)),
            show=amount,
            noise=changes.noise,
        )
    if changes.prices is not None:
        yield FigureTopic(
            "Treaty prices",
            changes.prices,
            ("treaty", "model", "metric"),
            lambda of: (of.treaty, of.model.label, words(of.metric)),
            show=amount,
            noise=changes.noise,
        )


def _layer_labels(layer: LayerFigure) -> tuple[str, str]:
    return layer.line, bounds_name(*layer.bounds) if layer.bounds else GROUND_UP_NAME


def _is_headline(headline: Headline, subject: object) -> bool:
    if isinstance(subject, PriceFigure):
        return subject.model == headline.model
    return isinstance(subject, CapitalFigure) and subject == (headline.model, headline.measure, headline.level)


def _from_to(subject: str, before: str | None, after: str | None) -> str:
    return f"{subject}: {_in_a_sentence(before)} → {_in_a_sentence(after)}"


def _in_a_sentence(value: str | None) -> str:
    if value is None:
        return "none"
    return value if len(value) < TOO_LONG else f"{value[:CUT_TO]}…"


def _one_of(count: int, phrase: str) -> str:
    return f"{phrase}, and {count - 1:,} more." if count > 1 else f"{phrase}."
