"""The charts of one line. Each takes published rows, and gives a plot, or None if there is nothing to draw."""

from statistics import median
from typing import Any

import lets_plot as lp
from lets_plot import aes

from commonshock.report.charts import style
from commonshock.report.charts.style import BLUE, GREY, MONEY, ORANGE, PALE, PALE_BLUE, by_model, data, key
from commonshock.report.charts.svg import INK
from commonshock.report.results import Record, Rows, grouped, having
from commonshock.report.views.lines import layer_name

# A year this many times the typical one would flatten all others on a straight scale.
LOPSIDED = 25


def cv_boxes(rows: Rows) -> Any:
    """The figure of "Advancements in Common Shock Modeling", from a line's rows of layer_cv."""
    boxes, layers = having(rows, "p50"), grouped(rows, "layer")
    if not boxes:
        return None
    shift, width = style.side_by_side(boxes, 0.66)
    place = style.place_of("layer", list(layers), shift)
    chart = (
        style.plot(f"Layer of each claim ({MONEY})", "CV of annual loss")
        + lp.geom_boxplot(
            aes("x", ymin="p10", lower="p25", middle="p50", upper="p75", ymax="p90", fill="model", color="model"),
            data=data(boxes, "model", "p10", "p25", "p50", "p75", "p90", x=place),
            stat="identity",
            position="identity",
            alpha=0.5,
            size=0.6,
            fatten=2,
            width=0.8 * width,
            width_unit="identity",
            whisker_width=0.5,
        )
        + by_model(boxes, "fill", "color")
        + style.names_axis("x", [layer_name(found[0], brief=True) for found in layers.values()])
        + lp.scale_y_continuous(limits=[0, None])
    )
    if seen := having([found[0] for found in layers.values()], "empirical_cv"):
        centre = style.place_of("layer", list(layers))
        marks = data(seen, y=lambda row: row["empirical_cv"], x=lambda row: centre(row) - 0.4)
        marks["end"] = marks["x"] + 0.8
        line = aes("x", "y", xend="end", yend="y")
        chart += lp.geom_segment(line, data=marks, color=INK, size=0.75, linetype=[2, [2, 1]], manual_key="Observed")
    return chart


def annual(observed: Rows, bands: Rows, measure: str) -> Any:
    """`measure` is count or loss."""
    models = grouped([row for row in bands if row["measure"] == measure], "model")
    if not (observed and models):
        return None
    seen = [row[f"adjusted_{measure}"] for row in observed]
    ends = [row[end] for rows in models.values() for row in rows for end in ("p1", "p99")]
    low, top, positive = min(seen + ends), max(seen + ends), [value for value in seen if value > 0]
    name, units = ("Claims", []) if measure == "count" else ("Loss", [MONEY])
    floor, axis = 0.0, style.amount_axis("y", [top])
    if positive and top > LOPSIDED * median(positive):
        # Whatever is far below the least year with a loss, zero included, is drawn on the floor.
        floor = max(low, min(positive) / 5)
        axis, units = style.log_axis("y", [floor, top]), [*units, "log"]

    def band(model: str, lower: str, upper: str, entry: Any, **look: Any) -> Any:
        edges = [{**row, "year": row["year"] + half} for row in models[model] for half in (-0.5, 0.5)]
        columns = data(edges, "year", low=lambda row: max(row[lower], floor), high=lambda row: max(row[upper], floor))
        return lp.geom_ribbon(aes("year", ymin="low", ymax="high"), data=columns, manual_key=entry, **look)

    points = {"year": [row["year"] for row in observed], "y": [max(value, floor) for value in seen]}
    return (
        style.plot("Loss year", f"{name} ({', '.join(units)})" if units else "Number of claims")
        + band("contagion", "p1", "p99", key("98%", 3), fill="#e8f2f8", size=0)
        + band("contagion", "p10", "p90", key("c and b 80%", 2), fill=PALE_BLUE, size=0)
        + band("traditional", "p10", "p90", key("Traditional 80%", 1), color=ORANGE, fill="transparent", size=0.9)
        + lp.geom_point(aes("year", "y"), data=points, color=INK, size=2.4, manual_key=key("Observed", 0))
        + style.year_axis(points["year"])
        + axis
    )


def survival(points: Rows) -> Any:
    seen = grouped(points, "model").get("contagion", [])
    if len(seen) < 2:
        return None
    # A model whose tail is far too thin leaves by the bottom of the chart.
    least = seen[-1]["observed_survival"] / 30
    curves = [row for row in points if row["model_survival"] >= least]
    shares = [1.0, seen[-1]["observed_survival"], *(row["model_survival"] for row in curves)]
    return (
        style.plot(f"Claim size ({MONEY}, log scale)", "Share of claims above (log)")
        + lp.geom_line(
            aes("amount", "model_survival", color="model", linetype="model"),
            data=data(curves, "amount", "model_survival", "model"),
            size=0.9,
        )
        + lp.geom_point(
            aes("amount", "observed_survival"),
            data=data(seen, "amount", "observed_survival"),
            color=INK,
            size=1.9,
            manual_key="Observed",
        )
        + by_model(points, "color", "linetype")
        + style.log_axis("x", [row["amount"] for row in seen])
        + style.log_axis("y", shares, lambda share: f"{100 * share:.3g}%")
    )


def quantiles(points: Rows) -> Any:
    if len(grouped(points, "amount")) < 2:
        return None
    low, high = min(row["amount"] for row in points), max(row["amount"] for row in points)
    shown = [row for row in points if row["model_amount"] > 0]
    ends = {"x": [low, high], "y": [low, high]}
    return (
        style.plot(f"Observed quantile ({MONEY}, log scale)", "The model's quantile (log)")
        + lp.geom_line(aes("x", "y"), data=ends, color=GREY, size=0.6, manual_key="Perfect fit")
        + lp.geom_point(
            aes("amount", "model_amount", color="model", shape="model", size="model"),
            data=data(shown, "amount", "model_amount", "model"),
        )
        + by_model(points, "color", "shape", "size")
        + style.log_axis("x", [low, high])
        + style.log_axis("y", [low, high, *(row["model_amount"] for row in shown)])
    )


def backtest(rows: Rows) -> Any:
    """From a line's ground-up rows of backtest."""
    trials = [row for row in rows if row["model"] in ("traditional", "contagion")]
    if not trials:
        return None
    years = [row["year"] for row in trials]
    band = {"x": [min(years) - 0.5, max(years) + 0.5], "low": [0.1] * 2, "high": [0.9] * 2}
    return (
        style.plot("Year left out", "Percentile of its loss")
        + lp.geom_ribbon(aes("x", ymin="low", ymax="high"), data=band, fill=PALE, size=0, manual_key="Central 80%")
        + lp.geom_point(
            aes("year", "percentile", color="model", shape="model", size="model"),
            data=data(trials, "year", "percentile", "model"),
        )
        + by_model(trials, "color", "shape", "size")
        + style.year_axis(years)
        + lp.scale_y_continuous(limits=[0, 1], breaks=[0, 0.1, 0.5, 0.9, 1], format=".0%")
    )


def shocks_by_version(calibrations: Rows, estimates: Rows) -> Any:
    """From a line's rows of each version. An interval without an upper end is drawn only up to the value."""
    if len(calibrations) < 2:
        return None
    intervals = {(row["version"], row["parameter"]): row for row in estimates if row["selected"]}

    def point(row: Record, parameter: str) -> Record:
        interval, value = intervals.get((row["version"], parameter), {}), row[parameter]
        ends = {end: value if interval.get(end) is None else interval[end] for end in ("lower", "upper")}
        return {"version": row["version"], "parameter": parameter, "value": value, **ends}

    points = [point(row, parameter) for parameter in "cb" for row in calibrations]
    versions = [row["version"] for row in calibrations]
    columns = data(points, "parameter", "value", "lower", "upper", x=style.place_of("version", versions))
    named = list(range(len(versions)))
    return (
        style.plot("Version", "Variance")
        + lp.geom_linerange(aes("x", ymin="lower", ymax="upper"), data=columns, color=PALE_BLUE, size=3)
        + lp.geom_line(aes("x", "value"), data=columns, color=BLUE, size=0.6)
        + lp.geom_point(aes("x", "value"), data=columns, color=BLUE, size=2.8)
        + lp.facet_wrap("parameter", ncol=2, scales="free_y", order=0)
        + lp.scale_x_continuous(
            breaks=named, labels=[str(versions[place]) for place in named], limits=[-0.5, len(versions) - 0.5]
        )
        + lp.scale_y_continuous(limits=[0, None])
    )
