"""The charts of scenarios, of programmes, and of why a figure moved."""

from collections.abc import Sequence
from typing import Any

import lets_plot as lp
from lets_plot import aes

from commonshock.changes.causes import Explanation, Explanations
from commonshock.model_catalogue import BLUE, GREY, SKY, SQUARE, VERMILION
from commonshock.report.charts import axes, style, svg
from commonshock.report.charts.book import RING, floating_bars, height_for
from commonshock.report.charts.main import TITLED, WIDTH
from commonshock.report.charts.style import data, legend_entry
from commonshock.report.charts.svg import INK
from commonshock.report.formats import heading, with_units
from commonshock.report.results import Record, Rows, having
from commonshock.report.views import causes
from commonshock.report.views.decisions import ComparedProgrammes

COLOR_OF_BASIS = {"gross": BLUE, "net": SKY}
LOOK_OF_POINTS: dict[str, dict[str, Any]] = {
    "No reinsurance": {"color": INK, "shape": SQUARE, "size": 3.4},
    "Efficient": {"color": BLUE, "size": 3.4},
    "Not efficient": {"color": GREY, "size": 2.6},
    "Best, or as good": {"color": VERMILION, "shape": RING, "size": 7},
}
# Of a scenario's place on the axis, its bars fill this share.
FILLED = 0.7
WHISKER_ERRORS = 2
# With more points than this, their names would cover each other.
MOST_POINTS_NAMED = 10
# Room for the name of the last point, as a share of the axis.
ROOM_FOR_A_NAME = 0.25
LONGEST_NAME = 50
# The size of a point's name, as shares of the axes.
CHARACTER_WIDTH, NAME_HEIGHT = 0.008, 0.05
ABOVE, BELOW = 1, -1


def tornado(rows: Rows, names: Sequence[str], bases: Sequence[str], title: str) -> Any:
    """Each scenario's change as a bar from 0 for each basis, with whiskers. None if no change exists."""
    rows = [row for row in having(rows, "change") if row["basis"] in bases and row["scenario"] in names]
    if not rows:
        return None
    places = axes.places(names)
    width = FILLED / len(bases)

    def middle(row: Record) -> float:
        return places[row["scenario"]] - FILLED / 2 + (bases.index(row["basis"]) + 0.5) * width

    def whisker(row: Record) -> float:
        return WHISKER_ERRORS * (row["standard_error"] or 0.0)

    columns = data(
        rows,
        "basis",
        y=middle,
        low=lambda row: middle(row) - 0.46 * width,
        high=lambda row: middle(row) + 0.46 * width,
        left=lambda row: min(row["change"], 0.0),
        right=lambda row: max(row["change"], 0.0),
        least=lambda row: row["change"] - whisker(row),
        most=lambda row: row["change"] + whisker(row),
    )
    bars = aes(xmin="left", xmax="right", ymin="low", ymax="high", fill="basis")
    colors = [COLOR_OF_BASIS[basis] for basis in bases]
    return (
        style.plot(title, None)
        + lp.geom_rect(bars, data=columns, size=0, color="transparent", show_legend=len(bases) > 1)
        + lp.scale_fill_manual(colors, limits=list(bases), labels=list(map(heading, bases)))
        + lp.geom_segment(aes("least", "y", xend="most", yend="y"), data=columns, color=INK, size=0.6)
        + lp.geom_vline(xintercept=0, color=INK, size=0.5)
        + axes.names_axis("y", names)
        + axes.amount_axis("x", [*columns["least"], *columns["most"]])
    )


def frontier(compared: ComparedProgrammes, capital_title: str) -> Any:
    """Net capital against net cost, with a line through the efficient points. None if there are no points."""
    rows = [{**row, "name": compared.name_of(row)} for row in having(compared.rows, "net_cost", "net_capital")]
    if not rows:
        return None
    nothing = []
    if compared.gross_capital is not None:
        nothing = [{"net_cost": 0.0, "net_capital": compared.gross_capital}]
    efficient = [row for row in rows if row["is_efficient"]]
    is_nothing_efficient = all(row["net_cost"] > 0 for row in efficient)
    on_the_line = [*efficient, *nothing] if is_nothing_efficient else efficient
    points_by_legend = {
        "No reinsurance": nothing,
        "Efficient": efficient,
        "Not efficient": [row for row in rows if not row["is_efficient"]],
        "Best, or as good": [row for row in rows if row["is_near_best"]],
    }
    at = aes("net_cost", "net_capital")
    chart = style.plot(with_units("Net cost a year", compared.currency), with_units(capital_title, compared.currency))
    if len(on_the_line) > 1:
        chart += lp.geom_line(at, data=data(on_the_line, "net_cost", "net_capital"), color=style.PALE_BLUE, size=1)
    for place, (legend, points) in enumerate(points_by_legend.items()):
        if points:
            columns = data(points, "net_cost", "net_capital")
            chart += lp.geom_point(at, data=columns, manual_key=legend_entry(legend, place), **LOOK_OF_POINTS[legend])

    named = [row for row in rows if row["is_best"] or len(rows) <= MOST_POINTS_NAMED]
    costs = [row["net_cost"] for row in (*nothing, *rows)]
    span = max(costs) - min(costs) or 1.0
    capitals = [row["net_capital"] for row in (*nothing, *rows)]
    height = max(capitals) - min(capitals) or 1.0
    for side, on_side in names_apart(named, (1 + ROOM_FOR_A_NAME) * span, height).items():
        names = data(on_side, "net_cost", "net_capital", text=lambda row: svg.label(row["name"], LONGEST_NAME))
        text = aes("net_cost", "net_capital", label="text")
        # The frontier falls to the right, so the room is to the upper right of a point, and right under it.
        if side == ABOVE:
            placement = {"hjust": 0, "vjust": 0, "nudge_x": 0.02 * span}
        else:
            placement = {"hjust": 0.5, "vjust": 1, "nudge_y": -NAME_HEIGHT / 2 * height}
        chart += lp.geom_text(text, data=names, color=INK, size=6, **placement)
    return (
        chart
        + axes.amount_axis("x", [*costs, max(costs) + ROOM_FOR_A_NAME * span])
        + axes.amount_axis("y", capitals, with_zero=False)
    )


def names_apart(points: Rows, width: float, height: float) -> dict[int, list[Record]]:
    """By the side of its point on which each name goes, in a chart whose axes span `width` and `height`.

    The best is named first. A name that would cover another on both sides is left to the table.
    """
    by_side: dict[int, list[Record]] = {}
    taken: list[tuple[float, float, float]] = []
    for point in sorted(points, key=lambda point: (not point["is_best"], -point["net_capital"])):
        length = CHARACTER_WIDTH * min(len(point["name"]), LONGEST_NAME)
        for side in (ABOVE, BELOW):
            left = point["net_cost"] / width - (0 if side == ABOVE else length / 2)
            right = left + length
            middle = point["net_capital"] / height + (NAME_HEIGHT / 2 if side == ABOVE else -NAME_HEIGHT)
            if all(right < start or end < left or abs(middle - level) >= NAME_HEIGHT for start, end, level in taken):
                taken.append((left, right, middle))
                by_side.setdefault(side, []).append(point)
                break
    return by_side


def waterfalls_image(found: Explanations) -> str:
    """An SVG that stands alone, with each figure's waterfall under the last."""
    plots = [_waterfall(explanation, found) for explanation in found.of_figures]
    height = height_for(len(causes.steps_of(found.of_figures[0], found)), 26)
    return svg.drawn(lp.gggrid(plots, ncol=1), WIDTH, height * len(plots), "causes")


def _waterfall(explanation: Explanation, found: Explanations) -> Any:
    steps = causes.steps_of(explanation, found)
    floor = causes.floor_of(steps)
    bars = []
    for name, start, end in steps:
        color = GREY if name == causes.REMAINDER else BLUE
        bars.append((floor, end, INK) if start is None else (start, end, color))
    return (
        floating_bars(bars, [heading(step.name) for step in steps], None)
        + axes.amount_axis("x", [floor, *(step.end for step in steps)], with_zero=False)
        + TITLED
        + lp.ggtitle(svg.label(causes.title_of(explanation.figure, found), longest=90))
    )
