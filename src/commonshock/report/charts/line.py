"""The charts of one line. Each takes published rows, and gives a plot, or None if there is nothing to draw."""

from collections.abc import Sequence
from statistics import median
from typing import Any, NamedTuple

import lets_plot as lp
from lets_plot import aes

from commonshock.model_catalogue import BLUE, CONTAGION, GREY, TRADITIONAL, Model
from commonshock.report.charts import axes, style
from commonshock.report.charts.style import PALE_BLUE, PALE_GREY, PALEST_BLUE, data, legend_entry, model_legend
from commonshock.report.charts.svg import INK
from commonshock.report.formats import heading, with_units
from commonshock.report.results import Record, Rows, grouped, having, under
from commonshock.report.views.lines import layer_name

# A year this many times the typical one would flatten all others on a straight scale.
LOPSIDED = 25
# On a log scale, the floor is at most this many times below the least year that has a loss.
FLOOR_BELOW_LEAST_YEAR = 5
# A survival curve ends this many times below the last observed share, so a far too thin tail leaves by the bottom.
DEPTH_BELOW_LAST_POINT = 30
# Of the line that marks an observed CV, as a share of its layer's place.
OBSERVED_MARK_WIDTH = 0.8


def cv_boxes(rows: Rows, currency: str | None) -> Any:
    """The figure of "Advancements in Common Shock Modeling", from a line's rows of layer_cv."""
    boxes = having(rows, "p50")
    if not boxes:
        return None
    # A layer's bounds and its observed CV are the same in every model's row.
    layers = [of_layer[0] for of_layer in grouped(rows, "layer").values()]
    places = axes.places(row["layer"] for row in layers)
    parts = style.side_by_side(boxes, filled=0.66)

    def place(row: Record) -> float:
        return places[row["layer"]] + parts.shifts[row["model"]]

    chart = (
        style.plot(with_units("Layer of each claim", currency), "Sample CV")
        + lp.geom_boxplot(
            aes("x", ymin="p10", lower="p25", middle="p50", upper="p75", ymax="p90", fill="model", color="model"),
            data=data(boxes, "model", "p10", "p25", "p50", "p75", "p90", x=place),
            stat="identity",
            position="identity",
            alpha=0.5,
            size=0.6,
            fatten=2,
            width=0.8 * parts.width,
            width_unit="identity",
            whisker_width=0.5,
        )
        + model_legend(boxes, "fill", "color")
        + axes.names_axis("x", [layer_name(row, brief=True) for row in layers])
        + lp.scale_y_continuous(limits=[0, None])
    )
    if observed := having(layers, "empirical_cv"):
        marks = data(
            observed, y=lambda row: row["empirical_cv"], x=lambda row: places[row["layer"]] - OBSERVED_MARK_WIDTH / 2
        )
        marks["end"] = marks["x"] + OBSERVED_MARK_WIDTH
        line = aes("x", "y", xend="end", yend="y")
        chart += lp.geom_segment(line, data=marks, color=INK, size=0.75, linetype=[2, [2, 1]], manual_key="Observed")
    return chart


class AnnualScale(NamedTuple):
    axis: Any
    title: str
    floor: float
    """Whatever is lower, zero included, is drawn here."""


def annual_scale(
    observed: Sequence[float], spanned: Sequence[float], measure: str, currency: str | None
) -> AnnualScale:
    """For each year's "count" or "loss". It is straight, unless one year would flatten the others."""
    top = max(spanned)
    positive = [value for value in observed if value > 0]
    title, unit = ("Number of claims", None) if measure == "count" else ("Loss", currency)
    if not positive or top <= LOPSIDED * median(positive):
        return AnnualScale(axes.amount_axis("y", [top]), with_units(title, unit), 0.0)
    floor = max(min(spanned), min(positive) / FLOOR_BELOW_LEAST_YEAR)
    return AnnualScale(axes.log_axis("y", [floor, top]), with_units(title, unit, "log"), floor)


def annual(observed: Rows, bands: Rows, measure: str, currency: str | None) -> Any:
    """Each year's "count" or "loss", against the bands of the traditional and contagion models."""
    bands = [row for row in bands if row["measure"] == measure]
    if not (observed and bands):
        return None
    years = [row["year"] for row in observed]
    values = [row[f"adjusted_{measure}"] for row in observed]
    spanned = values + [row[end] for row in bands for end in ("p1", "p99")]
    scale = annual_scale(values, spanned, measure, currency)
    floor = scale.floor

    def band(model: Model, lower: str, upper: str, entry: Any, **look: Any) -> Any:
        # A row at the start of each year and one at its end, so that the band goes in steps.
        edges = [{**row, "year": row["year"] + half} for row in under(bands, [model]) for half in (-0.5, 0.5)]
        columns = data(edges, "year", low=lambda row: max(row[lower], floor), high=lambda row: max(row[upper], floor))
        return lp.geom_ribbon(aes("year", ymin="low", ymax="high"), data=columns, manual_key=entry, **look)

    points = {"year": years, "y": [max(value, floor) for value in values]}
    traditional_entry = legend_entry(f"{heading(TRADITIONAL.label)} 80%", 1)
    contagion_entry = legend_entry(f"{heading(CONTAGION.label)} 80%", 2)
    return (
        style.plot("Loss year", scale.title)
        + band(CONTAGION, "p1", "p99", legend_entry("98%", 3), fill=PALEST_BLUE, size=0)
        + band(CONTAGION, "p10", "p90", contagion_entry, fill=PALE_BLUE, size=0)
        + band(TRADITIONAL, "p10", "p90", traditional_entry, color=TRADITIONAL.look.color, fill="transparent", size=0.9)
        + lp.geom_point(aes("year", "y"), data=points, color=INK, size=2.4, manual_key=legend_entry("Observed", 0))
        + axes.year_axis(years)
        + scale.axis
    )


def survival(points: Rows, currency: str | None) -> Any:
    """The share of claims above each amount, as observed and under each model."""
    observed = under(points, [CONTAGION])  # every model's rows have the same observed shares
    if len(observed) < 2:
        return None
    last_share = observed[-1]["observed_survival"]
    curves = [row for row in points if row["model_survival"] >= last_share / DEPTH_BELOW_LAST_POINT]
    shares = [1.0, last_share, *(row["model_survival"] for row in curves)]
    return (
        style.plot(with_units("Claim size", currency, "log scale"), "Share of claims above (log)")
        + lp.geom_line(
            aes("amount", "model_survival", color="model", linetype="model"),
            data=data(curves, "amount", "model_survival", "model"),
            size=0.9,
        )
        + lp.geom_point(
            aes("amount", "observed_survival"),
            data=data(observed, "amount", "observed_survival"),
            color=INK,
            size=1.9,
            manual_key="Observed",
        )
        + model_legend(points, "color", "linetype")
        + axes.log_axis("x", [row["amount"] for row in observed])
        + axes.log_axis("y", shares, lambda share: f"{100 * share:.3g}%")
    )


def quantiles(points: Rows, currency: str | None) -> Any:
    """Each model's quantiles of the claim size, against the observed ones."""
    amounts = {row["amount"] for row in points}
    if len(amounts) < 2:
        return None
    low, high = min(amounts), max(amounts)
    shown = [row for row in points if row["model_amount"] > 0]
    ends = {"x": [low, high], "y": [low, high]}
    return (
        style.plot(with_units("Observed quantile", currency, "log scale"), "The model's quantile (log)")
        + lp.geom_line(aes("x", "y"), data=ends, color=GREY, size=0.6, manual_key="Perfect fit")
        + lp.geom_point(
            aes("amount", "model_amount", color="model", shape="model", size="model"),
            data=data(shown, "amount", "model_amount", "model"),
        )
        + model_legend(points, "color", "shape", "size")
        + axes.log_axis("x", [low, high])
        + axes.log_axis("y", [low, high, *(row["model_amount"] for row in shown)])
    )


def percentiles(rows: Rows, models: Sequence[Model], year_title: str) -> Any:
    """Where each year fell among the simulated ones, from a line's ground-up rows of backtest or forecast_test."""
    trials = under(rows, models)
    if not trials:
        return None
    years = [row["year"] for row in trials]
    band = {"x": [min(years) - 0.5, max(years) + 0.5], "low": [0.1] * 2, "high": [0.9] * 2}
    return (
        style.plot(year_title, "Percentile of its loss")
        + lp.geom_ribbon(aes("x", ymin="low", ymax="high"), data=band, fill=PALE_GREY, size=0, manual_key="Central 80%")
        + lp.geom_point(
            aes("year", "percentile", color="model", shape="model", size="model"),
            data=data(trials, "year", "percentile", "model"),
        )
        + model_legend(trials, "color", "shape", "size")
        + axes.year_axis(years)
        + lp.scale_y_continuous(limits=[0, 1], breaks=[0, 0.1, 0.5, 0.9, 1], format=".0%")
    )


def shocks_by_version(calibrations: Rows, estimates: Rows) -> Any:
    """From a line's rows of each version. An interval without an upper end is drawn only up to the value."""
    if len(calibrations) < 2:
        return None
    intervals = {(row["version"], row["parameter"]): row for row in estimates if row["selected"]}

    def point(row: Record, parameter: str) -> Record:
        value = row[parameter]
        interval = intervals.get((row["version"], parameter), {})
        ends = {end: value if interval.get(end) is None else interval[end] for end in ("lower", "upper")}
        return {"version": row["version"], "parameter": parameter, "value": value, **ends}

    points = [point(row, parameter) for parameter in ("c", "b") for row in calibrations]
    places = axes.places(row["version"] for row in calibrations)
    columns = data(points, "parameter", "value", "lower", "upper", x=lambda row: places[row["version"]])
    return (
        style.plot("Version", "Variance")
        + lp.geom_linerange(aes("x", ymin="lower", ymax="upper"), data=columns, color=PALE_BLUE, size=3)
        + lp.geom_line(aes("x", "value"), data=columns, color=BLUE, size=0.6)
        + lp.geom_point(aes("x", "value"), data=columns, color=BLUE, size=2.8)
        + lp.facet_wrap("parameter", ncol=2, scales="free_y", order=0)
        + lp.scale_x_continuous(
            breaks=list(places.values()), labels=list(map(str, places)), limits=[-0.5, len(places) - 0.5]
        )
        + lp.scale_y_continuous(limits=[0, None])
    )
