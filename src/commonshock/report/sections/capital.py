"""The report's section on capital: the exceedance curves, the allocation to lines, and every measure."""

from typing import Any

from commonshock.model_catalogue import FORECAST
from commonshock.report.charts import book as charts
from commonshock.report.formats import amount, heading, with_units
from commonshock.report.results import GROUND_UP, WHOLE_BOOK, Results, Rows, grouped, having, models_in, under
from commonshock.report.sections.blocks import Block, ReportSection, chart, section, table
from commonshock.report.views import book as views
from commonshock.report.views.headline import Headline, plan_year_name
from commonshock.report.views.noise import ON_NOISE, is_within_noise

# With so few lines, and names no longer than this, the allocation fits in half the page.
FEW_LINES = 5
SHORT_NAME = 12
# With more lines than this, each gets less of the chart's height.
MANY_LINES = 12
MOST_LINES_DRAWN = 20
CHART_HEIGHT = 290


def capital_section(results: Results) -> ReportSection:
    headline = Headline.of(results)
    lead = (
        "Capital is a risk measure of one year's ground-up loss, less the mean. VaR is a percentile, and TVaR the mean "
        f"of the years beyond it. {_basis(results)}"
    )
    every_measure = table(views.capital(results, views.rows_by_model(results, "capital")), _caption(results, headline))
    return section("Capital", lead, [*_build_up(results, headline), *_charts(results, headline), every_measure])


def _basis(results: Results) -> str:
    if not results.rows("forecasts"):
        return "Neither allows for the error of the calibration."
    if results.manifest.config["study"].get("plan_year"):
        basis = f"Every model is at the exposure and prices of {plan_year_name(results)}."
    else:
        basis = f"The forecast is for {plan_year_name(results)}, and the other models are at the latest year's level."
    return f"{basis} Only the forecast allows for the error of the estimates."


def _build_up(results: Results, headline: Headline) -> list[Block | None]:
    rows = results.rows("capital_steps", **headline.columns)
    names = [*(views.STEP_NAMES[row["adds"]] for row in rows), heading(FORECAST.label)]
    with_errors = views.steps_with_errors(results, headline)
    noise = [row["step"] for row, errors in with_errors if is_within_noise(row["change"], *errors)]
    plot = charts.waterfall(rows, names, with_units(f"Capital at {headline.name}", results.currency), noise)
    caption = (
        "“Level, trend and tail” takes each line from its average past year to the plan year, and fits c, b and the "
        "tail again around the moving level. The new tail can be most of the step. It lowers capital where a trend had "
        "passed for a shock. The last step draws the levels, c, b and the tail anew in every simulated year."
    )
    hollow = "A hollow bar lowers capital." if any((row["change"] or 0) < 0 for row in rows) else ""
    legend = f"{hollow} A grey bar is within the simulation's noise.".strip() if noise else hollow
    return [
        chart("From the traditional model to the forecast", plot, legend, height=charts.height_for(len(names), 26)),
        table(views.capital_steps(results, headline), caption, wide=False),
    ]


def _caption(results: Results, headline: Headline) -> str:
    of_total = results.rows("risk_measures", scope=WHOLE_BOOK, layer=GROUND_UP, **headline.columns)
    errors = [row["standard_error"] for row in having(of_total, "standard_error")]
    if not errors:
        return ""
    return f"The simulation's standard error of {headline.name} is at most {amount(max(errors))}. {ON_NOISE}"


def _charts(results: Results, headline: Headline) -> list[Block | None]:
    """Side by side where there are both, and the allocation is small enough."""
    of_lines = results.rows("allocation", model=headline.model.name, **headline.columns)
    every_line = sorted(of_lines, key=lambda row: row["allocated_capital"] or 0, reverse=True)
    of_lines = every_line[:MOST_LINES_DRAWN]
    lines = [row["line"] for row in of_lines]
    exceedance = charts.exceedance(views.rows_by_model(results, "exceedance"), results.currency)
    allocation = _allocation(results, headline, of_lines) if len(lines) > 1 else None

    is_small = len(lines) <= FEW_LINES and all(len(line) <= SHORT_NAME for line in lines)
    wide = not (is_small and allocation and exceedance)
    height_of_a_line = 44 if len(lines) <= MANY_LINES else 26
    return [
        chart(
            "Exceedance curves",
            exceedance,
            "The loss that is passed once in so many years.",
            wide=wide,
            height=CHART_HEIGHT,
        ),
        chart(
            "Allocation to lines" + (f": the {len(lines)} largest" if len(every_line) > len(lines) else ""),
            allocation,
            f"Each line's part in the book's bad years. The diamond is its capital alone ({headline.model.label}).",
            wide=wide,
            height=CHART_HEIGHT if is_small else charts.height_for(len(lines), height_of_a_line),
        ),
    ]


def _allocation(results: Results, headline: Headline, leading: Rows) -> Any:
    """`leading` has the rows of the headline's model, for the lines that are drawn and in their order."""
    rows = views.rows_by_model(results, "allocation", **headline.columns)
    shown = under(rows, [model for model in models_in(rows) if model.where_crowded])
    by_line = grouped(shown, "line")
    return charts.bars(
        [row for first in leading for row in by_line[first["line"]]],
        name_column="line",
        value_column="allocated_capital",
        title=with_units(f"Capital at {headline.name}", results.currency),
        diamonds=charts.Diamonds("Alone", leading, "standalone_capital"),
    )
