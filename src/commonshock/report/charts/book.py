"""The charts of the whole book. Each gives a plot, or None if there is nothing to draw."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import lets_plot as lp
from lets_plot import aes

from commonshock.model_catalogue import BLUE, CAPITAL_STEPS, GREY, ORANGE
from commonshock.report.charts import axes, style
from commonshock.report.charts.style import PALE_BLUE, data, legend_entry, model_legend
from commonshock.report.charts.svg import INK
from commonshock.report.formats import with_units
from commonshock.report.results import Record, Rows, grouped, having, models_in

SHORTEST_RETURN_PERIOD = 1.5
MARKED_RETURN_PERIODS = (2, 5, 10, 25, 100, 250, 1000)
# In pixels: a chart's legend and lower axis.
HEIGHT_AROUND_NAMES = 84
# Lets-Plot's numbers for these shapes.
RING = 1
DIAMOND = 23


@dataclass(frozen=True)
class Diamonds:
    """A figure to mark on each name of a bar chart."""

    legend: str
    rows: Rows
    column: str


def height_for(names: int, each: int = 30) -> int:
    """In pixels, of a chart that has so many names down its side."""
    return HEIGHT_AROUND_NAMES + max(names, 2) * each


def exceedance(rows: Rows, currency: str | None, column: str = "loss", what: str = "Annual loss") -> Any:
    """A loss by return period, under each model."""
    shown = [row for row in having(rows, column) if row["return_period"] >= SHORTEST_RETURN_PERIOD]
    if len(grouped(shown, "return_period")) < 2:
        return None
    periods = [row["return_period"] for row in shown]
    return (
        style.plot("Return period (years, log scale)", with_units(what, currency))
        + lp.geom_line(
            aes("return_period", column, color="model", linetype="model"),
            data=data(shown, "return_period", column, "model"),
            size=1,
        )
        + model_legend(rows, "color", "linetype")
        + axes.log_axis("x", periods, lambda years: f"{years:,g}", MARKED_RETURN_PERIODS)
        + axes.amount_axis("y", [row[column] for row in shown], with_zero=False)
    )


def bars(rows: Rows, *, name_column: str, value_column: str, title: str, diamonds: Diamonds | None = None) -> Any:
    """A bar for each name and model, with the names down the side."""
    rows = having(rows, value_column)
    if not rows:
        return None
    names = list(grouped(rows, name_column))
    places = axes.places(names)
    parts = style.side_by_side(rows, filled=0.76)
    half_a_bar = parts.width * 0.46  # short of half, which leaves a gap between bars

    def middle(row: Record) -> float:
        return places[row[name_column]] + parts.shifts[row["model"]]

    edges = data(
        rows, "model", value_column, low=lambda row: middle(row) - half_a_bar, high=lambda row: middle(row) + half_a_bar
    )
    chart = (
        style.plot(title, None)
        + lp.geom_rect(
            aes(xmax=value_column, ymin="low", ymax="high", fill="model"),
            data=edges,
            xmin=0,
            size=0,
            color="transparent",
            show_legend=len(models_in(rows)) > 1,
        )
        + model_legend(rows, "fill")
        + axes.names_axis("y", names)
    )
    values = [row[value_column] for row in rows]
    if diamonds:
        marked = [row for row in having(diamonds.rows, diamonds.column) if row[name_column] in places]
        values += [row[diamonds.column] for row in marked]
        if marked:
            points = data(marked, x=lambda row: row[diamonds.column], y=lambda row: places[row[name_column]])
            chart += lp.geom_point(
                aes("x", "y"), data=points, color=INK, shape=DIAMOND, fill="white", size=3.6, manual_key=diamonds.legend
            )
    return chart + axes.amount_axis("x", values)


def waterfall(rows: Rows, names: Sequence[str], title: str, noise: Collection[int] = ()) -> Any:
    """Each step's bar runs from the capital before it to its own. One that lowers capital is hollow.

    The steps whose numbers are in `noise` are grey. A last bar has the whole.
    """
    if not rows or len(having(rows, "change")) < len(rows):
        return None
    bars = []
    for row in rows:
        color = GREY if row["step"] in noise else CAPITAL_STEPS[row["adds"]].look.color
        bars.append((row["capital"] - row["change"], row["capital"], color))
    bars.append((0.0, rows[-1]["capital"], INK))
    return floating_bars(bars, names, title) + axes.amount_axis("x", [end for _, end, _ in bars])


def floating_bars(bars: Sequence[tuple[float, float, str]], names: Sequence[str], title: str | None) -> Any:
    """A bar for each name, given by its start, its end and its colour. One that falls is hollow."""
    chart = style.plot(title, None)
    for place, (start, end, color) in enumerate(bars):
        edges = {"left": [min(start, end)], "right": [max(start, end)], "low": [place - 0.3], "high": [place + 0.3]}
        rectangle = aes(xmin="left", xmax="right", ymin="low", ymax="high")
        chart += lp.geom_rect(rectangle, data=edges, fill=color if end >= start else "white", color=color, size=0.8)
    return chart + axes.names_axis("y", names)


def modelled(correlation: Record) -> float | None:
    """The model's correlation: the exact one where there is one, and else the simulated one."""
    return correlation["simulated"] if correlation["analytic"] is None else correlation["analytic"]


def correlations(rows: Rows, names: Sequence[str]) -> Any:
    """A matrix, with the model's correlations below the diagonal and the observed ones above it."""
    places = axes.places(names)
    cells = []
    for row in rows:
        earlier, later = sorted((places[row["line_a"]], places[row["line_b"]]))
        cells.append({"x": earlier, "y": later, "r": modelled(row)})
        cells.append({"x": later, "y": earlier, "r": row["empirical"]})
    known = having(cells, "r")
    if not known:
        return None
    columns = data(known, "x", "y", "r", text=lambda cell: f"{cell['r']:z.2f}")
    return (
        style.plot(None, None)
        + lp.geom_tile(aes("x", "y", fill="r"), data=columns, width=0.94, height=0.94, size=0)
        + lp.geom_text(aes("x", "y", label="text"), data=columns, color=INK, size=6)
        + lp.scale_fill_gradient2(low=ORANGE, mid="#f4f4f2", high="#3d9bd4", limits=[-1, 1], guide="none")
        + axes.names_axis("x", names)
        + axes.names_axis("y", names)
        + lp.coord_cartesian()
        + lp.theme(axis_line="blank")
    )


def factor_weights(rows: Rows) -> Any:
    """The prior and posterior weight of each risk factor, from one line's rows."""
    names = [row["factor"] for row in rows]
    places = axes.places(names)
    columns = data(rows, "prior", "posterior", "lower", "upper", y=lambda row: places[row["factor"]])
    return (
        style.plot("Weight in the line", None)
        + lp.geom_segment(
            aes("lower", "y", xend="upper", yend="y"),
            data=columns,
            color=PALE_BLUE,
            size=3,
            manual_key=legend_entry(f"{rows[0]['level']:.0%} interval", 2),
        )
        + lp.geom_point(
            aes("prior", "y"), data=columns, color=INK, shape=RING, size=4, manual_key=legend_entry("Prior", 0)
        )
        + lp.geom_point(
            aes("posterior", "y"), data=columns, color=BLUE, size=3, manual_key=legend_entry("Posterior", 1)
        )
        + axes.names_axis("y", names)
        + lp.scale_x_continuous(limits=[0, 1], format=".0%")
    )


def insurers(rows: Rows, observed_column: str, model_column: str, title: str) -> Any:
    """A figure of each insurer against its size, with the model's as a curve."""
    drawable = [row for row in having(rows, observed_column, model_column) if row["size"] > 0]
    rows = sorted(drawable, key=lambda row: row["size"])
    if len(rows) < 2:
        return None
    columns = data(rows, "size", observed_column, model_column)
    return (
        style.plot("Expected annual loss (the file's unit, log scale)", title)
        + lp.geom_hline(yintercept=0, color=GREY, size=0.4)
        + lp.geom_point(
            aes("size", observed_column),
            data=columns,
            color=INK,
            alpha=0.6,
            size=2.2,
            manual_key=legend_entry("Insurer", 0),
        )
        + lp.geom_line(aes("size", model_column), data=columns, color=BLUE, size=1, manual_key=legend_entry("Model", 1))
        + axes.log_axis("x", [row["size"] for row in rows])
    )
