"""Which lines make up next year's book, and the one year at whose prices and exposure they all stand."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

from commonshock.findings import Finding
from commonshock.settings.line import LineSettings
from commonshock.tasks.experience.adjust import EXPOSURE, INDEX, LARGEST_MULTIPLE, Adjusted
from commonshock.tasks.experience.complete_years import Spans


@dataclass(frozen=True)
class Membership:
    """`outside` has the `line_id` of each line with claims that is studied, and is not in the book."""

    book_year: int
    outside: frozenset[int]
    findings: tuple[Finding, ...]


def membership(spans: Spans, names: Mapping[int, str], settings: Mapping[int, LineSettings]) -> Membership:
    """The book's year is the latest that counts for any line in it."""
    outside = {line_id for line_id, line in settings.items() if line.in_book is False}
    findings = []
    for line_id, last_claim in spans.stopped.items():
        line = settings[line_id]
        if line.in_book is None and not _is_said_to_go_on(line, spans.latest_year):
            outside.add(line_id)
            findings.append(_stopped(names[line_id], last_claim))
    for line_id, last_claim in spans.silent.items():
        if settings[line_id].in_book is None:
            message = (
                f"The line has no claim after {last_claim}, while others go on. It stays in the book at its full size. "
                "If it is closed, set in_book = false in its table; if not, in_book = true ends this warning."
            )
            findings.append(Finding(names[line_id], "warning", "line_may_have_stopped", message))
    last_years = [years[-1] for line_id, years in spans.years.items() if years and line_id not in outside]
    return Membership(max(last_years, default=0), frozenset(outside), tuple(findings))


def _is_said_to_go_on(line: LineSettings, latest_year: int) -> bool:
    exposures = (line.exposure.values or {}) if line.exposure else {}
    has_stated_count = "frequency" not in line.unstated
    return bool(line.priced_exposure) or has_stated_count or max(exposures, default=0) >= latest_year


def _stopped(name: str, last_claim: date) -> Finding:
    message = (
        f"The line's claims stop on {last_claim}, so it is studied, and left out of the book's capital and treaties. "
        "If it is still written, set in_book = true in its table; if it is closed, in_book = false ends this warning."
    )
    return Finding(name, "warning", "line_stopped", message)


def basis_findings(line: Adjusted, data_ends_early: bool) -> Iterator[Finding]:
    """Where a line in the book does not reach the book's year, and where stated values go beyond that year."""
    has_priced_exposure = bool(line.settings.priced_exposure)
    multiple = (line.settings.priced_exposure or 1.0) / line.of(EXPOSURE)[-1]
    if has_priced_exposure and not line.trends.counts and not 1 / LARGEST_MULTIPLE <= multiple <= LARGEST_MULTIPLE:
        message = (
            f"priced_exposure is {multiple:,.3g} times the exposure of {line.years[-1]}, and the line is scaled by as "
            "much. Beside stated exposures it is a volume, and no multiple: give it in their unit."
        )
        yield Finding(line.name, "warning", "implausible_priced_exposure", message)
    lacking = {INDEX: "prices"}
    if not has_priced_exposure and (line.settings.exposure or data_ends_early):
        lacking[EXPOSURE] = "exposure"
    for key, what in lacking.items():
        reached = line.year_reached(key)
        if line.years[-1] < line.book_year and reached != line.book_year:
            basis = f"the {what} of {reached}" if reached else f"the {what} of {line.years[0]} to {line.years[-1]}"
            message = (
                f"The book is that of {line.book_year}, and this line stands in it at {basis}. "
                f"Give its {key} up to {line.book_year}; or, if it is closed, set in_book = false."
            )
            yield Finding(line.name, "warning", "line_behind_book", message)
    for key in (INDEX,) if has_priced_exposure else (INDEX, EXPOSURE):
        stated = line.settings.adjustments.get(key)
        if stated and stated.values and (latest := max(stated.values)) > line.book_year:
            remedy = "To price one, state it as priced_exposure" if key == EXPOSURE else "Later inflation is left out"
            message = (
                f"The {key} goes on to {latest}, and its values after {line.book_year} are not used: "
                f"the book is that of {line.book_year}. {remedy}."
            )
            yield Finding(line.name, "warning", "adjustment_unused", message)
