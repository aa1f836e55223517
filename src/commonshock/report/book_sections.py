"""The report's sections on the whole book: capital, dependence and treaties."""

from collections.abc import Iterator

from commonshock.report import book_charts as charts
from commonshock.report import book_views as views
from commonshock.report.blocks import Block, Section, chart, section, table
from commonshock.report.formats import MODEL_NAMES, View, amount, percent
from commonshock.report.results import Results, Rows, grouped
from commonshock.report.style import MONEY

SHARES = ("probability", "loss_on_line", "deficit", "rorac")  # how the names of metrics that are no amounts end
BASES = ("gross", "ceded", "net")
FEW_LINES = 5


def capital(results: Results) -> Section:
    rows = results.rows("capital")
    level = views.headline_level(rows)
    lead = (
        "Capital is a risk measure of one year's ground-up loss at the priced exposure, less the mean. "
        "TVaR 99% is the mean of the worst 1% of years. No figure here allows for the error of the calibration."
    )
    parts = results.rows("allocation", measure="tvar", level=level)
    full = grouped(parts, "model").get("contagion", [])
    order = {row["line"]: -(row["allocated_capital"] or 0) for row in full}
    few = len(order) <= FEW_LINES
    shown = [row for row in parts if few or row["model"] != "frequency_contagion"]
    allocation = charts.bars(
        sorted(shown, key=lambda row: order[row["line"]]),
        "line",
        "allocated_capital",
        f"Capital at {views.measure_name('tvar', level)} ({MONEY})",
        ("Alone", full, "standalone_capital"),
    )
    exceedance = charts.exceedance(results.rows("exceedance"))
    wide = not (few and len(order) > 1 and allocation and exceedance)
    blocks = [
        chart("Exceedance curves", exceedance, "The loss that is passed once in so many years.", wide=wide, height=290),
        chart(
            "Allocation to lines",
            allocation if len(order) > 1 else None,
            "Each line's part in the book's worst years. The diamond is its capital alone, with c and b.",
            wide=wide,
            height=290 if few else charts.height_for(len(order), 22),
        ),
        table(views.capital(rows), "The last column is the share of the capital with c and b."),
    ]
    return section("Capital", lead, blocks)


def dependence(results: Results) -> Section:
    lead = "Lines move together through the parts of their shocks that they share. These are carved out of c and b."
    return section("Dependence", lead, [table(views.shared_shocks(results.rows("shared_shocks"))), *_heat(results)])


def _heat(results: Results) -> Iterator[Block | None]:
    for model, measure, title in (
        ("common_shock", "loss", "Correlation of annual losses"),
        ("common_shock", "count", "Correlation of annual counts"),
        ("risk_factor", "loss", "Correlation of annual losses, by risk factors"),
    ):
        rows = results.rows("correlations", model=model, measure=measure)
        names = sorted({row[side] for row in rows for side in ("line_a", "line_b")}, key=lambda n: (n.casefold(), n))
        caption = "The model's is below the diagonal"
        caption += ", and the observed one above it." if any(row["empirical"] is not None for row in rows) else "."
        wide = len(names) > FEW_LINES
        height = min(150 + 40 * len(names), 900) if wide else 110 + 40 * len(names)
        yield chart(title, charts.correlations(rows, names), caption, wide=wide, height=height)


def treaties(results: Results) -> Section:
    lead = "Each treaty's result for the reinsurer's share, in one year at the priced exposure."
    rows = results.rows("treaty_results")
    expected = results.rows("treaty_results", metric="expected_loss")
    burning = results.rows("treaty_results", metric="burning_cost", model="contagion")
    losses = charts.bars(expected, "treaty", "value", f"Expected loss ({MONEY})", ("Burning cost", burning, "value"))
    caption = "The burning cost is what the treaty would have paid in the observed years, on average." * bool(burning)
    height = min(charts.height_for(len(grouped(expected, "treaty")), 46), 1200)
    blocks = [chart("Expected loss by model", losses, caption, wide=True, height=height)]
    level = views.headline_level([row for row in rows if row["metric"] == "tvar"])
    for treaty, own in grouped(rows, "treaty").items():
        blocks.append(table(_metrics(treaty, [row for row in own if row["level"] in (None, level)]), wide=False))
    caption = "Premiums and commissions are no part of it. Only the means add up."
    return section("Treaties", lead, [*blocks, table(_net(results.rows("treaty_book")), caption)])


def _metrics(treaty: str, rows: Rows) -> View:
    models, shown = views.models_in(rows), []
    for (metric, level), found in grouped(rows, lambda row: (row["metric"], row["level"])).items():
        values = {row["model"]: row["value"] for row in found}
        cells = (percent(values.get(m), 1) if metric.endswith(SHARES) else amount(values.get(m)) for m in models)
        shown.append((views.measure_name(metric, level), *cells))
    return View(treaty, ("metric", *(MODEL_NAMES[model] for model in models)), shown)


def _net(rows: Rows) -> View:
    shown = []
    for (measure, level), found in grouped(rows, lambda row: (row["measure"], row["level"])).items():
        values = {(row["model"], row["basis"]): row["value"] for row in found}
        cells = (values.get((model, basis)) for model in ("traditional", "contagion") for basis in BASES)
        shown.append((views.measure_name(measure, level), *map(amount, cells)))
    headers = (f"{basis}\n{MODEL_NAMES[model]}" for model in ("traditional", "contagion") for basis in BASES)
    return View("The book's annual loss, before and after its treaties", ("measure", *headers), shown)
