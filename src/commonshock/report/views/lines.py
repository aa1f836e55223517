"""The tables of the lines and their data, cut down to what a person reads in a terminal or on a run's page."""

from collections.abc import Sequence

from commonshock.model_catalogue import CONTAGION, Model
from commonshock.report.formats import MISSING, amount, fixed, number
from commonshock.report.results import GROUND_UP, Record, Rows, by_model, grouped, having, models_in
from commonshock.report.views.table import View
from commonshock.store.tables.lines import GROUND_UP_LABEL, bounds_label


def tabled_models(rows: Rows) -> list[Model]:
    """Those of the rows' models that get a column."""
    return [model for model in models_in(rows) if model.in_line_tables]


def interval(row: Record | None) -> str:
    if not row or row["lower"] is None:
        return MISSING
    upper = "any" if row["upper"] is None else number(row["upper"])
    return f"{number(row['lower'])} to {upper}"


def exact_cv(cv: float | None) -> str:
    """The table has none where the variance is infinite, or where the layer is never reached."""
    return fixed(cv, 3)


def calibration(rows: Rows, estimates: Rows = ()) -> View:
    simulated = {(row["line"], row["parameter"]): row for row in estimates if row["selected"]}
    shown = [
        (
            row["line"],
            f"{row['first_year']}-{row['last_year']}" if row["first_year"] else "stated",
            number(row["claims"], 1),
            number(row["c"]),
            interval(simulated.get((row["line"], "c"))),
            number(row["b"]),
            interval(simulated.get((row["line"], "b"))),
            row["severity_family"],
        )
        for row in rows
    ]
    return View("Calibration", ("line", "years", "claims", "c", "90% interval", "b", "90% interval", "severity"), shown)


def backtest(rows: Rows) -> View:
    models = tabled_models(rows)
    shown = []
    for line, of_line in grouped(rows, "line").items():
        cells = {row["model"]: f"{row['inside_80']:.0%}, {fixed(row['score'], 3)}" for row in of_line}
        shown.append((line, *(cells.get(model.name, MISSING) for model in models)))
    return View(
        "Backtest: losses of a year left out that are inside the 80% band, and the score (lower is better)",
        ("line", *(model.label for model in models)),
        shown,
    )


def layer_name(row: Record, *, brief: bool = False) -> str:
    if row["layer"] == GROUND_UP:
        return GROUND_UP_LABEL
    return bounds_name(row["attachment"], row["exhaustion"], brief=brief)


def bounds_name(attachment: float, exhaustion: float | None, *, brief: bool = False) -> str:
    """As the table `layers` labels it: "5,000 to 25,000" or "over 25,000". In `brief`, as in "5k to 25k"."""
    if not brief:
        return bounds_label(attachment, exhaustion)
    start = amount(attachment, exact=True)
    return f"over {start}" if exhaustion is None else f"{start} to {amount(exhaustion, exact=True)}"


def inside_whiskers(rows: Rows) -> list[bool]:
    """For each row of layer_cv that has both, whether the observed CV is from p10 to p90."""
    return [row["p10"] <= row["empirical_cv"] <= row["p90"] for row in having(rows, "empirical_cv", "p10")]


def contagion_row(rows: Rows) -> Record:
    """From rows that have one for each model."""
    (row,) = (row for row in rows if row["model"] == CONTAGION.name)
    return row


def cv_headers(models: Sequence[Model]) -> list[str]:
    """For `cv_cells`. A CV is always the exact one of a year. A sample CV is measured from as few years as the data."""
    of_samples = ["sample CV\nobserved", f"sample CV, 80% range\n{CONTAGION.label}"]
    return [*(f"CV\n{model.label}" for model in models), *of_samples]


def cv_cells(of_layer: Rows, models: Sequence[Model]) -> list[str]:
    """From one layer's rows of layer_cv."""
    exact = by_model(of_layer, "analytic_cv")
    contagion = contagion_row(of_layer)
    usual = MISSING if contagion["p10"] is None else f"{contagion['p10']:.3f} to {contagion['p90']:.3f}"
    return [*(exact_cv(exact.get(model.name)) for model in models), fixed(contagion["empirical_cv"], 3), usual]


def layer_cvs(rows: Rows, *, ground_up_only: bool = False) -> View:
    if ground_up_only:
        rows = [row for row in rows if row["layer"] == GROUND_UP]
    models = tabled_models(rows)
    shown = [
        (of_layer[0]["line"], layer_name(of_layer[0]), *cv_cells(of_layer, models))
        for of_layer in grouped(rows, lambda row: (row["line"], row["layer"])).values()
    ]
    title = "CV of annual loss, and the sample CV over as many years as the data has"
    return View(title, ("line", "layer", *cv_headers(models)), shown)


def reconciliation(rows: Rows) -> View:
    shown = [
        (row["file"], row["outcome"], row["reason"] or "", f"{row['row_count']:,}", f"{row['amount']:,.2f}")
        for row in rows
    ]
    return View("Rows read", ("file", "outcome", "reason", "rows", "amount"), shown)


def data_quality(rows: Rows) -> View:
    failures_first = sorted(rows, key=lambda row: row["success"])
    shown = [
        (
            row["suite"],
            row["description"],
            "passed" if row["success"] else row["severity"],
            f"{row['unexpected_count']:,}",
            f"{row['checked_count']:,}",
        )
        for row in failures_first
    ]
    return View("Expectations", ("suite", "expectation", "result", "failing", "checked"), shown)


def findings(rows: Rows) -> View:
    shown = [("ERROR" if row["level"] == "error" else row["level"], row["line"] or "", row["message"]) for row in rows]
    return View("Findings", ("level", "line", "finding"), shown)
