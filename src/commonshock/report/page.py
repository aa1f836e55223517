"""`report.html`: one file of text and static charts. It has no script, and loads nothing."""

import itertools
import logging
from collections.abc import Callable
from functools import cache
from typing import TypeVar

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from commonshock.report import formats
from commonshock.report.charts import svg
from commonshock.report.results import Results
from commonshock.report.sections import audit as audit_sections
from commonshock.report.sections import book as book_sections
from commonshock.report.sections import studies as study_sections
from commonshock.report.sections.blocks import Block
from commonshock.report.sections.line import line_section
from commonshock.report.sections.summary import summarise
from commonshock.report.views import changes
from commonshock.store.published.versions import Published

log = logging.getLogger(__name__)
T = TypeVar("T")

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
    results, faults = Results(published, version), list[str]()

    def built(title: str, build: Callable[..., T], *more: object) -> T | None:
        """The numbers are validated by now, so a fault in showing them must not cost the version."""
        try:
            return build(results, *more)
        except Exception as error:
            faults.append(f"{title} {FAULT}: {type(error).__name__}: {error}")
            log.warning("In the report, %s", formats.printable(faults[-1]))
            return None

    # These two read other versions, which may be damaged.
    differences, history = built("Changes", _differences), built("Earlier versions", Results.history)
    summary = built("Summary", summarise, differences or [])
    book = [built(title, build) for title, build in OF_THE_BOOK.items()]
    lines = [built(row["line"], line_section, row, history or {}) for row in results.rows("calibration")]
    audit = [built("Changes", audit_sections.changes, differences or [])]
    audit += [built(title, build) for title, build in FOR_THE_AUDIT.items()]
    numbers = itertools.count(1)
    page = _templates().get_template("report.html")
    return formats.printable(
        page.render(
            workspace=published.root.parent.name,
            manifest=results.manifest,
            previous=results.previous,
            compared=differences is not None,
            faults=faults,
            summary=summary,
            book=list(filter(None, book)),
            lines=lines,
            audit=list(filter(None, audit)),
            draw=lambda block: _drawn(block, f"chart-{next(numbers)}"),
        )
    )


def _differences(results: Results) -> list[formats.View]:
    return changes.between(results.published, results.previous, results.version) if results.previous else []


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
