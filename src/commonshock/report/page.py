"""`report.html`: one file of text and static charts. It has no script, and loads nothing."""

import itertools
import logging
import re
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
from commonshock.report.sections.basis import basis_section
from commonshock.report.sections.blocks import Block
from commonshock.report.sections.capital import capital_section
from commonshock.report.sections.decisions import programme_section, scenario_section
from commonshock.report.sections.dependence import dependence_section
from commonshock.report.sections.forecast import forecast_section
from commonshock.report.sections.industry import industry_section
from commonshock.report.sections.line import line_section
from commonshock.report.sections.risk_factors import risk_factor_section
from commonshock.report.sections.summary import data_ends, summarise
from commonshock.report.sections.treaties import treaty_section
from commonshock.report.views.key_figures import leading, line_figures
from commonshock.report.views.lines import exact_cv
from commonshock.report.views.moves import why_it_moved
from commonshock.store.published.versions import Published

log = logging.getLogger(__name__)
T = TypeVar("T")

OF_THE_BOOK = {
    "Basis": basis_section,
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
# A line in full has a dozen charts, and two printed pages.
MOST_LINES_IN_FULL = 5


def render(published: Published, version: int, *, every_line: bool = False) -> str:
    """The page's HTML. A part that fails is left out, and the top of the page says so.

    Of a large book, only the leading lines have all their charts, unless `every_line` is asked for.
    """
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

    summary = built("Summary", summarise)
    moves = built("Why the figures moved", why_it_moved, changes) if changes else None
    book_sections = [built(title, build) for title, build in OF_THE_BOOK.items()]
    lines = {row["line"]: row for row in results.rows("calibration")}
    in_full = lines if every_line else built("The choice of lines", _leading_lines) or lines
    line_sections = [built(line, line_section, row, history, line in in_full) for line, row in lines.items()]
    audit_sections = [built("Changes", audit.changes, changes)] if changes else []
    audit_sections += [built(title, build) for title, build in FOR_THE_AUDIT.items()]

    chart_numbers = itertools.count(1)
    template = _templates().get_template("report.html")
    html = template.render(
        workspace=published.root.parent.name,
        manifest=results.manifest,
        previous=results.previous,
        currency=results.currency,
        data_ends=built("The date of the data", data_ends),
        moves=moves,
        in_full=[line in in_full for line in lines],
        faults=faults,
        summary=summary,
        book=[section for section in book_sections if section],
        lines=line_sections,  # with any that failed, since the summary links to a line by its place
        audit=[section for section in audit_sections if section],
        draw=lambda block: _drawn(block, f"chart-{next(chart_numbers)}"),
    )
    return formats.printable(html)


def _leading_lines(results: Results) -> list[str]:
    return [line.name for line in leading(line_figures(results), MOST_LINES_IN_FULL)]


def _changes(results: Results) -> VersionChanges | None:
    return between(results.published, results.previous, results.version) if results.previous else None


def _drawn(block: Block, name: str) -> Markup:
    try:
        return Markup(svg.drawn(block.plot, block.width, block.height, name))
    except svg.CannotDraw as error:
        log.warning("Report: the chart %r %s: %s", block.title, FAULT, error)
        return Markup("<p>This chart {}.</p>").format(FAULT)


def _with_code(text: str) -> Markup:
    """What a message has between backticks is set as code."""
    parts = re.split(r"`([^`]+)`", text)
    return Markup().join(Markup("<code>{}</code>").format(part) if odd % 2 else part for odd, part in enumerate(parts))


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("commonshock.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals |= {"amount": formats.amount, "number": formats.number, "exact_cv": exact_cv}
    templates.globals |= {"TRADITIONAL": TRADITIONAL, "CONTAGION": CONTAGION}
    templates.filters |= {"long_date": formats.long_date, "with_code": _with_code}
    templates.filters |= {"heading": formats.heading, "cell": lambda text: "–" if text == formats.MISSING else text}
    return templates
