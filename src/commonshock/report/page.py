"""`report.html`: one file of text and static charts. It has no script, and loads nothing."""

import itertools
import logging
from collections.abc import Callable
from functools import cache
from typing import TypeVar

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from commonshock.changes.versions import VersionChanges, between
from commonshock.model_catalogue import CONTAGION, TRADITIONAL
from commonshock.report import formats
from commonshock.report.charts import svg
from commonshock.report.results import CalibrationHistory, Results
from commonshock.report.sections import audit
from commonshock.report.sections.blocks import Block
from commonshock.report.sections.capital import capital_section
from commonshock.report.sections.decisions import programme_section, scenario_section
from commonshock.report.sections.dependence import dependence_section
from commonshock.report.sections.forecast import forecast_section
from commonshock.report.sections.industry import industry_section
from commonshock.report.sections.line import line_section
from commonshock.report.sections.risk_factors import risk_factor_section
from commonshock.report.sections.summary import summarise
from commonshock.report.sections.treaties import treaty_section
from commonshock.store.published.versions import Published

log = logging.getLogger(__name__)
T = TypeVar("T")

OF_THE_BOOK = {
    "Plan year": forecast_section,
    "Capital": capital_section,
    "Dependence": dependence_section,
    "Treaties": treaty_section,
    "Scenarios": scenario_section,
    "Programmes": programme_section,
    "Risk factors": risk_factor_section,
    "Industry study": industry_section,
}
FOR_THE_AUDIT = {
    "Findings": audit.findings,
    "Data quality": audit.data_quality,
    "Provenance": audit.provenance,
}
FAULT = "could not be shown"


def render(published: Published, version: int) -> str:
    """The page's HTML. A part that fails is left out, and the top of the page says so."""
    results = Results(published, version)
    faults: list[str] = []

    def built(title: str, build: Callable[..., T], *more: object) -> T | None:
        """The numbers are validated by now, so a fault in showing them must not cost the version."""
        try:
            return build(results, *more)
        except Exception as error:
            fault = f"{title} {FAULT}: {type(error).__name__}: {error}"
            faults.append(fault)
            log.warning("In the report, %s", formats.printable(fault))
            return None

    # These two read other versions, which may be damaged.
    changes = built("Changes", _changes)
    history = built("Earlier versions", Results.history) or CalibrationHistory()

    summary = built("Summary", summarise, changes)
    book_sections = [built(title, build) for title, build in OF_THE_BOOK.items()]
    line_sections = [built(row["line"], line_section, row, history) for row in results.rows("calibration")]
    audit_sections = [built("Changes", audit.changes, changes)] if changes else []
    audit_sections += [built(title, build) for title, build in FOR_THE_AUDIT.items()]

    chart_numbers = itertools.count(1)
    template = _templates().get_template("report.html")
    html = template.render(
        workspace=published.root.parent.name,
        manifest=results.manifest,
        previous=results.previous,
        comparison_failed=results.previous is not None and changes is None,
        faults=faults,
        summary=summary,
        book=[section for section in book_sections if section],
        lines=line_sections,  # with any that failed, since the summary links to a line by its place
        audit=[section for section in audit_sections if section],
        draw=lambda block: _drawn(block, f"chart-{next(chart_numbers)}"),
    )
    return formats.printable(html)


def _changes(results: Results) -> VersionChanges | None:
    return between(results.published, results.previous, results.version) if results.previous else None


def _drawn(block: Block, name: str) -> Markup:
    try:
        return Markup(svg.drawn(block.plot, block.width, block.height, name))
    except svg.CannotDraw as error:
        log.warning("Report: the chart %r %s: %s", block.title, FAULT, error)
        return Markup("<p>This chart {}.</p>").format(FAULT)


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("commonshock.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals |= {"amount": formats.amount, "number": formats.number, "percent": formats.percent}
    templates.globals |= {"TRADITIONAL": TRADITIONAL, "CONTAGION": CONTAGION}
    templates.filters |= {"heading": formats.heading, "cell": lambda text: "–" if text == formats.MISSING else text}
    return templates
