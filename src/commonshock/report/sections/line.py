"""The report's section on each line."""

from collections.abc import Iterator, Mapping

from commonshock.names import listed, name_key
from commonshock.report.charts import line as charts
from commonshock.report.formats import MODEL_NAMES, View, amount, heading, number, percent
from commonshock.report.results import Record, Results, Rows, grouped
from commonshock.report.sections.blocks import Block, ReportSection, chart, section, table
from commonshock.report.views import lines as views

BOXES = "Simulated CV of annual loss, by layer and model"


def line_section(results: Results, line: Record, history: Mapping[str, Rows]) -> ReportSection:
    """`line` is its row of calibration, and `history` is what `Results.history` gives."""
    findings = [row for row in results.rows("findings", line=line["line"]) if row["level"] != "info"]
    return section(line["line"], _lead(results, line), _blocks(results, line["line"], history), findings)


def _boxes(results: Results, line: str) -> Block | None:
    rows = results.rows("layer_cv", line=line)
    caption = (
        "Each simulated history gives one CV. A box spans the middle half of them, with the median across it, and "
        "the whiskers end at the 10th and 90th percentiles."
    )
    if inside := views.inside_whiskers(results.rows("layer_cv", line=line, model="contagion")):
        caption += (
            f" With c and b, the observed CV is between the whiskers in {sum(inside)} of {len(inside)} layers; "
            "a true model would average four in five."
        )
    return chart(BOXES, charts.cv_boxes(rows), caption, wide=True, height=320)


def _lead(results: Results, line: Record) -> str:
    def shock(name: str) -> str:
        interval = views.interval(results.row("estimates", line=line["line"], parameter=name, selected=True))
        return f"{name} is {number(line[name])}" + ("" if interval == "-" else f" (90% interval {interval})")

    if line["claims"] is None:
        parts = [f"Stated, with no claims; a simulated history has {line['years']} years."]
    else:
        parts = [f"{line['claims']:,} claims in the {line['years']} years {line['first_year']} to {line['last_year']}."]
    parts.append(f"The model expects {number(line['mean_count'])} claims a year")
    if line["claim_mean"] is not None:
        parts[-1] += f", of {amount(line['claim_mean'])} on average"
    parts[-1] += f"; its severity family is {views.words(line['severity_family'])}."
    if line["threshold"]:
        parts.append(f"Claims below {amount(line['threshold'], exact=True)} are left out.")
    if line["claim_limit"]:
        parts.append(f"Claims are capped at {amount(line['claim_limit'], exact=True)}.")
    return " ".join([*parts, f"Of the shocks, {shock('c')} and {shock('b')}."])


def _blocks(results: Results, line: str, history: Mapping[str, Rows]) -> Iterator[Block | None]:
    yield _boxes(results, line)
    yield table(_layers(results.rows("layer_cv", line=line)))

    annual, bands = results.rows("annual", line=line), results.rows("annual_bands", line=line)
    caption = "The bands hold the central 80% and 98% of each model's years."
    if kinds := {row["adjustment"].split(".")[0] for row in results.rows("adjustments", line=line)}:
        caption += f" The figures are adjusted for {listed(sorted(kinds)).replace('index', 'prices')}."
    yield chart("Annual counts", charts.annual(annual, bands, "count"), caption)
    caption = "Ground-up, against the same models."
    if not all(row["claim_count"] for row in annual):
        caption += " Years without a claim are on the floor of the chart."
    yield chart("Annual losses", charts.annual(annual, bands, "loss"), caption)

    points = results.rows("severity_points", line=line)
    caption = "The claims are grouped in fives or more, so the very largest are not shown."
    yield chart("Severity: survival", charts.survival(points), caption)
    yield chart("Severity: quantiles", charts.quantiles(points), "Below the line, the model's claims are too small.")

    caption = "Each year's ground-up loss, among the years of a model that was calibrated without it."
    yield chart("Backtest", charts.backtest(results.rows("backtest", line=line, layer=0)), caption)
    caption = "A true model has 80%, 98% and 1%. The score is the CRPS over the mean loss; lower is better."
    yield table(_backtest(results.rows("backtest_summary", line=line)), caption, wide=False)

    own = (
        [row for row in history.get(name, ()) if name_key(row["line"]) == name_key(line)]
        for name in ("calibration", "estimates")
    )
    caption = "With their 90% intervals, where those have an end. Earlier what-if versions are left out."
    yield chart("c and b across versions", charts.shocks_by_version(*own), caption, wide=True, height=190)


def _layers(rows: Rows) -> View:
    shown = []
    for found in grouped(rows, "layer").values():
        models = {row["model"]: row for row in found}
        full = models["contagion"]
        cvs = (full["empirical_cv"], *(models[name]["p50"] for name in views.COMPARED))
        spread = "-" if full["p10"] is None else f"{full['p10']:.3f} to {full['p90']:.3f}"
        means = map(amount, (full["empirical_mean_loss"], full["analytic_mean_loss"]))
        shown.append((views.layer_name(full), *means, *("-" if cv is None else f"{cv:.3f}" for cv in cvs), spread))
    headers = ("layer", "mean loss\nobserved", "mean loss\nc and b", "CV\nobserved")
    medians = (f"median CV\n{MODEL_NAMES[name]}" for name in views.COMPARED)
    return View("", (*headers, *medians, "p10 to p90\nc and b"), shown)


def _backtest(rows: Rows) -> View:
    shares = ("inside_80", "inside_98", "above_99")
    return View(
        "Backtest over all years and layers",
        ("model", "inside\n80%", "inside\n98%", "above\np99", "score"),
        [
            (heading(MODEL_NAMES[row["model"]]), *(percent(row[each]) for each in shares), number(row["score"]))
            for row in rows
        ],
    )
