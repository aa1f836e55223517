"""Which days and complete years a source covers, and what several sources cover together."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from commonshock.model.experience.calendar import LONGEST_YEAR_DAYS, QUARTER_DAYS, Calendar, LossDays
from commonshock.model.experience.claim_gaps import Hole, holes

# Sources that share more days than this run side by side. Otherwise one takes over from another.
SIDE_BY_SIDE_DAYS = 90


@dataclass(frozen=True)
class SourceCoverage:
    """The days that a source's data spans, and the complete years among them."""

    start: int
    """The day of its first loss."""
    end: int
    """The day of its last loss, or the date of its extract."""
    first_year: int
    last_year: int
    latest_loss: int
    strays: int = 0
    """The number of claims whose dates lie far from all others, and so extend none of the above."""
    holes: tuple[Hole, ...] = ()


def source_coverage(
    losses: LossDays, calendar: Calendar, *, bare_years: bool, as_of: date | None, final: bool
) -> SourceCoverage:
    """One source's coverage, from the loss dates of all its lines.

    `bare_years` says that it gives years in place of dates, which cannot show a part year. `as_of` is the latest date
    that an extract states, and `final` says that no undated extract came after it.
    """
    usual = losses.without_strays()
    first_year = calendar.year_of(usual.first)
    if not (bare_years or usual.starts_whole(calendar)):
        first_year += 1
    last_year = calendar.year_of(usual.last)
    if not (bare_years or usual.ends_whole(calendar)):
        last_year -= 1
    end = usual.last
    if as_of and (final or as_of.toordinal() > end):
        end = as_of.toordinal()
        last_year = calendar.last_complete_year(end)
    return SourceCoverage(
        start=usual.first,
        end=end,
        first_year=first_year,
        last_year=last_year,
        latest_loss=usual.last,
        strays=losses.total - usual.total,
        holes=tuple(holes(usual)),
    )


def covered_years(sources: Sequence[SourceCoverage], calendar: Calendar) -> range:
    """The complete years of these sources together."""
    first = min(source.first_year for source in sources)
    last = max(source.last_year for source in sources)
    shared_days = min(source.end for source in sources) - max(source.start for source in sources)
    if shared_days > SIDE_BY_SIDE_DAYS:
        # An end year that one of them holds in part is a part year.
        if any(calendar.year_of(source.start) == first and source.first_year > first for source in sources):
            first += 1
        if any(calendar.year_of(source.end) == last and source.last_year < last for source in sources):
            last -= 1
    return range(first, last + 1)


def complete_until(calendar: Calendar, sources: Sequence[SourceCoverage], cutoff: date | None) -> int:
    """The last day of the last complete year, for the source that is furthest behind among those still running."""
    if not sources:
        return 0
    newest = max(source.end for source in sources)
    last_by_cutoff = calendar.last_complete_year((cutoff or date.max).toordinal())
    days = []
    for source in sources:
        if newest - source.end > LONGEST_YEAR_DAYS:
            continue
        # A thin source allows a long gap, which must not reach into a quarter that it has not begun.
        lacks_last_quarter = calendar.last_day(source.last_year) - source.end >= QUARTER_DAYS
        last_year = source.last_year - 1 if lacks_last_quarter else source.last_year
        days.append(calendar.last_day(min(last_year, last_by_cutoff)))
    return min(days)
