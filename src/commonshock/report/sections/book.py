"""The report's sections on the whole book: capital, dependence and treaties."""

from collections.abc import Iterator

from commonshock.report.charts import book as charts
from commonshock.report.charts.style import MONEY
from commonshock.report.charts.svg import LONGEST_LABEL
from commonshock.report.formats import MODEL_NAMES, View, amount, percent
from commonshock.report.results import Results, Rows, grouped, having, models_in
from commonshock.report.sections.blocks import Block, ReportSection, chart, section, table
from commonshock.report.views import book as views
from commonshock.report.views.lines import words

SHARES = ("probability", "loss_on_line", "deficit", "rorac")  # how the names of metrics that are no amounts end
SENSITIVE = ("expected_loss", "sd", "tvar", "expected_reinsurer_deficit", "rorac")
BASES = ("gross", "ceded", "net")
CORRELATIONS = {
    ("common_shock", "loss"): "Correlation of annual losses",
    ("common_shock", "count"): "Correlation of annual counts",
    ("risk_factor", "loss"): "Correlation of annual losses, by risk factors",
}
# Up to these, the allocation fits in half the page.
FEW_LINES, SHORT_NAME = 5, 12


def capital(results: Results) -> ReportSection:
    rows = views.compared(results, "capital")
    level = views.headline_level(rows)
    lead = (
        "Capital is a risk measure of one year's ground-up loss at the priced exposure, less the mean. VaR is a "
        "percentile, and TVaR the mean of the years beyond it. Neither allows for the error of the calibration."
    )
    caption = "What the traditional model misses is a share of the capital with c and b. " * bool(
        results.rows("calibration")
    )
    total = having(results.rows("risk_measures", scope="total", layer=0, measure="tvar", level=level), "standard_error")
    if errors := [row["standard_error"] for row in total]:
        caption += (
            f"The simulation's standard error of {views.measure_name('tvar', level)} is at most {amount(max(errors))}."
        )
    parts = views.compared(results, "allocation", measure="tvar", level=level)
    full = results.rows("allocation", measure="tvar", level=level, model="contagion")
    order = {row["line"]: -(row["allocated_capital"] or 0) for row in full}
    few = len(order) <= FEW_LINES and all(len(line) <= SHORT_NAME for line in order)
    shown = [row for row in parts if row["model"] != "frequency_contagion"]
    allocation = charts.bars(
        sorted(shown, key=lambda row: order[row["line"]]),
        "line",
        "allocated_capital",
        f"Capital at {views.measure_name('tvar', level)} ({MONEY})",
        ("Alone", full, "standalone_capital"),
    )
    exceedance = charts.exceedance(views.compared(results, "exceedance"))
    wide = not (few and len(order) > 1 and allocation and exceedance)
    blocks = [
        chart("Exceedance curves", exceedance, "The loss that is passed once in so many years.", wide=wide, height=290),
        chart(
            "Allocation to lines",
            allocation if len(order) > 1 else None,
            "Each line's part in the book's worst years. The diamond is its capital on its own, shocks included.",
            wide=wide,
            height=290 if few else charts.height_for(len(order), 40 if len(order) <= 12 else 22),
        ),
        table(views.capital(rows), caption),
    ]
    return section("Capital", lead, blocks)


def dependence(results: Results) -> ReportSection:
    lead = "Lines move together through the parts of their shocks that they share. These are carved out of c and b."
    lead *= bool(results.rows("shared_shocks"))
    return section(
        "Dependence", lead, [table(views.shared_shocks(results.rows("shared_shocks"))), *_correlations(results)]
    )


def _correlations(results: Results) -> Iterator[Block | None]:
    every = results.rows("correlations")
    if not results.rows("calibration"):  # without lines there are no shocks
        every = results.rows("correlations", model="risk_factor")
    names = sorted({row[side] for row in every for side in ("line_a", "line_b")}, key=lambda n: (n.casefold(), n))
    if len(names) == 2:
        shown = [
            (CORRELATIONS[row["model"], row["measure"]], *map(_two_places, (row["empirical"], charts.modelled(row))))
            for row in every
            if (row["model"], row["measure"]) in CORRELATIONS
        ]
        yield table(View(f"Between {names[0]} and {names[1]}", ("measure", "observed", "model"), shown))
        return
    longest = min(max(map(len, names), default=0), LONGEST_LABEL)
    wide = len(names) * max(longest, 9) > 45  # or the names along the bottom would not fit
    height = min(60 + 40 * len(names), 760) + (6 * longest if len(names) * longest > 100 else 0)
    for (model, measure), title in CORRELATIONS.items():
        rows = [row for row in every if (row["model"], row["measure"]) == (model, measure)]
        caption = "The model's is below the diagonal"
        caption += ", and the observed one above it." if having(rows, "empirical") else "."
        yield chart(title, charts.correlations(rows, names), caption, wide=wide, height=height)


def _two_places(value: float | None) -> str:
    return "-" if value is None else f"{value:z.2f}"


def treaties(results: Results) -> ReportSection:
    lead = "Each treaty's result for the reinsurer's share, in one year at the priced exposure."
    rows = views.compared(results, "treaty_results")
    expected = views.compared(results, "treaty_results", metric="expected_loss")
    burning = results.rows("treaty_results", metric="burning_cost", model="contagion")
    losses = charts.bars(expected, "treaty", "value", f"Expected loss ({MONEY})", ("Burning cost", burning, "value"))
    caption = "The burning cost is what the treaty would have paid in the observed years, on average." * bool(burning)
    height = min(charts.height_for(len(grouped(expected, "treaty")), 46), 1200)
    blocks = [chart("Expected loss by model", losses, caption, wide=True, height=height)]
    each = grouped(rows, "treaty")
    blocks += [table(_metrics(treaty, own), wide=len(each) == 1) for treaty, own in each.items()]
    caption = "The model with c and b, under other distributions of the frequency shock that have the same variance."
    for treaty, own in grouped(results.rows("treaty_sensitivity"), "treaty").items():
        blocks.append(table(_sensitivity(treaty, own), caption))
    net = _at_one_level(views.compared(results, "treaty_book"), "measure")
    caption = "Premiums and commissions are no part of it. Only the means add up."
    return section("Treaties", lead, [*blocks, table(_net(net), caption)])


def _at_one_level(rows: Rows, column: str) -> Rows:
    """VaR and TVaR only at the headline's level; `column` names the measure."""
    level = views.headline_level([row for row in rows if row[column] == "tvar"])
    return [row for row in rows if row[column] not in ("var", "tvar") or row["level"] == level]


def _figure(metric: str, value: float | None) -> str:
    return percent(value, 2) if metric.endswith(SHARES) else amount(value)


def _pivot(rows: Rows, column: str) -> dict[tuple[str, float | None], dict[str, float]]:
    """For each metric and level that has a value, the values by `column`."""
    found = grouped(having(_at_one_level(rows, "metric"), "value"), lambda row: (row["metric"], row["level"]))
    return {key: {row[column]: row["value"] for row in own} for key, own in found.items()}


def _metrics(treaty: str, rows: Rows) -> View:
    models = models_in(rows)
    shown = [
        (views.measure_name(metric, level), *(_figure(metric, values.get(model)) for model in models))
        for (metric, level), values in _pivot(rows, "model").items()
    ]
    return View(treaty, ("metric", *(MODEL_NAMES[model] for model in models)), shown)


def _sensitivity(treaty: str, rows: Rows) -> View:
    metrics = _pivot([row for row in rows if row["metric"] in SENSITIVE], "family")
    shown = [
        (words(family), *(_figure(metric, values.get(family)) for (metric, _), values in metrics.items()))
        for family in grouped(rows, "family")
    ]
    return View(f"Sensitivity: {treaty}", ("shock", *(views.measure_name(*key) for key in metrics)), shown)


def _net(rows: Rows) -> View:
    columns = [(model, basis) for model in models_in(rows) if model != "frequency_contagion" for basis in BASES]
    shown = []
    for (measure, level), found in grouped(rows, lambda row: (row["measure"], row["level"])).items():
        values = {(row["model"], row["basis"]): row["value"] for row in found}
        shown.append((views.measure_name(measure, level), *(amount(values.get(column)) for column in columns)))
    headers = (f"{basis}\n{MODEL_NAMES[model]}" for model, basis in columns)
    return View("The book's annual loss, before and after its treaties", ("measure", *headers), shown)
