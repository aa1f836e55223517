"""Which years count for a line, with a finding for each year that is left out or in doubt."""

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
from commonshock.model.experience.calendar import ALL_BUT_IMPOSSIBLE, IMPLAUSIBLE, VERY_IMPLAUSIBLE, Calendar, LossDays
from commonshock.model.experience.claim_gaps import SHORTEST_DAYS, EdgeGap, Hole, edge_gap, holes
from commonshock.model.experience.source_coverage import SourceCoverage, covered_years

# With fewer years, none is doubted for differing from the others.
FEWEST_TO_COMPARE = 3
# A first or last year is thin if it has under this share of the median count, and that is at least so many claims.
THIN_END_SHARE = 1 / 4
FEWEST_TO_SHOW_THINNESS = 30


@dataclass(frozen=True)
class StatedYears:
    """The first and last year that the configuration states, both included. Either may be left open."""

    first: int | None = None
    last: int | None = None


def line_years(
    claims: LossDays,
    sources: Sequence[SourceCoverage],
    calendar: Calendar,
    *,
    study: StatedYears,
    own: StatedYears,
    bare_years: bool = False,
    cutoff: date | None = None,
    reported: LossDays | None = None,
) -> tuple[range, list[Finding]]:
    """The years of a line whose claims come from these sources: theirs, less those that the line holds only in part.

    `study` and `own` are what the configuration states for all lines and for this one. No year that
    ends after `cutoff`, the as-of date of the run, ever counts. `reported` has the line's claims of any
    amount, which show the days that it covers.
    """
    stated = StatedYears(own.first or study.first, own.last or study.last)
    covered = covered_years(sources, calendar)
    findings = list(_source_findings(sources, calendar, covered, stated))
    first = stated.first or covered.start
    last = stated.last or covered.stop - 1
    if cutoff:
        last_ended = calendar.last_complete_year(cutoff.toordinal())
        if last > last_ended:
            findings.append(YearsNotOver(years=Period(last_ended + 1, last), as_of=cutoff))
            last = last_ended

    claims = claims.between(calendar.first_day(first), calendar.last_day(last))
    if not claims:
        return range(first, last + 1), findings
    years, absences = _while_open(claims, calendar, first, last, own, bare_years)
    findings += absences

    reported = (reported or claims).without_strays()
    if years and not bare_years:
        years, part_years = _without_part_years(reported, sources, calendar, years, stated)
        findings += part_years
        findings += _hole_findings(reported, sources, calendar, years)
    findings += _doubts(claims, years, calendar, bare_years)
    # One finding is enough for a quiet end that two rules have seen.
    return years, list(dict.fromkeys(findings))


def _source_findings(
    sources: Sequence[SourceCoverage], calendar: Calendar, covered: range, stated: StatedYears
) -> Iterator[Finding]:
    """The sources' part years and stray dates, and where they differ from each other or from what is stated."""
    first_covered, last_covered = covered.start, covered.stop - 1
    for source in sources:
        start_year, end_year = calendar.year_of(source.start), calendar.year_of(source.end)
        if not stated.first and start_year < min(source.first_year, first_covered):
            yield _part_year(start_year, "the data begins", source.start)
        if not stated.last and end_year > max(source.last_year, last_covered):
            yield _part_year(end_year, "the data ends", source.end)
        if source.strays and not (stated.first and stated.last):
            yield StrayDates(count=source.strays, usual_days=_dates(source.start, source.end))
    if (stated.first and stated.first < first_covered) or (stated.last or 0) > last_covered:
        start = min(source.start for source in sources)
        end = max(source.end for source in sources)
        yield StatedYearsUncovered(covered_days=_dates(start, end))
    if len({(source.first_year, source.last_year) for source in sources}) > 1:
        yield SourcesDiffer(years=tuple(Period(source.first_year, source.last_year) for source in sources))


def _while_open(
    claims: LossDays, calendar: Calendar, first: int, last: int, own: StatedYears, bare_years: bool
) -> tuple[range, list[Finding]]:
    """A line that opened or closed while the source ran on has empty years that are not zeros."""
    findings: list[Finding] = []
    opened, closed = calendar.year_of(claims.first), calendar.year_of(claims.last)
    claims_a_year = claims.total / (closed - opened + 1)
    if not own.first and claims_a_year * (opened - first) > IMPLAUSIBLE:
        findings.append(AbsentYears(years=Period(first, opened - 1), claims_a_year=claims_a_year, key="first_year"))
        first = opened
        if not (bare_years or claims.starts_whole(calendar)):
            findings.append(_part_year(opened, "the line's claims begin", claims.first))
            first += 1
    if not own.last and claims_a_year * (last - closed) > IMPLAUSIBLE:
        findings.append(AbsentYears(years=Period(closed + 1, last), claims_a_year=claims_a_year, key="last_year"))
        last = closed
        if not (bare_years or claims.ends_whole(calendar)):
            findings.append(_part_year(closed, "the line's claims end", claims.last))
            last -= 1
    return range(first, last + 1), findings


def _without_part_years(
    reported: LossDays, sources: Sequence[SourceCoverage], calendar: Calendar, years: range, stated: StatedYears
) -> tuple[range, list[Finding]]:
    """A line can hold only a part of a year that the other lines of its sources cover."""
    findings: list[Finding] = []
    first, last = years[0], years[-1]

    earliest_loss = min(source.start for source in sources)
    at_start = edge_gap(reported, first, calendar, at_start=True, sources_reach=earliest_loss)
    if at_start is EdgeGap.CLEAR and not stated.first:
        findings.append(_part_year(first, "the line's claims begin", reported.first))
        first += 1
    elif at_start is not EdgeGap.ORDINARY:
        findings.append(QuietYearStart(year=first, first_claim=date.fromordinal(reported.first)))

    latest_loss = max(source.latest_loss for source in sources)
    at_end = edge_gap(reported, last, calendar, at_start=False, sources_reach=latest_loss)
    if at_end is EdgeGap.CLEAR and not stated.last:
        findings.append(_part_year(last, "the line's claims end", reported.last))
        last -= 1
    elif at_end is not EdgeGap.ORDINARY:
        findings.append(QuietYearEnd(year=last, last_claim=date.fromordinal(reported.last)))
    return range(first, last + 1), findings


def _hole_findings(
    reported: LossDays, sources: Sequence[SourceCoverage], calendar: Calendar, years: range
) -> Iterator[Finding]:
    # A thin line cannot show a hole that its whole source does.
    of_sources = [hole for source in sources for hole in source.holes if reported.first < hole.first < reported.last]
    of_line = [own for own in holes(reported) if not any(own.first <= hole.first <= own.last for hole in of_sources)]
    first_day, last_day = calendar.first_day(years.start), calendar.last_day(years.stop - 1)

    def is_worth_reporting(hole: Hole) -> bool:
        days_in_the_years = min(hole.last, last_day) - max(hole.first, first_day) + 1
        # An empty year has a finding of its own.
        holds_a_whole_year = calendar.year_of(hole.last + 1) - calendar.year_of(hole.first - 1) >= 2
        return days_in_the_years >= SHORTEST_DAYS and not holds_a_whole_year

    gaps = [_dates(hole.first, hole.last) for hole in sorted({*of_sources, *of_line}) if is_worth_reporting(hole)]
    if gaps:
        yield GapInClaims(gaps=tuple(gaps))


def _doubts(claims: LossDays, years: range, calendar: Calendar, bare_years: bool) -> Iterator[Finding]:
    """Years that count by the rules, and look incomplete all the same."""
    if len(years) < FEWEST_TO_COMPARE:
        return
    first, last = years[0], years[-1]
    counts = {year: claims.in_year(year, calendar).total for year in years}
    median_count = float(np.median(list(counts.values())))
    empty_years = tuple(year for year, count in counts.items() if not count)
    if empty_years and median_count > VERY_IMPLAUSIBLE:
        yield EmptyYears(years=empty_years, median_count=median_count)

    ends: dict[YearKey, int] = {"first_year": first, "last_year": last}
    for key, year in ends.items():
        if median_count >= FEWEST_TO_SHOW_THINNESS and 0 < counts[year] < THIN_END_SHARE * median_count:
            yield ThinEndYear(year=year, count=counts[year], median_count=median_count, key=key)

    inside = claims.between(calendar.first_day(first), calendar.last_day(last))
    if not bare_years and counts[last] and not inside.ends_whole(calendar):
        quiet_days = calendar.last_day(last) - inside.last
        if quiet_days > SHORTEST_DAYS and quiet_days * inside.rate > ALL_BUT_IMPOSSIBLE:
            yield QuietYearEnd(year=last, last_claim=date.fromordinal(inside.last))


def _part_year(year: int, event: str, day: int) -> Finding:
    return YearCutShort(year=year, event=event, day=date.fromordinal(day))


def _dates(first_day: int, last_day: int) -> Period:
    return Period(date.fromordinal(first_day), date.fromordinal(last_day))
