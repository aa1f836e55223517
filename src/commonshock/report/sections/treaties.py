"""The report's section on treaties: each under each model, its sensitivity, and the book gross and net."""

from commonshock.model_catalogue import CONTAGION
from commonshock.report.charts import book as charts
from commonshock.report.formats import amount, percent, with_units, words
from commonshock.report.results import Results, Rows, grouped, having, models_in
from commonshock.report.sections.blocks import Block, ReportSection, chart, section, table
from commonshock.report.views import book as views
from commonshock.report.views.headline import Headline, measure_name
from commonshock.report.views.table import View

# A metric whose name ends in one of these is a share. The others are amounts.
SHARE_ENDINGS = ("probability", "loss_on_line", "deficit", "rorac")
SENSITIVITY_METRICS = ("expected_loss", "sd", "tvar", "expected_reinsurer_deficit", "rorac")
ONLY_WITH_SUCH_TERMS = ("expected_reinstatement_premium", "expected_profit_commission", "pv_profit_commission")
BASES = ("gross", "ceded", "net")
# In pixels.
HEIGHT_OF_A_TREATY = 54
TALLEST_CHART = 1200


def treaty_section(results: Results) -> ReportSection:
    headline = Headline.of(results)
    blocks = [_expected_losses(results, headline)]

    by_treaty = grouped(views.rows_by_model(results, "treaty_results"), "treaty")
    for treaty, rows in by_treaty.items():
        metrics = _metrics(treaty, _at_one_level(rows, "metric", headline))
        blocks.append(table(metrics.in_currency(results.currency), wide=len(by_treaty) == 1))

    caption = (
        f"The model with {CONTAGION.label}, under other distributions of the frequency shock that have the same "
        "variance."
    )
    for treaty, rows in grouped(results.rows("treaty_sensitivity"), "treaty").items():
        sensitivity = _sensitivity(treaty, _at_one_level(rows, "metric", headline))
        blocks.append(table(sensitivity.in_currency(results.currency), caption))

    of_the_book = _at_one_level(views.rows_by_model(results, "treaty_book"), "measure", headline)
    caption = "Premiums and commissions are no part of it. Only the means add up."
    blocks.append(table(_gross_and_net(of_the_book, headline).in_currency(results.currency), caption))

    lead = "Each treaty's result for the reinsurer's share, in the same year as the capital. Its terms are under Basis."
    return section("Treaties", lead, blocks)


def _expected_losses(results: Results, headline: Headline) -> Block | None:
    expected = views.rows_by_model(results, "treaty_results", metric="expected_loss")
    burning_costs = results.rows("treaty_results", metric="burning_cost", model=headline.model.name)
    plot = charts.bars(
        expected,
        name_column="treaty",
        value_column="value",
        title=with_units("Expected loss", results.currency),
        diamonds=charts.Diamonds("Burning cost", burning_costs, "value"),
    )
    caption = "The burning cost is what the treaty would have paid in the observed years, on average."
    treaty_count = len(grouped(expected, "treaty"))
    height = min(charts.height_for(treaty_count, HEIGHT_OF_A_TREATY), TALLEST_CHART)
    return chart("Expected loss by model", plot, caption if burning_costs else "", wide=True, height=height)


def _at_one_level(rows: Rows, column: str, headline: Headline) -> Rows:
    """VaR and TVaR only at the headline's level; `column` names the measure."""
    return [row for row in rows if row[column] not in views.TAIL_MEASURES or row["level"] == headline.level]


def _figure(metric: str, value: float | None) -> str:
    return percent(value, 2) if metric.endswith(SHARE_ENDINGS) else amount(value)


def _pivot(rows: Rows, column: str) -> dict[tuple[str, float | None], dict[str, float]]:
    """For each metric and level that has a value, the values by `column`."""
    with_values = having(rows, "value")
    by_metric = grouped(with_values, lambda row: (row["metric"], row["level"]))
    return {key: {row[column]: row["value"] for row in of_metric} for key, of_metric in by_metric.items()}


def _metrics(treaty: str, rows: Rows) -> View:
    models = models_in(rows)
    shown = []
    for (metric, level), values in _pivot(rows, "model").items():
        if metric in ONLY_WITH_SUCH_TERMS and not any(values.values()):
            continue
        figures = [_figure(metric, values.get(model.name)) for model in models]
        shown.append((measure_name(metric, level), *figures))
    return View(treaty, ("metric", *(model.label for model in models)), shown)


def _sensitivity(treaty: str, rows: Rows) -> View:
    metrics = _pivot([row for row in rows if row["metric"] in SENSITIVITY_METRICS], "family")
    shown = []
    for family in grouped(rows, "family"):
        figures = [_figure(metric, values.get(family)) for (metric, _), values in metrics.items()]
        shown.append((words(family), *figures))
    headers = [measure_name(metric, level) for metric, level in metrics]
    return View(f"Sensitivity: {treaty}", ("shock", *headers), shown)


def _gross_and_net(rows: Rows, headline: Headline) -> View:
    models = [model for model in models_in(rows) if model.where_crowded]
    columns = [(model, basis) for model in models for basis in BASES]
    by_measure = {
        measure: {(row["model"], row["basis"]): row["value"] for row in having(of_measure, "value")}
        for measure, of_measure in grouped(rows, lambda row: (row["measure"], row["level"])).items()
    }
    by_name = {"Simulated mean" if key[0] == "mean" else measure_name(*key): each for key, each in by_measure.items()}
    means = by_measure.get(("mean", None), {})
    if tails := by_measure.get((headline.measure, headline.level)):
        by_name[f"Capital at {headline.name}"] = {key: tail - means[key] for key, tail in tails.items() if key in means}
    shown = [
        (name, *(amount(values.get((model.name, basis))) for model, basis in columns))
        for name, values in by_name.items()
    ]
    headers = [f"{basis}\n{model.label}" for model, basis in columns]
    return View("The book's annual loss, before and after its treaties", ("measure", *headers), shown)
