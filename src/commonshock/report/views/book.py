"""The whole book's tables, cut down for a person: shared shocks, capital, treaties and the industry study."""

from commonshock.changes.versions import PRICES
from commonshock.model_catalogue import CONTAGION, INDEPENDENT, RISK_FACTOR, TRADITIONAL
from commonshock.report.formats import MISSING, amount, fixed, heading, number, percent, words
from commonshock.report.results import Results, Rows, by_model, grouped, having, models_in
from commonshock.report.views.lines import interval
from commonshock.report.views.table import View

USUAL_LEVEL = 0.99
TAIL_MEASURES = ("var", "tvar")
# The level of these is the parameter of a distortion, and no probability.
DISTORTIONS = ("wang", "proportional_hazards")
SHARED_SHOCK_NAMES = {"g": "g, of counts", "b": "b, of claim sizes"}
MEASURE_NAMES = {
    "sd": "SD",
    "var": "VaR",
    "tvar": "TVaR",
    "tvar_capital": "TVaR capital",
    "rorac": "RoRAC",
    "wang": "Wang",
}
# A smaller p-value would not round to 0.001 at one digit, and is shown with more decimals.
SMALLEST_P_IN_THREE_DECIMALS = 0.00095


def measure_name(measure: str, level: float | None) -> str:
    """As in "TVaR 99%" or "Wang 0.3"."""
    in_words = heading(words(measure).replace("pv ", "PV of "))
    name = MEASURE_NAMES.get(measure, in_words)
    if level is None:
        return name
    return f"{name} {level:g}" if measure in DISTORTIONS else f"{name} {100 * level:g}%"


def headline_level(rows: Rows) -> float | None:
    """The level of TVaR that a summary shows: 99%, or the nearest that the rows have.

    Where the rows have no column `measure`, all their levels count.
    """
    levels = {row["level"] for row in rows if row.get("measure", "tvar") == "tvar"}
    return min(sorted(levels), key=lambda level: abs(level - USUAL_LEVEL), default=None)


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
    level = headline_level(capitals)
    far_tail = [row for row in capitals if row["measure"] in TAIL_MEASURES and row["level"] >= level]
    views = [
        shared_shocks(results.rows("shared_shocks")),
        capital(far_tail),
        treaty_prices(rows_by_model(results, "treaty_results")),
        industry(results.rows("industry_shock")),
    ]
    return [view for view in views if view.rows]


def shared_shocks(rows: Rows) -> View:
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
    return View("Shocks that lines share", headers, shown)


def capital(rows: Rows) -> View:
    models = models_in(rows)
    headers = ["measure", *(model.label for model in models)]
    if CONTAGION in models:
        headers.append(f"{TRADITIONAL.label} misses")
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
