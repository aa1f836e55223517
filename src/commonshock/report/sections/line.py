"""The report's section on each line."""

from collections.abc import Iterator

from commonshock.model_catalogue import BY_NAME, CONTAGION, CONTRASTED_MODELS
from commonshock.names import listed, name_key
from commonshock.report.charts import line as charts
from commonshock.report.formats import MISSING, amount, heading, money, number, percent, with_units
from commonshock.report.results import GROUND_UP, CalibrationHistory, Record, Results, Rows, grouped
from commonshock.report.sections import catastrophes, forecast
from commonshock.report.sections.blocks import Block, ReportSection, chart, section, table
from commonshock.report.views import lines as views
from commonshock.report.views.attention import without_codes
from commonshock.report.views.table import View

# In pixels, of the box plot of a line that is shown in full, and of one that is not.
BOX_HEIGHTS = {True: 300, False: 210}


def line_section(results: Results, calibration: Record, history: CalibrationHistory, in_full: bool) -> ReportSection:
    """`calibration` is the line's row of that table. Unless it is shown `in_full`, it has only its layers."""
    line = calibration["line"]
    lead = " ".join(_lead(results, calibration))
    blocks = [_cv_boxes(results, line, in_full), _layers(results, line, in_full)]
    if not in_full:
        return section(line, lead, blocks, results.rows("findings", line=line, level="error"))

    blocks += [*forecast.fans(results, line), catastrophes.events(results, line)]
    checks = [
        *_annual(results, line),
        *_severity(results, line),
        *forecast.forecast_test(results, line),
        *_backtest(results, line),
        _across_versions(history, line),
    ]
    # A cover for catastrophes is read from these curves. For other lines they are background.
    curves = catastrophes.exceedance_curves(results, line)
    if catastrophes.counted(results, line) == "occurrences":
        blocks += curves
    else:
        checks += curves
    # The section on findings follows the only line at once.
    has_other_lines = len(results.rows("calibration")) > 1
    findings = [row for row in results.rows("findings", line=line) if row["level"] != "info" and has_other_lines]
    return section(line, lead, blocks, findings, checks)


def _lead(results: Results, line: Record) -> Iterator[str]:
    """The sentences under the section's title."""
    if judged := results.row("verdicts", line=line["line"]):
        yield f"Verdict: {judged['verdict']}. {without_codes(judged['reason'])}"
    if basis := catastrophes.basis_sentence(results, line["line"]):
        yield basis
    expected = f"{number(line['mean_count'])} {catastrophes.counted(results, line['line'])} a year"
    if line["claim_mean"] is not None:
        expected += f", of {money(line['claim_mean'], results.currency)} on average"
    yield f"As calibrated, it has {expected}; {_shock(results, line, 'c')} and {_shock(results, line, 'b')}."


def _shock(results: Results, line: Record, parameter: str) -> str:
    value = f"{parameter} is {number(line[parameter])}"
    interval = views.interval(results.row("estimates", line=line["line"], parameter=parameter, selected=True))
    return value if interval == MISSING else f"{value} (90% interval {interval})"


def _cv_boxes(results: Results, line: str, in_full: bool) -> Block | None:
    caption = ""
    if in_full:
        caption = (
            "Each simulated history, as long as the data, gives one sample CV. A box spans the middle half of them, "
            "with the median across it, and the whiskers span the central 80%. "
        )
    if inside := views.inside_whiskers(results.rows("layer_cv", line=line, model=CONTAGION.name)):
        caption += (
            f"With {CONTAGION.label}, the observed one is between the whiskers in {sum(inside)} of {len(inside)} "
            "layers; a true model would average four in five."
        )
    plot = charts.cv_boxes(results.rows("layer_cv", line=line), results.currency)
    title = "Sample CV of annual loss, by layer and model"
    return chart(title, plot, caption.strip(), wide=True, height=BOX_HEIGHTS[in_full])


def _layers(results: Results, line: str, in_full: bool) -> Block | None:
    rows = results.rows("layer_cv", line=line)
    models = views.tabled_models(rows)
    mean_loss = with_units("mean loss", results.currency)
    headers = ("layer", f"{mean_loss}\nobserved", f"{mean_loss}\n{CONTAGION.label}", *views.cv_headers(models))
    shown = []
    for of_layer in grouped(rows, "layer").values():
        contagion = views.contagion_row(of_layer)
        means = amount(contagion["empirical_mean_loss"]), amount(contagion["analytic_mean_loss"])
        shown.append((views.layer_name(contagion), *means, *views.cv_cells(of_layer, models)))
    caption = "A CV is the model's exact one. A sample CV is mostly lower, since a few years seldom hold the worst."
    return table(View("", headers, shown), caption if in_full else "", most=len(shown))


def _annual(results: Results, line: str) -> Iterator[Block | None]:
    observed = results.rows("annual", line=line)
    bands = results.rows("annual_bands", line=line)

    caption = "The bands hold the central 80% and 98% of each model's years."
    kinds = {row["adjustment"].partition(".")[0] for row in results.rows("adjustments", line=line)}
    if kinds:
        caption += f" The figures are adjusted for {listed(sorted(kinds)).replace('index', 'prices')}."
    yield chart("Annual counts", charts.annual(observed, bands, "count", results.currency), caption)

    caption = "Ground-up, against the same models."
    if any(not row["claim_count"] for row in observed):
        caption += " Years without a claim are on the floor of the chart."
    yield chart("Annual losses", charts.annual(observed, bands, "loss", results.currency), caption)


def _severity(results: Results, line: str) -> Iterator[Block | None]:
    points = results.rows("severity_points", line=line)
    caption = "The claims are grouped in fives or more, so the very largest are not shown."
    yield chart("Severity: survival", charts.survival(points, results.currency), caption)
    caption = "Below the line, the model's claims are too small."
    yield chart("Severity: quantiles", charts.quantiles(points, results.currency), caption)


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
