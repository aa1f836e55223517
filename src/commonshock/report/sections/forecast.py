"""The report on the plan year: the whole book's section, and each line's pictures."""

from collections.abc import Iterator

from commonshock.model_catalogue import CONTAGION, FORECAST
from commonshock.report.charts import line as charts
from commonshock.report.charts.fan import fan
from commonshock.report.results import GROUND_UP, Results, grouped
from commonshock.report.sections.blocks import Block, ReportSection, chart, section, table
from commonshock.report.views import forecast as views
from commonshock.report.views.headline import plan_year_name

TEST_CAPTION = "A true model has 80%, 10% and 1%. The score is the CRPS over the mean loss; lower is better."


def forecast_section(results: Results) -> ReportSection:
    lead = (
        "The forecast is the model with c and b, with a level and a trend that may move, and with its parameters "
        "uncertain. Stated exposure, prices and development are applied first, and it estimates what they leave."
    )
    caption = (
        "A trend is the change that is expected in the next year, beyond any stated exposure or index. c and b around "
        "the level are what the moving level leaves of the shocks, and so differ from the line's c and b."
    )
    forecasts = views.forecasts(results)
    blocks = [table(forecasts, caption, most=len(forecasts.rows))]
    trials = results.rows("forecast_test")
    if len(grouped(trials, "line")) > 1:
        caption = f"Each of the lines' latest years, forecast from the years before it alone. {TEST_CAPTION}"
        blocks.append(table(views.forecast_test(trials, "Forecast test over all lines, years and layers"), caption))
    return section("Plan year", lead, blocks)


def fans(results: Results, line: str) -> Iterator[Block | None]:
    caption = (
        f"At the exposure and prices of {plan_year_name(results)}. The past years' bands are the shocks and the claims "
        "around the level. The years ahead add what is not known."
    )
    counts, losses = (results.rows("forecast_bands", line=line, measure=measure) for measure in ("count", "loss"))
    yield chart("Forecast of counts", fan(counts, results.currency), caption)
    yield chart("Forecast of losses", fan(losses, results.currency), "Ground-up, on the same basis.")


def forecast_test(results: Results, line: str) -> Iterator[Block | None]:
    ground_up = results.rows("forecast_test", line=line, layer=GROUND_UP)
    caption = "Each year's ground-up loss, among the years of a model that knew only the years before it."
    yield chart("Forecast test", charts.percentiles(ground_up, (CONTAGION, FORECAST), "Year forecast"), caption)
    view = views.forecast_test(results.rows("forecast_test", line=line), "Forecast test over all years and layers")
    yield table(view, TEST_CAPTION, wide=False)
