"""The report's section on the industry study: its estimates, and insurers' volatility and correlation by size."""

from collections.abc import Iterator

from commonshock.report.charts import book as charts
from commonshock.report.results import Results, Rows, grouped
from commonshock.report.sections.blocks import Block, ReportSection, chart, section, table
from commonshock.report.views import book as views

MOST_LINE_PAIRS = 2


def industry_section(results: Results) -> ReportSection:
    lead = (
        "Meyers's study of Schedule P triangles measures g + b + gb from how insurers' loss ratios move together. "
        "It is a yardstick, and is not applied to the lines."
    )
    caption = (
        "A year effect of degree 0 is level, 1 is a steady trend, and 2 bends. Each absorbs some of the shock, "
        "which the corrected estimate puts back."
    )
    estimates = table(views.industry(results.rows("industry_shock")), caption)
    return section("Industry study", lead, [estimates, *_volatilities(results), *_correlations(results)])


def _volatilities(results: Results) -> Iterator[Block | None]:
    for line, rows in grouped(_of_least_degree(results.rows("industry_insurers")), "line").items():
        plot = charts.insurers(rows, "sd", "model_sd", "SD of actual over expected loss")
        yield chart(f"Volatility by size: {line}", plot, f"With a year effect of degree {rows[0]['year_effect']}.")


def _correlations(results: Results) -> Iterator[Block | None]:
    """Of the pairs of lines that the most insurers write."""
    rows = _of_least_degree(results.rows("industry_correlations"))
    by_pair = grouped(rows, lambda row: (row["line_a"], row["line_b"]))
    commonest_first = sorted(by_pair, key=lambda pair: len(by_pair[pair]), reverse=True)
    for one, other in commonest_first[:MOST_LINE_PAIRS]:
        plot = charts.insurers(by_pair[one, other], "correlation", "model_correlation", "Correlation of the two lines")
        yield chart(f"Correlation by size: {one} and {other}", plot, "Of the insurers that write both.")


def _of_least_degree(rows: Rows) -> Rows:
    """The rows with the simplest year effect."""
    least = min((row["year_effect"] for row in rows), default=0)
    return [row for row in rows if row["year_effect"] == least]
