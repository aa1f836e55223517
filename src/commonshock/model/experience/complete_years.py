"""Which years count for a source and for a line, with a finding for each year that is left out or in doubt."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from commonshock.findings import Finding
from commonshock.findings.years import (
    AbsentYears,
    EmptyYears,
    GapInClaims,
    Period,
    QuietYearEnd,
    QuietYearStart,
    SourcesDiffer,
    StatedYearsUncovered,
    StrayDates,
    ThinEndYear,
    YearCutShort,
    YearKey,
    YearsNotOver,
)
from commonshock.model.experience.calendar import IMPLAUSIBLE, LONGEST_YEAR_DAYS, QUARTER_DAYS, Calendar, LossDays
from commonshock.model.experience.claim_gaps import SHORTEST_DAYS, edge, holes


@dataclass(frozen=True)
class Span:
    """The first and last year, both included; either may be open."""

    first: int | None = None
    last: int | None = None


@dataclass(frozen=True)
class SourceCoverage:
    """The days that a source's data spans, and the complete years among them."""

    start: int
    end: int
    first: int
    last: int
    latest_loss: int
    strays: int = 0
    holes: tuple[tuple[int, int], ...] = ()


def source_cover(
    losses: LossDays, years: Calendar, *, bare_years: bool, as_of: date | None, final: bool
) -> SourceCoverage:
    """`as_of` is the latest date that an extract states; `final`, that no undated extract came after it."""
    body = losses.without_strays()
    first, last = years.year_of(body.first), years.year_of(body.last)
    first += not (bare_years or body.starts_whole(years))
    last -= not (bare_years or body.ends_whole(years))
    end = body.last
    if as_of and (final or as_of.toordinal() > end):
        end = as_of.toordinal()
        last = years.last_complete_year(end)
    return SourceCoverage(body.first, end, first, last, body.last, losses.total - body.total, tuple(holes(body)))


def line_years(
    claims: LossDays,
    covers: Sequence[SourceCoverage],
    years: Calendar,
    *,
    study: Span,
    own: Span,
    bare_years: bool = False,
    cutoff: date | None = None,
    reported: LossDays | None = None,
) -> tuple[range, list[Finding]]:
    """The years of a line whose claims come from sources with these covers.

    `study` and `own` are what the configuration states for all lines and for this one. No year that
    ends after `cutoff`, the as-of date of the run, ever counts. `reported` has the line's claims of any
    amount, which show the days that it covers.
    """
    stated_first, stated_last = own.first or study.first, own.last or study.last
    first, last = _complete_years(covers, years)
    findings = list(_edge_findings(covers, years, range(first, last + 1), Span(stated_first, stated_last)))
    first, last = stated_first or first, stated_last or last
    if cutoff and last > (ended := years.last_complete_year(cutoff.toordinal())):
        findings.append(YearsNotOver(years=Period(ended + 1, last), as_of=cutoff))
        last = ended

    claims = claims.between(years.first_day(first), years.last_day(last))
    if not claims:
        return range(first, last + 1), findings
    # A line that opened or closed while the source ran on has empty years that are not zeros.
    opened, closed = years.year_of(claims.first), years.year_of(claims.last)
    rate = claims.total / (closed - opened + 1)
    if not own.first and rate * (opened - first) > IMPLAUSIBLE:
        findings.append(AbsentYears(years=Period(first, opened - 1), claims_a_year=rate, key="first_year"))
        first = opened
        if not (bare_years or claims.starts_whole(years)):
            findings.append(_part_year(opened, "the line's claims begin", claims.first))
            first += 1
    if not own.last and rate * (last - closed) > IMPLAUSIBLE:
        findings.append(AbsentYears(years=Period(closed + 1, last), claims_a_year=rate, key="last_year"))
        last = closed
        if not (bare_years or claims.ends_whole(years)):
            findings.append(_part_year(closed, "the line's claims end", claims.last))
            last -= 1
    span = range(first, last + 1)
    reported = (reported or claims).without_strays()
    if span and not bare_years:
        span, found = _own_ends(reported, covers, years, span, Span(stated_first, stated_last))
        findings += [*found, *_holes(reported, covers, years, span)]
    # One finding is enough for a quiet end that two rules have seen.
    return span, list(dict.fromkeys([*findings, *_doubts(claims, span, years, bare_years)]))


def _own_ends(
    reported: LossDays, covers: Sequence[SourceCoverage], years: Calendar, span: range, stated: Span
) -> tuple[range, list[Finding]]:
    """A line can hold only a part of a year that the other lines of its sources cover."""
    first, last, findings = span[0], span[-1], list[Finding]()
    start = edge(reported, first, years, at_start=True, reach=min(cover.start for cover in covers))
    end = edge(reported, last, years, at_start=False, reach=max(cover.latest_loss for cover in covers))
    if start.is_clear and not stated.first:
        findings.append(_part_year(first, "the line's claims begin", reported.first))
        first += 1
    elif start.is_clear or start.is_doubtful:
        findings.append(QuietYearStart(year=first, first_claim=date.fromordinal(reported.first)))
    if end.is_clear and not stated.last:
        findings.append(_part_year(last, "the line's claims end", reported.last))
        last -= 1
    elif end.is_clear or end.is_doubtful:
        findings.append(QuietYearEnd(year=last, last_claim=date.fromordinal(reported.last)))
    return range(first, last + 1), findings


def _holes(reported: LossDays, covers: Sequence[SourceCoverage], years: Calendar, span: range) -> Iterator[Finding]:
    # A thin line cannot show a gap that its whole source does.
    found = [hole for cover in covers for hole in cover.holes if reported.first < hole[0] < reported.last]
    found += [own for own in holes(reported) if not any(own[0] <= first <= own[1] for first, _ in found)]
    gaps = [
        _days(first, last)
        for first, last in sorted(set(found))
        if min(last, years.last_day(span.stop - 1)) - max(first, years.first_day(span.start)) + 1 >= SHORTEST_DAYS
        # An empty year has a finding of its own.
        and years.year_of(last + 1) - years.year_of(first - 1) < 2
    ]
    if gaps:
        yield GapInClaims(gaps=tuple(gaps))


def _complete_years(covers: Sequence[SourceCoverage], years: Calendar) -> tuple[int, int]:
    first, last = min(cover.first for cover in covers), max(cover.last for cover in covers)
    # Where sources run side by side, an end year that one of them holds in part is a part year.
    side_by_side = max(cover.start for cover in covers) + 90 < min(cover.end for cover in covers)
    if side_by_side:
        first += any(years.year_of(cover.start) == first < cover.first for cover in covers)
        last -= any(years.year_of(cover.end) == last > cover.last for cover in covers)
    return first, last


def _edge_findings(covers: Sequence[SourceCoverage], years: Calendar, whole: range, stated: Span) -> Iterator[Finding]:
    for cover in covers:
        if not stated.first and years.year_of(cover.start) < min(cover.first, whole.start):
            yield _part_year(years.year_of(cover.start), "the data begins", cover.start)
        if not stated.last and years.year_of(cover.end) > max(cover.last, whole.stop - 1):
            yield _part_year(years.year_of(cover.end), "the data ends", cover.end)
        if cover.strays and not (stated.first and stated.last):
            yield StrayDates(count=cover.strays, usual_days=_days(cover.start, cover.end))
    if (stated.first or whole.start) < whole.start or (stated.last or 0) >= whole.stop:
        start, end = min(cover.start for cover in covers), max(cover.end for cover in covers)
        yield StatedYearsUncovered(covered_days=_days(start, end))
    if len({(cover.first, cover.last) for cover in covers}) > 1:
        yield SourcesDiffer(years=tuple(Period(cover.first, cover.last) for cover in covers))


def _doubts(claims: LossDays, span: range, years: Calendar, bare_years: bool) -> Iterator[Finding]:
    """Years that count by the rules, and look incomplete all the same."""
    if len(span) < 3:
        return
    counts = {year: claims.in_year(year, years).total for year in span}
    usual = float(np.median(list(counts.values())))
    if usual > 2 * IMPLAUSIBLE and (empty := [year for year, count in counts.items() if not count]):
        yield EmptyYears(years=tuple(empty), median_count=usual)
    ends: dict[YearKey, int] = {"first_year": span[0], "last_year": span[-1]}
    for key, year in ends.items():
        if usual >= 30 and 0 < counts[year] < usual / 4:
            yield ThinEndYear(year=year, count=counts[year], median_count=usual, key=key)
    inside = claims.between(years.first_day(span[0]), years.last_day(span[-1]))
    if not bare_years and counts[span[-1]] and not inside.ends_whole(years):
        quiet = years.last_day(span[-1]) - inside.last
        if quiet > SHORTEST_DAYS and quiet * inside.rate > 3 * IMPLAUSIBLE:
            yield QuietYearEnd(year=span[-1], last_claim=date.fromordinal(inside.last))


def complete_until(calendar: Calendar, covers: Sequence[SourceCoverage], cutoff: date | None) -> int:
    """The last day of the last complete year, for the source that is furthest behind among those still running."""
    if not covers:
        return 0
    newest = max(cover.end for cover in covers)
    last_by_cutoff = calendar.last_complete_year((cutoff or date.max).toordinal())
    days = []
    for cover in covers:
        if newest - cover.end > LONGEST_YEAR_DAYS:
            continue
        # A thin source allows a long gap, which must not reach into a quarter that it has not begun.
        lacks_last_quarter = calendar.last_day(cover.last) - cover.end >= QUARTER_DAYS
        last_year = cover.last - 1 if lacks_last_quarter else cover.last
        days.append(calendar.last_day(min(last_year, last_by_cutoff)))
    return min(days)


def _part_year(year: int, event: str, day: int) -> Finding:
    return YearCutShort(year=year, event=event, day=date.fromordinal(day))


def _days(first: int, last: int) -> Period:
    return Period(date.fromordinal(first), date.fromordinal(last))
