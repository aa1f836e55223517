"""The report's section on risk factors: the weights, what drives the capital, and joint bad years."""

from collections.abc import Iterator

from commonshock.model_catalogue import COMMON_SHOCK, CONTAGION, RISK_FACTOR
from commonshock.report.charts import book as charts
from commonshock.report.formats import percent, with_units
from commonshock.report.results import Results, Rows, grouped, having
from commonshock.report.sections.blocks import Block, ReportSection, chart, section, table
from commonshock.report.views.headline import Headline, measure_name
from commonshock.report.views.table import View

MOST_WEIGHT_CHARTS = 12
MOST_PAIRS = 12
HEIGHT_OF_A_FACTOR = 24  # pixels


def risk_factor_section(results: Results) -> ReportSection:
    lead = (
        "In this model, lines move together where they depend on the same risk factors. "
        f"Each line's own distribution stays as it is with {CONTAGION.label}."
    )
    return section("Risk factors", lead, [*_weights(results), _drivers(results), _bad_years_together(results)])


def _weights(results: Results) -> Iterator[Block | None]:
    """A chart where there is evidence to show, and a table of the weights that are simply stated."""
    by_line = grouped(results.rows("factor_weights"), "line")
    uncertain = [line for line, rows in by_line.items() if any(row["lower"] < row["upper"] for row in rows)]
    drawn = uncertain[:MOST_WEIGHT_CHARTS]
    most_factors = max((len(by_line[line]) for line in drawn), default=0)
    for line in drawn:
        yield chart(f"Weights: {line}", charts.factor_weights(by_line[line]), height=charts.height_for(most_factors))
    others = [(line, _weights_in_words(rows)) for line, rows in by_line.items() if line not in drawn]
    yield table(View("Weights of the other lines" if drawn else "Weights", ("line", "factors"), others))


def _weights_in_words(rows: Rows) -> str:
    return ", ".join(f"{row['factor']} {percent(row['posterior'], 1)}" for row in rows)


def _drivers(results: Results) -> Block | None:
    level = Headline.of(results).level
    parts = having(results.rows("factor_allocation", level=level), "allocated", "expected")
    rows = []
    for factor, of_factor in grouped(parts, lambda row: row["factor"] or "(no factor)").items():
        capital = sum(row["allocated"] - row["expected"] for row in of_factor)
        rows.append({"model": RISK_FACTOR.name, "factor": factor, "capital": capital})
    rows.sort(key=lambda row: row["capital"], reverse=True)
    title = with_units(f"Capital at {measure_name('tvar', level)}", results.currency)
    plot = charts.bars(rows, name_column="factor", value_column="capital", title=title)
    caption = "Each factor's part in the book's worst years, less its part of the mean."
    height = charts.height_for(len(rows), HEIGHT_OF_A_FACTOR)
    return chart("What drives the capital", plot, caption, wide=True, height=height)


def _bad_years_together(results: Results) -> Block | None:
    level = Headline.of(results).level
    by_factors = results.rows("joint_exceedance", model=RISK_FACTOR.name, level=level)
    by_shocks = results.rows("joint_exceedance", model=COMMON_SHOCK, level=level)
    chance_by_shocks = {(row["line_a"], row["line_b"]): row["conditional"] for row in by_shocks}
    shown = []
    for row in sorted(by_factors, key=lambda row: row["conditional"], reverse=True):
        pair = (row["line_a"], row["line_b"])
        if_independent = 1 - row["level"]
        chances = (if_independent, chance_by_shocks.get(pair), row["conditional"])
        shown.append((*pair, *(percent(chance, 1) for chance in chances)))
    headers = ("line", "other line", "if independent", CONTAGION.label, RISK_FACTOR.label)
    caption = f"The chance that one line is above its {measure_name('var', level)}, in a year when the other is."
    return table(View("Bad years together", headers, shown), caption, most=MOST_PAIRS)
