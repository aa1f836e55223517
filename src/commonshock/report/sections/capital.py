"""The report's section on capital: the exceedance curves, the allocation to lines, and every measure."""

from typing import Any

from commonshock.model_catalogue import CONTAGION
from commonshock.report.charts import book as charts
from commonshock.report.charts.style import MONEY
from commonshock.report.formats import amount
from commonshock.report.results import GROUND_UP, WHOLE_BOOK, Results, Rows, having, models_in, under
from commonshock.report.sections.blocks import Block, ReportSection, chart, section, table
from commonshock.report.views import book as views

# With so few lines, and names no longer than this, the allocation fits in half the page.
FEW_LINES = 5
SHORT_NAME = 12
# With more lines than this, each gets less of the chart's height.
MANY_LINES = 12
CHART_HEIGHT = 290


def capital_section(results: Results) -> ReportSection:
    rows = views.rows_by_model(results, "capital")
    level = views.headline_level(rows)
    lead = (
        "Capital is a risk measure of one year's ground-up loss at the priced exposure, less the mean. VaR is a "
        "percentile, and TVaR the mean of the years beyond it. Neither allows for the error of the calibration."
    )
    return section("Capital", lead, [*_charts(results, level), table(views.capital(rows), _caption(results, level))])


def _caption(results: Results, level: float | None) -> str:
    caption = ""
    if results.has_lines:
        caption += f"What the traditional model misses is a share of the capital with {CONTAGION.label}. "
    tvars = results.rows("risk_measures", scope=WHOLE_BOOK, layer=GROUND_UP, measure="tvar", level=level)
    errors = [row["standard_error"] for row in having(tvars, "standard_error")]
    if errors:
        measure = views.measure_name("tvar", level)
        caption += f"The simulation's standard error of {measure} is at most {amount(max(errors))}."
    return caption


def _charts(results: Results, level: float | None) -> list[Block | None]:
    """Side by side where there are both, and the allocation is small enough."""
    of_lines = results.rows("allocation", measure="tvar", level=level, model=CONTAGION.name)
    lines = [row["line"] for row in of_lines]
    exceedance = charts.exceedance(views.rows_by_model(results, "exceedance"))
    allocation = _allocation(results, level, of_lines) if len(lines) > 1 else None

    is_small = len(lines) <= FEW_LINES and all(len(line) <= SHORT_NAME for line in lines)
    wide = not (is_small and allocation and exceedance)
    height_of_a_line = 40 if len(lines) <= MANY_LINES else 22
    return [
        chart(
            "Exceedance curves",
            exceedance,
            "The loss that is passed once in so many years.",
            wide=wide,
            height=CHART_HEIGHT,
        ),
        chart(
            "Allocation to lines",
            allocation,
            "Each line's part in the book's worst years. The diamond is its capital on its own, shocks included.",
            wide=wide,
            height=CHART_HEIGHT if is_small else charts.height_for(len(lines), height_of_a_line),
        ),
    ]


def _allocation(results: Results, level: float | None, with_shocks: Rows) -> Any:
    """`with_shocks` has the contagion model's rows. The line with the most capital in them comes first."""
    rows = views.rows_by_model(results, "allocation", measure="tvar", level=level)
    shown = under(rows, [model for model in models_in(rows) if model.where_crowded])
    capital_by_line = {row["line"]: row["allocated_capital"] or 0 for row in with_shocks}
    return charts.bars(
        sorted(shown, key=lambda row: capital_by_line[row["line"]], reverse=True),
        name_column="line",
        value_column="allocated_capital",
        title=f"Capital at {views.measure_name('tvar', level)} ({MONEY})",
        diamonds=charts.Diamonds("Alone", with_shocks, "standalone_capital"),
    )
