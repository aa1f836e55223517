"""The charts of the whole book. Each gives a plot, or None if there is nothing to draw."""

from collections.abc import Sequence
from typing import Any

import lets_plot as lp
from lets_plot import aes

from commonshock.report.charts import style
from commonshock.report.charts.style import BLUE, GREY, MONEY, ORANGE, PALE_BLUE, by_model, data, key
from commonshock.report.charts.svg import INK
from commonshock.report.results import Record, Rows, grouped, having, models_in

MOST_LINES_WITH_FIGURES = 12
RETURN_PERIODS = (2, 5, 10, 25, 100, 250, 1000)


def height_for(names: int, each: int = 30) -> int:
    """Of a chart that has so many names down its side."""
    return 84 + max(names, 2) * each


def exceedance(rows: Rows) -> Any:
    shown = [row for row in rows if row["return_period"] >= 1.5]
    if len(grouped(shown, "return_period")) < 2:
        return None
    return (
        style.plot("Return period (years, log scale)", f"Annual loss ({MONEY})")
        + lp.geom_line(
            aes("return_period", "loss", color="model", linetype="model"),
            data=data(shown, "return_period", "loss", "model"),
            size=1,
        )
        + by_model(rows, "color", "linetype")
        + style.log_axis("x", [row["return_period"] for row in shown], lambda years: f"{years:,g}", RETURN_PERIODS)
        + style.amount_axis("y", [row["loss"] for row in shown], with_zero=False)
    )


def bars(rows: Rows, name: str, value: str, title: str, marks: tuple[str, Rows, str] | None = None) -> Any:
    """A bar for each name and model. `marks` has a legend's entry, rows, and the column to mark on each name."""
    if not (rows := having(rows, value)):
        return None
    names, values = list(grouped(rows, name)), [row[value] for row in rows]
    shift, room = style.side_by_side(rows, 0.76)
    several = len(models_in(rows)) > 1
    place = style.place_of(name, names, shift)
    edges = data(rows, "model", value, low=lambda row: place(row) - room * 0.46, high=lambda r: place(r) + room * 0.46)
    chart = (
        style.plot(title, None)
        + lp.geom_rect(
            aes(xmax=value, ymin="low", ymax="high", fill="model"),
            data=edges,
            xmin=0,
            size=0,
            color="transparent",
            show_legend=several,
        )
        + by_model(rows, "fill")
        + style.names_axis("y", names)
    )
    if marks and (marked := [row for row in having(marks[1], marks[2]) if row[name] in names]):
        values += [row[marks[2]] for row in marked]
        points = data(marked, x=lambda row: row[marks[2]], y=style.place_of(name, names))
        chart += lp.geom_point(
            aes("x", "y"), data=points, color=INK, shape=23, fill="white", size=3.6, manual_key=marks[0]
        )
    return chart + style.amount_axis("x", values)


def modelled(correlation: Record) -> float | None:
    return correlation["simulated"] if correlation["analytic"] is None else correlation["analytic"]


def correlations(rows: Rows, names: Sequence[str]) -> Any:
    """The model's below the diagonal, and the observed above it."""
    places, cells = {name: place for place, name in enumerate(names)}, []
    for row in rows:
        low, high = sorted((places[row["line_a"]], places[row["line_b"]]))
        cells += [{"x": low, "y": high, "r": modelled(row)}, {"x": high, "y": low, "r": row["empirical"]}]
    if not (known := having(cells, "r")):
        return None
    columns = data(known, "x", "y", "r", text=lambda cell: f"{cell['r']:z.2f}")
    few = len(names) <= MOST_LINES_WITH_FIGURES
    chart = (
        style.plot(None, None)
        + lp.geom_tile(aes("x", "y", fill="r"), data=columns, width=0.94, height=0.94, size=0)
        + lp.scale_fill_gradient2(
            low=ORANGE, mid="#f4f4f2", high="#3d9bd4", limits=[-1, 1], breaks=[-1, 0, 1], name="Correlation"
        )
        + style.names_axis("x", names)
        + style.names_axis("y", names)
        + lp.coord_cartesian()
        + lp.theme(axis_line="blank", legend_title=lp.element_text(size=12))
    )
    if few:
        return (
            chart + lp.geom_text(aes("x", "y", label="text"), data=columns, color=INK, size=6) + lp.guides(fill="none")
        )
    small = {"size": min(12, 560 / len(names))}
    return chart + lp.theme(axis_text_x=lp.element_text(angle=90, **small), axis_text_y=lp.element_text(**small))


def factor_weights(rows: Rows) -> Any:
    """From one line's rows."""
    names = [row["factor"] for row in rows]
    columns = data(rows, "prior", "posterior", "lower", "upper", y=style.place_of("factor", names))
    return (
        style.plot("Weight in the line", None)
        + lp.geom_segment(
            aes("lower", "y", xend="upper", yend="y"),
            data=columns,
            color=PALE_BLUE,
            size=3,
            manual_key=key(f"{rows[0]['level']:.0%} interval", 2),
        )
        + lp.geom_point(aes("prior", "y"), data=columns, color=INK, shape=1, size=4, manual_key=key("Prior", 0))
        + lp.geom_point(aes("posterior", "y"), data=columns, color=BLUE, size=3, manual_key=key("Posterior", 1))
        + style.names_axis("y", names)
        + lp.scale_x_continuous(limits=[0, 1], format=".0%")
    )


def insurers(rows: Rows, seen: str, curve: str, title: str) -> Any:
    """A figure of each insurer against its size, with the model's as a curve."""
    rows = sorted((row for row in having(rows, seen, curve) if row["size"] > 0), key=_size)
    if len(rows) < 2:
        return None
    columns = data(rows, "size", seen, curve)
    return (
        style.plot("Expected annual loss (the file's unit, log scale)", title)
        + lp.geom_hline(yintercept=0, color=GREY, size=0.4)
        + lp.geom_point(aes("size", seen), data=columns, color=INK, alpha=0.6, size=2.2, manual_key=key("Insurer", 0))
        + lp.geom_line(aes("size", curve), data=columns, color=BLUE, size=1, manual_key=key("Model", 1))
        + style.log_axis("x", map(_size, rows))
    )


def _size(row: Record) -> float:
    return row["size"]
