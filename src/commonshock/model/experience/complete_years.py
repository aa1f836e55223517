"""Which years count for a source and for a line, with a finding for each year that is left out or in doubt."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from commonshock.findings import Finding, Level
from commonshock.model.experience.calendar import IMPLAUSIBLE, Calendar, LossDays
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
        message = f"Left out {_named(ended + 1, last)}: not over by {cutoff}, the date of this run."
        findings.append(_finding("part_year", message, "info"))
        last = ended

    claims = claims.between(years.first_day(first), years.last_day(last))
    if not claims:
        return range(first, last + 1), findings
    # A line that opened or closed while the source ran on has empty years that are not zeros.
    opened, closed = years.year_of(claims.first), years.year_of(claims.last)
    rate = claims.total / (closed - opened + 1)
    if not own.first and rate * (opened - first) > IMPLAUSIBLE:
        findings.append(_absent(first, opened - 1, rate, "first_year"))
        first = opened
        if not (bare_years or claims.starts_whole(years)):
            findings.append(_part_year(opened, "the line's claims begin", claims.first))
            first += 1
    if not own.last and rate * (last - closed) > IMPLAUSIBLE:
        findings.append(_absent(closed + 1, last, rate, "last_year"))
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
    first, last, findings = span[0], span[-1], []
    start = edge(reported, first, years, at_start=True, reach=min(cover.start for cover in covers))
    end = edge(reported, last, years, at_start=False, reach=max(cover.latest_loss for cover in covers))
    if start.is_clear and not stated.first:
        findings.append(_part_year(first, "the line's claims begin", reported.first))
        first += 1
    elif start.is_clear or start.is_doubtful:
        findings.append(_quiet("quiet_year_start", first, "before", reported.first, "first_year"))
    if end.is_clear and not stated.last:
        findings.append(_part_year(last, "the line's claims end", reported.last))
        last -= 1
    elif end.is_clear or end.is_doubtful:
        findings.append(_quiet("quiet_year_end", last, "after", reported.last, "last_year"))
    return range(first, last + 1), findings


def _holes(reported: LossDays, covers: Sequence[SourceCoverage], years: Calendar, span: range) -> Iterator[Finding]:
    # A thin line cannot show a gap that its whole source does.
    found = [hole for cover in covers for hole in cover.holes if reported.first < hole[0] < reported.last]
    found += [own for own in holes(reported) if not any(own[0] <= first <= own[1] for first, _ in found)]
    named = [
        f"{date.fromordinal(first)} to {date.fromordinal(last)}"
        for first, last in sorted(set(found))
        if min(last, years.last_day(span.stop - 1)) - max(first, years.first_day(span.start)) + 1 >= SHORTEST_DAYS
        # An empty year has a finding of its own.
        and years.year_of(last + 1) - years.year_of(first - 1) < 2
    ]
    if named:
        yield _finding(
            "gap_in_claims",
            f"No claims from {', or from '.join(named[:5])}{', among other gaps' * (len(named) > 5)}, where other "
            "years have many. If an extract is missing, add it: a year with a gap counts as a low one and inflates c.",
        )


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
            yield _finding(
                "stray_dates",
                f"{cover.strays:,} loss dates lie far outside {date.fromordinal(cover.start)} to "
                f"{date.fromordinal(cover.end)}, where all others are, and do not extend the years. "
                "If they are right, state first_year and last_year.",
            )
    if (stated.first or whole.start) < whole.start or (stated.last or 0) >= whole.stop:
        start, end = min(cover.start for cover in covers), max(cover.end for cover in covers)
        yield _finding(
            "stated_years_uncovered",
            f"The stated years are taken as complete, but the data runs only from {date.fromordinal(start)} "
            f"to {date.fromordinal(end)}. A part year inflates c.",
        )
    if len({(cover.first, cover.last) for cover in covers}) > 1:
        spans = ", ".join(_named(cover.first, cover.last) for cover in covers)
        yield _finding(
            "sources_differ",
            f"The line's sources cover different years ({spans}). That is right if one took over from "
            "another; if they run side by side, state the years that all of them cover.",
        )


def _doubts(claims: LossDays, span: range, years: Calendar, bare_years: bool) -> Iterator[Finding]:
    """Years that count by the rules, and look incomplete all the same."""
    if len(span) < 3:
        return
    counts = {year: claims.in_year(year, years).total for year in span}
    usual = float(np.median(list(counts.values())))
    if usual > 2 * IMPLAUSIBLE and (empty := [year for year, count in counts.items() if not count]):
        shown = ", ".join(map(str, empty[:10])) + (" and more" if len(empty) > 10 else "")
        yield _finding(
            "empty_years",
            f"{shown} had no claims and counted as zero, where the median year has {usual:,.0f}. "
            "If an extract is missing, c is far too high.",
        )
    for year, key in ((span[0], "first_year"), (span[-1], "last_year")):
        if usual >= 30 and 0 < counts[year] < usual / 4:
            yield _finding(
                "thin_end_year",
                f"{year} has a claim count of {counts[year]:,}, where the median year has {usual:,.0f}. "
                f"If it is incomplete, state {key}.",
            )
    inside = claims.between(years.first_day(span[0]), years.last_day(span[-1]))
    if not bare_years and counts[span[-1]] and not inside.ends_whole(years):
        quiet = years.last_day(span[-1]) - inside.last
        if quiet > SHORTEST_DAYS and quiet * inside.rate > 3 * IMPLAUSIBLE:
            yield _quiet("quiet_year_end", span[-1], "after", inside.last, "last_year")


def _quiet(code: str, year: int, side: str, day: int, key: str) -> Finding:
    return _finding(
        code,
        f"{year} counts as complete, but has no claim {side} {date.fromordinal(day)}. "
        f"If claims are missing, state {key}.",
    )


def _part_year(year: int, what: str, day: int) -> Finding:
    return _finding("part_year", f"Left out {year} as a part year: {what} on {date.fromordinal(day)}.", "info")


def _absent(first: int, last: int, rate: float, key: str) -> Finding:
    return _finding(
        "absent_years",
        f"Left out {_named(first, last)}: no claims, which is implausible at {rate:,.1f} a year. "
        f"To count empty years as zero, state {key} in the line's own table.",
    )


def _named(first: int, last: int) -> str:
    return str(first) if first == last else f"{first} to {last}"


def _finding(code: str, message: str, level: Level = "warning") -> Finding:
    return Finding(None, level, code, message)
