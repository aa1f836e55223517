"""`report.html`: one file of text and static charts. It has no script, and loads nothing."""

import itertools
import logging
from collections.abc import Callable
from functools import cache, partial

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from commonshock.report import audit_sections, book_sections, changes, formats, study_sections, svg
from commonshock.report.blocks import Block, Section
from commonshock.report.line_sections import line_section
from commonshock.report.results import Results
from commonshock.report.summary import summarise
from commonshock.store.published import Published

log = logging.getLogger(__name__)

OF_THE_BOOK = {
    "Capital": book_sections.capital,
    "Dependence": book_sections.dependence,
    "Treaties": book_sections.treaties,
    "Risk factors": study_sections.factors,
    "Industry study": study_sections.industry,
}
FOR_THE_AUDIT = {
    "Findings": audit_sections.findings,
    "Data quality": audit_sections.data_quality,
    "Provenance": audit_sections.provenance,
}
FAULT = "could not be shown"


def render(published: Published, version: int) -> str:
    results = Results(published, version)
    differences = changes.between(published, results.previous, version) if results.previous else []
    book = [_built(title, partial(build, results)) for title, build in OF_THE_BOOK.items()]
    lines = [_built(row["line"], partial(line_section, results, row)) for row in results.rows("calibration")]
    audit = [_built("Changes", partial(audit_sections.changes, results, differences))]
    audit += [_built(title, partial(build, results)) for title, build in FOR_THE_AUDIT.items()]
    numbers = itertools.count(1)
    page = _templates().get_template("report.html")
    return formats.printable(
        page.render(
            workspace=published.root.parent.name,
            manifest=results.manifest,
            previous=results.previous,
            summary=summarise(results, differences),
            book=list(filter(None, book)),
            lines=lines,
            audit=list(filter(None, audit)),
            draw=lambda block: _drawn(block, f"chart-{next(numbers)}"),
        )
    )


def _built(title: str, build: Callable[[], Section]) -> Section:
    """The numbers are validated by now, so a fault in showing them must not cost the version. It is told in place."""
    try:
        return build()
    except Exception as error:
        message = f"This section {FAULT} ({error!r}). Its tables are published all the same."
        log.warning("Report, %s: %s", formats.printable(title), message)
        return Section(title, "", (), [{"line": None, "level": "warning", "message": message}])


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
    templates.filters |= {"heading": formats.heading, "cell": lambda text: "–" if text == "-" else text}
    return templates
