"""The whole book's tables, cut down for a person: shared shocks, capital, treaties and the industry study."""

from commonshock.report.formats import MODEL_NAMES, View, amount, heading, number, percent
from commonshock.report.results import Results, Rows, grouped, having, models_in
from commonshock.report.views.lines import interval, words

USUAL_LEVEL = 0.99
PRICES = ("expected_loss", "sd", "technical_premium")
SHOCKS = {"g": "g, of counts", "b": "b, of claim sizes"}
MEASURE_NAMES = {
    "sd": "SD",
    "var": "VaR",
    "tvar": "TVaR",
    "tvar_capital": "TVaR capital",
    "rorac": "RoRAC",
    "wang": "Wang",
}


def measure_name(measure: str, level: float | None) -> str:
    name = MEASURE_NAMES.get(measure, heading(words(measure).replace("pv ", "PV of ")))
    if level is None:
        return name
    return f"{name} {level:g}" if measure in ("wang", "proportional_hazards") else f"{name} {100 * level:g}%"


def headline_level(rows: Rows) -> float | None:
    """The level of TVaR that a summary shows: 99%, or the nearest that the rows have."""
    levels = {row["level"] for row in rows if row.get("measure", "tvar") == "tvar"}
    return min(sorted(levels), key=lambda level: abs(level - USUAL_LEVEL), default=None)


def compared(results: Results, table: str, **equal: object) -> Rows:
    """A table's rows by model. Without a line there are no shocks, and three of the models are one."""
    rows = results.rows(table, **equal)
    if results.rows("calibration"):
        return rows
    names = {"contagion": "independent", "risk_factor": "risk_factor"}
    return [{**row, "model": names[row["model"]]} for row in rows if row["model"] in names]


def brief(results: Results) -> list[View]:
    """What a run tells of the book. Parts that the version does not have are left out."""
    rows = compared(results, "capital")
    level = headline_level(rows)
    found = [
        shared_shocks(results.rows("shared_shocks")),
        capital([row for row in rows if row["measure"] in ("var", "tvar") and row["level"] >= level]),
        treaty_prices(compared(results, "treaty_results")),
        industry(results.rows("industry_shock")),
    ]
    return [view for view in found if view.rows]


def shared_shocks(rows: Rows) -> View:
    return View(
        "Shocks that lines share",
        ("shared by", "parameter", "basis", "value", "90% interval", "p-value"),
        [
            (r["group_name"], SHOCKS[r["parameter"]], r["basis"], number(r["value"]), interval(r), _p(r["p_value"]))
            for r in rows
        ],
    )


def capital(rows: Rows) -> View:
    models, shown = models_in(rows), []
    for (measure, level), found in grouped(rows, lambda row: (row["measure"], row["level"])).items():
        by_model = {row["model"]: row for row in found}
        amounts = (amount(by_model[model]["capital"]) for model in models)
        missed = (percent(row["share_left_out"]) for row in found if row["model"] == "contagion")
        if having(found, "capital"):
            shown.append((measure_name(measure, level), *amounts, *missed))
    return View(
        "Capital for one year: the measure of the book's loss, less its mean",
        ("measure", *(MODEL_NAMES[model] for model in models), *["traditional misses"] * ("contagion" in models)),
        shown,
    )


def treaty_prices(rows: Rows) -> View:
    models, shown = models_in(rows), []
    for (treaty, metric), found in grouped(rows, lambda row: (row["treaty"], row["metric"])).items():
        if metric in PRICES:
            values = {row["model"]: row["value"] for row in found}
            shown.append((treaty, words(metric), *(amount(values.get(model)) for model in models)))
    return View("Treaties", ("treaty", "metric", *(MODEL_NAMES[model] for model in models)), shown)


def industry(rows: Rows) -> View:
    return View(
        "The shock that insurers share, by the degree of the year effect",
        ("line", "degree", "insurers", "estimate", "corrected", "standard error", "p-value"),
        [
            (
                row["line"],
                str(row["year_effect"]),
                f"{row['insurers']:,}",
                *("-" if row[k] is None else f"{row[k]:z.5f}" for k in ("estimate", "corrected", "standard_error")),
                _p(row["p_value"]),
            )
            for row in rows
        ],
    )


def _p(p_value: float | None) -> str:
    return "-" if p_value is None else f"{p_value:.3f}" if p_value >= 0.00095 else number(p_value, 1)
