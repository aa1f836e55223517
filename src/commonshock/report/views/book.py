"""The whole book's tables, cut down for a person: shared shocks, capital, treaties and the industry study."""

from itertools import pairwise

from commonshock.changes.main_figures import PRICES
from commonshock.model_catalogue import CONTAGION, INDEPENDENT, RISK_FACTOR, TRADITIONAL
from commonshock.report.formats import MISSING, amount, fixed, number, percent
from commonshock.report.results import (
    GROUND_UP,
    WHOLE_BOOK,
    Record,
    Results,
    Rows,
    by_model,
    grouped,
    having,
    models_in,
)
from commonshock.report.views.headline import Headline, measure_name
from commonshock.report.views.lines import contagion_row, interval
from commonshock.report.views.noise import unless_noise
from commonshock.report.views.table import View

TAIL_MEASURES = ("var", "tvar")
SHARED_SHOCK_NAMES = {"g": "g, of counts", "b": "b, of claim sizes"}
STEP_NAMES = {
    "traditional": "Traditional",
    "c": "Frequency shock c",
    "b": "Severity shock b",
    "level_and_trend": "Level, trend and tail",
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
        capital(results, far_tail),
        capital_steps(results, headline),
        treaty_prices(rows_by_model(results, "treaty_results")).in_currency(results.currency),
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


def errors_of_left_out(results: Results, capital: Record) -> list[float | None]:
    """From the contagion model's row of that table: the standard errors of its capital, and of the traditional one."""
    of_measure = {"measure": capital["measure"], "level": capital["level"]}
    errors = by_model(results.rows("risk_measures", scope=WHOLE_BOOK, layer=GROUND_UP, **of_measure), "standard_error")
    return [errors.get(CONTAGION.name), errors.get(TRADITIONAL.name)]


def capital(results: Results, rows: Rows) -> View:
    models = models_in(rows)
    headers = ["measure", *(model.label for model in models)]
    if CONTAGION in models:
        headers.append(f"share of “{CONTAGION.label}” that\nthe {TRADITIONAL.label} model misses")
    shown = []
    for (measure, level), of_measure in grouped(rows, lambda row: (row["measure"], row["level"])).items():
        if not having(of_measure, "capital"):
            continue
        capitals = by_model(of_measure, "capital")
        cells = [measure_name(measure, level), *(amount(capitals[model.name]) for model in models)]
        if CONTAGION in models:
            contagion = contagion_row(of_measure)
            errors = errors_of_left_out(results, contagion)
            cells.append(unless_noise(percent(contagion["share_left_out"]), contagion["left_out"], *errors))
        shown.append(cells)
    title = "Gross capital for one year: the measure of the book's loss, less its mean"
    return View(title, headers, shown).in_currency(results.currency)


def steps_with_errors(results: Results, headline: Headline) -> list[tuple[Record, list[float | None]]]:
    """Each row of capital_steps, with the standard errors of the two capitals between which it is the change."""
    rows = having(results.rows("capital_steps", **headline.columns), "capital")
    later = [(row, [before["standard_error"], row["standard_error"]]) for before, row in pairwise(rows)]
    return [(rows[0], []), *later] if rows else []


def capital_steps(results: Results, headline: Headline) -> View:
    shown = []
    for row, errors in steps_with_errors(results, headline):
        adds = unless_noise(amount(row["change"]), row["change"], *errors)
        shown.append((STEP_NAMES[row["adds"]], amount(row["expected_loss"]), adds, amount(row["capital"])))
    headers = ("step", "simulated\nmean loss", "adds", "capital")
    return View(f"How capital at {headline.name} builds up", headers, shown).in_currency(results.currency)


def treaty_prices(rows: Rows) -> View:
    models = models_in(rows)
    shown = []
    for (treaty, metric), of_metric in grouped(rows, lambda row: (row["treaty"], row["metric"])).items():
        if metric in PRICES:
            values = by_model(of_metric, "value")
            shown.append((treaty, measure_name(metric, None), *(amount(values.get(model.name)) for model in models)))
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
