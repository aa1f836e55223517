"""The whole book's tables, cut down for a person: shared shocks, capital, treaties and the industry study."""

from commonshock.changes.main_figures import PRICES
from commonshock.model_catalogue import CONTAGION, INDEPENDENT, RISK_FACTOR, TRADITIONAL
from commonshock.report.formats import MISSING, amount, fixed, number, percent, words
from commonshock.report.results import Results, Rows, by_model, grouped, having, models_in
from commonshock.report.views.headline import Headline, measure_name
from commonshock.report.views.lines import interval
from commonshock.report.views.table import View

TAIL_MEASURES = ("var", "tvar")
SHARED_SHOCK_NAMES = {"g": "g, of counts", "b": "b, of claim sizes"}
STEP_NAMES = {
    "traditional": "Traditional",
    "c": "Frequency shock c",
    "b": "Severity shock b",
    "level_and_trend": "Level and trend",
    "parameter_uncertainty": "Parameter uncertainty",
}
# A smaller p-value would not round to 0.001 at one digit, and is shown with more decimals.
SMALLEST_P_IN_THREE_DECIMALS = 0.00095


def rows_by_model(results: Results, table: str, **equal: object) -> Rows:
    """The rows of a table that compares models.

    Without a line there are no shocks, so the models that differ in their shocks are all one: the independent model.
    """
    rows = results.rows(table, **equal)
    if results.has_lines:
        return rows
    shown_as = {CONTAGION.name: INDEPENDENT.name, RISK_FACTOR.name: RISK_FACTOR.name}
    return [{**row, "model": shown_as[row["model"]]} for row in rows if row["model"] in shown_as]


def brief(results: Results) -> list[View]:
    """What a run tells of the book. Parts that the version does not have are left out."""
    capitals = rows_by_model(results, "capital")
    headline = Headline.of(results)
    far_tail = [row for row in capitals if row["measure"] in TAIL_MEASURES and row["level"] >= headline.level]
    views = [
        shared_shocks(results.rows("shared_shocks")),
        capital(far_tail),
        capital_steps(results.rows("capital_steps", **headline.columns), headline),
        treaty_prices(rows_by_model(results, "treaty_results")),
        industry(results.rows("industry_shock")),
    ]
    return [view for view in views if view.rows]


def shared_shocks(rows: Rows, title: str = "Shocks that lines share") -> View:
    shown = [
        (
            row["group_name"],
            SHARED_SHOCK_NAMES[row["parameter"]],
            row["basis"],
            number(row["value"]),
            interval(row),
            _p_value(row["p_value"]),
        )
        for row in rows
    ]
    headers = ("shared by", "parameter", "basis", "value", "90% interval", "p-value")
    return View(title, headers, shown)


def capital(rows: Rows) -> View:
    models = models_in(rows)
    headers = ["measure", *(model.label for model in models)]
    if CONTAGION in models:
        headers.append(f"{TRADITIONAL.label} misses, of {CONTAGION.label}")
    shown = []
    for (measure, level), of_measure in grouped(rows, lambda row: (row["measure"], row["level"])).items():
        if not having(of_measure, "capital"):
            continue
        capitals = by_model(of_measure, "capital")
        cells = [measure_name(measure, level), *(amount(capitals[model.name]) for model in models)]
        if CONTAGION in models:
            cells.append(percent(by_model(of_measure, "share_left_out")[CONTAGION.name]))
        shown.append(cells)
    return View("Capital for one year: the measure of the book's loss, less its mean", headers, shown)


def capital_steps(rows: Rows, headline: Headline) -> View:
    shown = [
        (STEP_NAMES[row["adds"]], amount(row["expected_loss"]), amount(row["change"]), amount(row["capital"]))
        for row in having(rows, "capital")
    ]
    return View(f"How capital at {headline.name} builds up", ("step", "simulated\nmean loss", "adds", "capital"), shown)


def treaty_prices(rows: Rows) -> View:
    models = models_in(rows)
    shown = []
    for (treaty, metric), of_metric in grouped(rows, lambda row: (row["treaty"], row["metric"])).items():
        if metric in PRICES:
            values = by_model(of_metric, "value")
            shown.append((treaty, words(metric), *(amount(values.get(model.name)) for model in models)))
    return View("Treaties", ("treaty", "metric", *(model.label for model in models)), shown)


def industry(rows: Rows) -> View:
    shown = [
        (
            row["line"],
            str(row["year_effect"]),
            f"{row['insurers']:,}",
            fixed(row["estimate"], 5),
            fixed(row["corrected"], 5),
            fixed(row["standard_error"], 5),
            _p_value(row["p_value"]),
        )
        for row in rows
    ]
    headers = ("line", "degree", "insurers", "estimate", "corrected", "standard error", "p-value")
    return View("The shock that insurers share, by the degree of the year effect", headers, shown)


def _p_value(p_value: float | None) -> str:
    if p_value is None:
        return MISSING
    return fixed(p_value, 3) if p_value >= SMALLEST_P_IN_THREE_DECIMALS else number(p_value, 1)
