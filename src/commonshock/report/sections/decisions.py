"""The report's sections on scenarios and on programmes."""

from dataclasses import replace

from commonshock.report.charts import decisions as charts
from commonshock.report.charts.book import height_for
from commonshock.report.formats import heading, percent, with_units
from commonshock.report.results import WHOLE_BOOK, Results
from commonshock.report.sections.blocks import ReportSection, chart, section, table
from commonshock.report.views import decisions as views
from commonshock.report.views.headline import Headline
from commonshock.report.views.noise import ON_NOISE

MOST_SCENARIOS_DRAWN = 25
MOST_VARIANTS = 20
FRONTIER_HEIGHT = 340


def scenario_section(results: Results) -> ReportSection:
    if not results.rows("scenario_results"):
        return section("Scenarios", "", [])
    headline, bases = Headline.of(results), views.bases_of(results)
    names = views.ranked_scenarios(results)[:MOST_SCENARIOS_DRAWN]
    of_capital = results.rows("scenario_results", scope=WHOLE_BOOK, measure="capital")
    plot = charts.tornado(
        of_capital, names, bases, with_units(f"Change in the book's capital at {headline.name}", results.currency)
    )
    caption = "The whiskers reach two standard errors of the simulation. A change within them may be noise."
    net = "Net is after the recoveries of the book's treaties, without their premiums." if "net" in bases else ""
    has_several_lines = len(results.rows("forecasts")) > 1
    blocks = [
        chart("What moves capital most", plot, caption, wide=True, height=height_for(len(names), 22 * len(bases))),
        table(views.scenario_terms(results)),
        table(views.scenarios(results), f"{net} {ON_NOISE}".strip()),
        table(views.scenarios_by_line(results), folded=True) if has_several_lines else None,
    ]
    lead = "Each scenario changes only what it names, and is simulated on the headline's random numbers."
    return section("Scenarios", lead, blocks)


def programme_section(results: Results) -> ReportSection:
    headline = Headline.of(results)
    blocks = []
    for compared in views.comparisons(results):
        plot = charts.frontier(compared, heading(compared.capital_name))
        blocks.append(chart(compared.title, plot, compared.verdict, wide=True, height=FRONTIER_HEIGHT))
        variants = views.programmes(compared, MOST_VARIANTS)
        if plot is not None and len(compared.rows) <= MOST_VARIANTS:
            variants = replace(variants, title="The same in figures").in_currency(results.currency)
        blocks.append(table(variants, compared.verdict if plot is None else ""))
    cost_of_capital = results.manifest.config["portfolio"].get("cost_of_capital")
    lead = (
        "Net cost is the expected premium less recoveries and commissions. The benefit is "
        f"{percent(cost_of_capital, 1)} of the capital saved, less the net cost. "
        f"Capital is at {headline.name}. A programme is efficient if no other on its chart is both cheaper and safer. "
        "Technical prices are the model's, and not quotes."
    )
    return section("Programmes", lead, blocks)
