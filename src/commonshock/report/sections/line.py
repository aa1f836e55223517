"""The report's section on each line."""

from collections.abc import Iterator

from commonshock.model_catalogue import BY_NAME, CONTAGION, CONTRASTED_MODELS
from commonshock.names import listed, name_key
from commonshock.report.charts import line as charts
from commonshock.report.formats import MISSING, amount, fixed, heading, number, percent, words
from commonshock.report.results import GROUND_UP, CalibrationHistory, Record, Results, Rows, grouped
from commonshock.report.sections import catastrophes, forecast
from commonshock.report.sections.blocks import Block, ReportSection, chart, section, table
from commonshock.report.views import lines as views
from commonshock.report.views.table import View


def line_section(results: Results, calibration: Record, history: CalibrationHistory) -> ReportSection:
    """`calibration` is the line's row of that table."""
    line = calibration["line"]
    blocks = [
        _cv_boxes(results, line),
        table(_layers(results.rows("layer_cv", line=line))),
        *forecast.line_blocks(results, line),
        *catastrophes.line_blocks(results, line),
        *_annual(results, line),
        *_severity(results, line),
        *_backtest(results, line),
        _across_versions(history, line),
    ]
    findings = [row for row in results.rows("findings", line=line) if row["level"] != "info"]
    return section(line, " ".join(_lead(results, calibration)), blocks, findings)


def _lead(results: Results, line: Record) -> Iterator[str]:
    """The sentences under the section's title."""
    counted = catastrophes.counted(results, line["line"])
    if basis := catastrophes.basis_sentence(results, line["line"]):
        yield basis
    if line["claims"] is None:
        yield f"Stated, with no claims; a simulated history has {line['years']} years."
    else:
        yield f"{line['claims']:,} {counted} in the {line['years']} years {line['first_year']} to {line['last_year']}."
    expected = f"{number(line['mean_count'])} {counted} a year"
    if line["claim_mean"] is not None:
        expected += f", of {amount(line['claim_mean'])} on average"
    yield f"The calibrated model expects {expected}; its severity family is {words(line['severity_family'])}."
    if line["threshold"]:
        yield f"Claims below {amount(line['threshold'], exact=True)} are left out."
    if line["claim_limit"]:
        yield f"Claims are capped at {amount(line['claim_limit'], exact=True)}."
    yield f"Of the shocks, {_shock(results, line, 'c')} and {_shock(results, line, 'b')}."
    if judged := results.row("verdicts", line=line["line"]):
        yield f"Verdict: {judged['verdict']}. {judged['reason']}"


def _shock(results: Results, line: Record, parameter: str) -> str:
    value = f"{parameter} is {number(line[parameter])}"
    interval = views.interval(results.row("estimates", line=line["line"], parameter=parameter, selected=True))
    return value if interval == MISSING else f"{value} (90% interval {interval})"


def _cv_boxes(results: Results, line: str) -> Block | None:
    caption = (
        "Each simulated history gives one CV. A box spans the middle half of them, with the median across it, and "
        "the whiskers end at the 10th and 90th percentiles."
    )
    if inside := views.inside_whiskers(results.rows("layer_cv", line=line, model=CONTAGION.name)):
        caption += (
            f" With {CONTAGION.label}, the observed CV is between the whiskers in {sum(inside)} of {len(inside)} "
            "layers; a true model would average four in five."
        )
    plot = charts.cv_boxes(results.rows("layer_cv", line=line))
    return chart("Simulated CV of annual loss, by layer and model", plot, caption, wide=True, height=320)


def _layers(rows: Rows) -> View:
    models = views.tabled_models(rows)
    headers = (
        "layer",
        "mean loss\nobserved",
        f"mean loss\n{CONTAGION.label}",
        "CV\nobserved",
        *(f"median CV\n{model.label}" for model in models),
        f"p10 to p90\n{CONTAGION.label}",
    )
    shown = []
    for of_layer in grouped(rows, "layer").values():
        contagion = views.contagion_row(of_layer)
        shown.append(
            (
                views.layer_name(contagion),
                amount(contagion["empirical_mean_loss"]),
                amount(contagion["analytic_mean_loss"]),
                fixed(contagion["empirical_cv"], 3),
                *views.median_cvs(of_layer, models),
                MISSING if contagion["p10"] is None else f"{contagion['p10']:.3f} to {contagion['p90']:.3f}",
            )
        )
    return View("", headers, shown)


def _annual(results: Results, line: str) -> Iterator[Block | None]:
    observed = results.rows("annual", line=line)
    bands = results.rows("annual_bands", line=line)

    caption = "The bands hold the central 80% and 98% of each model's years."
    kinds = {row["adjustment"].partition(".")[0] for row in results.rows("adjustments", line=line)}
    if kinds:
        caption += f" The figures are adjusted for {listed(sorted(kinds)).replace('index', 'prices')}."
    yield chart("Annual counts", charts.annual(observed, bands, "count"), caption)

    caption = "Ground-up, against the same models."
    if any(not row["claim_count"] for row in observed):
        caption += " Years without a claim are on the floor of the chart."
    yield chart("Annual losses", charts.annual(observed, bands, "loss"), caption)


def _severity(results: Results, line: str) -> Iterator[Block | None]:
    points = results.rows("severity_points", line=line)
    caption = "The claims are grouped in fives or more, so the very largest are not shown."
    yield chart("Severity: survival", charts.survival(points), caption)
    yield chart("Severity: quantiles", charts.quantiles(points), "Below the line, the model's claims are too small.")


def _backtest(results: Results, line: str) -> Iterator[Block | None]:
    caption = "Each year's ground-up loss, among the years of a model that was calibrated without it."
    ground_up = results.rows("backtest", line=line, layer=GROUND_UP)
    yield chart("Backtest", charts.percentiles(ground_up, CONTRASTED_MODELS, "Year left out"), caption)

    shown = [
        (
            heading(BY_NAME[row["model"]].label),
            percent(row["inside_80"]),
            percent(row["inside_98"]),
            percent(row["above_99"]),
            number(row["score"]),
        )
        for row in results.rows("backtest_summary", line=line)
    ]
    headers = ("model", "inside\n80%", "inside\n98%", "above\np99", "score")
    caption = "A true model has 80%, 98% and 1%. The score is the CRPS over the mean loss; lower is better."
    yield table(View("Backtest over all years and layers", headers, shown), caption, wide=False)


def _across_versions(history: CalibrationHistory, line: str) -> Block | None:
    def of_line(rows: Rows) -> Rows:
        return [row for row in rows if name_key(row["line"]) == name_key(line)]

    plot = charts.shocks_by_version(of_line(history.calibration), of_line(history.estimates))
    caption = "With their 90% intervals, where those have an end. Earlier what-if versions are left out."
    return chart("c and b across versions", plot, caption, wide=True, height=190)
