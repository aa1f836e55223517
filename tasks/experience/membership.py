"""Which lines make up next year's book, and the one year at whose prices and exposure they all stand."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from commonshock.findings import Finding
from commonshock.findings.adjustments import ImplausiblePricedExposure, LineBehindBook
from commonshock.findings.years import LineMayHaveStopped, LineStopped, Period
from commonshock.settings.line import LineSettings
from commonshock.tasks.experience.adjust import (
    EXPOSURE,
    INDEX,
    AdjustedLine,
    fitted_trends,
    is_plausible_multiple,
    last_stated_year,
    year_reached,
)
from commonshock.tasks.experience.complete_years import CompleteYears, Valuation
from commonshock.tasks.experience.line import AggregatedLine


@dataclass(frozen=True)
class Membership:
    book_year: int
    """The latest year that counts for any line in the book."""
    outside: frozenset[int]
    """The `line_id` of each line with claims that is studied, and is not in the book."""
    findings: tuple[Finding, ...]


def membership(complete: CompleteYears, lines: Mapping[int, AggregatedLine]) -> Membership:
    """`lines` are by `line_id`."""
    outside = {line_id for line_id, line in lines.items() if line.settings.in_book is False}
    findings: list[Finding] = []
    for line_id, last_claim in complete.stopped.items():
        line = lines[line_id]
        if line.settings.in_book is None and not _is_said_to_go_on(line.settings, complete.latest_year):
            outside.add(line_id)
            findings.append(LineStopped(line=line.name, last_claim=last_claim))
    for line_id, last_claim in complete.silent.items():
        if lines[line_id].settings.in_book is None:
            findings.append(LineMayHaveStopped(line=lines[line_id].name, last_claim=last_claim))
    last_years = [years[-1] for line_id, years in complete.years.items() if years and line_id not in outside]
    return Membership(max(last_years, default=0), frozenset(outside), tuple(findings))


def _is_said_to_go_on(settings: LineSettings, latest_year: int) -> bool:
    has_stated_count = "frequency" not in settings.unstated
    return bool(settings.priced_exposure) or has_stated_count or last_stated_year(settings.exposure) >= latest_year


def basis_findings(line: AdjustedLine, valuation: Valuation, has_plan_year: bool) -> Iterator[Finding]:
    """For a line in the book: where its prices or its exposure may not be those of the book's year."""
    settings, book_year = line.settings, line.adjustments.book_year
    if settings.priced_exposure and not fitted_trends(settings).counts:
        multiple = settings.priced_exposure / line.adjustments.exposure[-1]
        if not is_plausible_multiple(multiple):
            yield ImplausiblePricedExposure(line=line.name, multiple=multiple, year=line.years[-1])

    if not (has_plan_year and settings.index):  # or its index is extended to that year, under every model
        yield from _behind_the_book(line, INDEX, "prices")
    data_ends_early = valuation.last_complete_year < book_year - 1
    if not settings.priced_exposure and (settings.exposure or data_ends_early):
        yield from _behind_the_book(line, EXPOSURE, "exposure")


def _behind_the_book(line: AdjustedLine, key: str, quantity: str) -> Iterator[Finding]:
    book_year = line.adjustments.book_year
    reached = year_reached(line.settings.adjustments.get(key), book_year)
    if line.years[-1] < book_year and reached != book_year:
        years = Period(reached, reached) if reached else Period(line.years[0], line.years[-1])
        yield LineBehindBook(line=line.name, book_year=book_year, quantity=quantity, years=years, key=key)
