"""The published tables, cut down to what a person reads in a terminal or on a run's page."""

from collections.abc import Iterable

from commonshock.findings import Finding
from commonshock.report.formats import MODEL_NAMES, View, amount, number
from commonshock.report.results import Record, Rows, having

COMPARED = ("traditional", "frequency_contagion", "contagion")


def words(name: str) -> str:
    """A name of ours, such as a family's or a metric's, as it is said."""
    return name.replace("_", " ")


def interval(row: Record | None) -> str:
    if not row or row["lower"] is None:
        return "-"
    return f"{number(row['lower'])} to {'any' if row['upper'] is None else number(row['upper'])}"


def calibration(rows: Rows, estimates: Rows = ()) -> View:
    simulated = {(row["line"], row["parameter"]): row for row in estimates if row["selected"]}

    def years(row: Record) -> str:
        return f"{row['first_year']}-{row['last_year']}" if row["first_year"] else "stated"

    def shock(row: Record, name: str) -> tuple[str, str]:
        return number(row[name]), interval(simulated.get((row["line"], name)))

    return View(
        "Calibration",
        ("line", "years", "claims", "c", "90% interval", "b", "90% interval", "severity"),
        [
            (
                row["line"],
                years(row),
                number(row["claims"], 1),
                *shock(row, "c"),
                *shock(row, "b"),
                row["severity_family"],
            )
            for row in rows
        ],
    )


def backtest(rows: Rows) -> View:
    cells: dict[str, dict[str, str]] = {}
    for row in rows:
        score = "-" if row["score"] is None else f"{row['score']:.3f}"
        cells.setdefault(row["line"], {})[row["model"]] = f"{row['inside_80']:.0%}, {score}"
    return View(
        "Backtest: losses of a year left out that are inside the 80% band, and the score (lower is better)",
        ("line", *(MODEL_NAMES[model] for model in COMPARED)),
        [(line, *(found[model] for model in COMPARED)) for line, found in cells.items()],
    )


def layer_name(row: Record, *, brief: bool = False) -> str:
    if row["layer"] == 0:
        return "ground-up"
    edges = (row["attachment"], row["exhaustion"] or 0)
    low, high = (amount(edge, exact=True) if brief else f"{edge:,.10g}" for edge in edges)
    return f"over {low}" if row["exhaustion"] is None else f"{low} to {high}"


def inside_whiskers(rows: Rows) -> list[bool]:
    """For each row of layer_cv that has both, whether the observed CV is from p10 to p90."""
    return [row["p10"] <= row["empirical_cv"] <= row["p90"] for row in having(rows, "empirical_cv", "p10")]


def layer_cvs(rows: Rows, *, ground_up_only: bool = False) -> View:
    by_layer: dict[tuple[str, int], dict[str, Record]] = {}
    for row in rows:
        if row["layer"] == 0 or not ground_up_only:
            by_layer.setdefault((row["line"], row["layer"]), {})[row["model"]] = row
    shown = []
    for (line, _), models in by_layer.items():
        full = models["contagion"]
        medians = (models[name]["p50"] for name in COMPARED)
        cvs = (full["empirical_cv"], *medians, full["p10"], full["p90"])
        shown.append((line, layer_name(full), *("-" if cv is None else f"{cv:.3f}" for cv in cvs)))
    return View(
        "CV of annual loss: observed, each model's median, and the range with c and b",
        ("line", "layer", "observed", *(MODEL_NAMES[model] for model in COMPARED), "p10", "p90"),
        shown,
    )


def reconciliation(rows: Rows) -> View:
    return View(
        "Rows read",
        ("file", "outcome", "reason", "rows", "amount"),
        [
            (
                row["file"],
                row["outcome"],
                row["reason"] or "",
                f"{row['row_count']:,}",
                f"{row['amount']:,.2f}",
            )
            for row in rows
        ],
    )


def data_quality(rows: Rows) -> View:
    return View(
        "Expectations",
        ("suite", "expectation", "result", "failing", "checked"),
        [
            (
                row["suite"],
                row["description"],
                "passed" if row["success"] else row["severity"],
                f"{row['unexpected_count']:,}",
                f"{row['checked_count']:,}",
            )
            for row in sorted(rows, key=lambda row: row["success"])
        ],
    )


def findings(found: Iterable[Finding]) -> View:
    rows = [("ERROR" if f.level == "error" else f.level, f.line or "", f.message) for f in found]
    return View("Findings", ("level", "line", "finding"), rows)
