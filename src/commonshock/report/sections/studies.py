"""The report's sections on the two studies that stand beside the common shock model: risk factors, and the industry."""

from collections.abc import Iterator

from commonshock.report.charts import book as charts
from commonshock.report.charts.style import MONEY
from commonshock.report.formats import View, percent
from commonshock.report.results import Results, Rows, grouped, having
from commonshock.report.sections.blocks import Block, ReportSection, chart, section, table
from commonshock.report.views import book as views

MOST_WEIGHT_CHARTS = 12
MOST_PAIRS = 12
MOST_LINE_PAIRS = 2


def factors(results: Results) -> ReportSection:
    lead = (
        "In this model, lines move together where they depend on the same risk factors. "
        "Each line's own distribution stays as it is with c and b."
    )
    return section("Risk factors", lead, [*_weights(results), _drivers(results), _joint(results)])


def _weights(results: Results) -> Iterator[Block | None]:
    """A chart where there is evidence to show, and a table of the weights that are simply stated."""
    lines = grouped(results.rows("factor_weights"), "line")
    drawn = [line for line, rows in lines.items() if any(row["lower"] < row["upper"] for row in rows)]
    drawn = drawn[:MOST_WEIGHT_CHARTS]
    height = charts.height_for(max((len(lines[line]) for line in drawn), default=0))
    for line in drawn:
        yield chart(f"Weights: {line}", charts.factor_weights(lines[line]), height=height)
    rest = [
        (line, ", ".join(f"{row['factor']} {percent(row['posterior'], 1)}" for row in rows))
        for line, rows in lines.items()
        if line not in drawn
    ]
    yield table(View("Weights of the other lines" if drawn else "Weights", ("line", "factors"), rest))


def _drivers(results: Results) -> Block | None:
    level = views.headline_level(results.rows("factor_allocation"))
    parts = having(results.rows("factor_allocation", level=level), "allocated", "expected")
    rows = [
        {"model": "risk_factor", "factor": factor, "capital": sum(row["allocated"] - row["expected"] for row in own)}
        for factor, own in grouped(parts, lambda row: row["factor"] or "(no factor)").items()
    ]
    rows.sort(key=lambda row: -row["capital"])
    plot = charts.bars(rows, "factor", "capital", f"Capital at {views.measure_name('tvar', level)} ({MONEY})")
    caption = "Each factor's part in the book's worst years, less its part of the mean."
    return chart("What drives the capital", plot, caption, wide=True, height=charts.height_for(len(rows), 24))


def _joint(results: Results) -> Block | None:
    rows = results.rows("joint_exceedance", model="risk_factor")
    level = views.headline_level(rows)
    pairs = sorted((row for row in rows if row["level"] == level), key=lambda row: -row["conditional"])
    shocks = {
        (row["line_a"], row["line_b"]): row["conditional"]
        for row in results.rows("joint_exceedance", model="common_shock", level=level)
    }
    shown = [
        (*pair, *(percent(each, 1) for each in (1 - row["level"], shocks.get(pair), row["conditional"])))
        for row in pairs
        for pair in [(row["line_a"], row["line_b"])]
    ]
    view = View("Bad years together", ("line", "other line", "if independent", "c and b", "risk factors"), shown)
    caption = f"The chance that one line is above its {views.measure_name('var', level)}, in a year when the other is."
    return table(view, caption, most=MOST_PAIRS)


def industry(results: Results) -> ReportSection:
    lead = (
        "Meyers's study of Schedule P triangles measures g + b + gb from how insurers' loss ratios move together. "
        "It is a yardstick, and is not applied to the lines."
    )
    caption = (
        "A year effect of degree 0 is level, 1 is a steady trend, and 2 bends. Each absorbs some of the shock, "
        "which the corrected estimate puts back."
    )
    blocks = [table(views.industry(results.rows("industry_shock")), caption)]
    for line, rows in grouped(_least_degree(results.rows("industry_insurers")), "line").items():
        plot = charts.insurers(rows, "sd", "model_sd", "SD of actual over expected loss")
        blocks.append(
            chart(f"Volatility by size: {line}", plot, f"With a year effect of degree {rows[0]['year_effect']}.")
        )
    pairs = grouped(_least_degree(results.rows("industry_correlations")), lambda row: (row["line_a"], row["line_b"]))
    for (one, other), rows in sorted(pairs.items(), key=lambda item: -len(item[1]))[:MOST_LINE_PAIRS]:
        plot = charts.insurers(rows, "correlation", "model_correlation", "Correlation of the two lines")
        blocks.append(chart(f"Correlation by size: {one} and {other}", plot, "Of the insurers that write both."))
    return section("Industry study", lead, blocks)


def _least_degree(rows: Rows) -> Rows:
    least = min((row["year_effect"] for row in rows), default=0)
    return [row for row in rows if row["year_effect"] == least]
