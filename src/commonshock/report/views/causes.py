"""Why figures moved, as waterfalls of text."""

from collections.abc import Iterator
from typing import NamedTuple

from commonshock.changes.causes import Explanation, Explanations
from commonshock.changes.main_figures import MainFigure
from commonshock.names import listed
from commonshock.report.formats import amount, number, words
from commonshock.report.views.headline import measure_name
from commonshock.report.views.table import View

REMAINDER = "remainder"
# In characters.
BAR_WIDTH = 30
# The bars leave this share of their span below the lowest level, so that a small move in a large figure shows.
ROOM_BELOW = 0.25
DIGITS = 6


class WaterfallStep(NamedTuple):
    name: str
    start: float | None
    """None for a version's own figure, whose bar has no start."""
    end: float


def steps_of(explanation: Explanation, found: Explanations) -> list[WaterfallStep]:
    steps = [WaterfallStep(f"version {found.old}", None, explanation.before)]
    for cause, part in explanation.parts.items():
        steps.append(WaterfallStep(cause, steps[-1].end, steps[-1].end + part))
    steps.append(WaterfallStep(REMAINDER, steps[-1].end, explanation.after))
    return [*steps, WaterfallStep(f"version {found.new}", None, explanation.after)]


def floor_of(steps: list[WaterfallStep]) -> float:
    """Where the versions' bars begin."""
    lowest, highest = min(step.end for step in steps), max(step.end for step in steps)
    if highest == lowest:
        return min(lowest, 0.0)
    return max(lowest - ROOM_BELOW * (highest - lowest), min(lowest, 0.0))


def title_of(figure: MainFigure, found: Explanations) -> str:
    if figure.kind == "treaty":
        return f"{figure.scope}: {words(figure.quantity)}"
    measure = f" at {measure_name(found.yardstick.measure, found.yardstick.level)}" if figure.level else ""
    return f"The book's {words(figure.quantity)}{measure}"


def block_for(encoding: str | None) -> str:
    """What the bars are made of, in a terminal of this encoding."""
    return "█" if (encoding or "").lower().startswith("utf") else "#"


def waterfalls(found: Explanations, block: str) -> list[View]:
    return [_waterfall(explanation, found, block) for explanation in found.of_figures]


def _waterfall(explanation: Explanation, found: Explanations, block: str) -> View:
    steps = steps_of(explanation, found)
    floor, top = floor_of(steps), max(step.end for step in steps)
    # All amounts get the decimals that the largest needs, so that the column adds up as it is printed.
    _, _, decimals = number(max(abs(step.end) for step in steps) or 1.0, DIGITS).partition(".")
    pattern = f"z,.{len(decimals)}f"

    def place(level: float) -> int:
        return round(BAR_WIDTH * (level - floor) / (top - floor or 1.0))

    rows = []
    for name, start, end in steps:
        left, right = sorted((0 if start is None else place(start), place(end)))
        figure = format(end, pattern) if start is None else format(end - start, f"+{pattern}")
        rows.append((name, figure, " " * left + (block * (right - left) or "|")))
    title = title_of(explanation.figure, found)
    if explanation.standard_error:
        title += f" (standard error {amount(explanation.standard_error)})"
    return View(title, ("step", "amount", "waterfall"), rows)


def notes(found: Explanations) -> Iterator[str]:
    yield (
        f"The figures are those of the model {found.yardstick.model.name}. Each cause is changed on top of those above "
        "it. The remainder is the simulation's noise, and any change in the software. A part of less than about two "
        "standard errors may be noise too. The bars need not start at 0."
    )
    for cause, reason in found.failed_steps.items():
        yield f"The step of {cause} cannot be computed alone, and is given with the next. {reason}"
    if found.unexplained:
        titles = listed(title_of(figure, found) for figure in found.unexplained)
        yield f"Not split, since a version or a step has no such figure: {titles}."
