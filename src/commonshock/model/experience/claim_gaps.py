"""Stretches without claims that a line's own habits do not explain. Ours, not the papers'.

Rates here count days with claims, so that the many claims of one storm weigh as one.
"""

from dataclasses import dataclass

import numpy as np

from commonshock.model.experience.calendar import DAYS_A_YEAR, GRACE_DAYS, IMPLAUSIBLE, Calendar, LossDays

# No shorter gap is looked at: it could not be a missing month.
SHORTEST_DAYS = 4 * GRACE_DAYS


@dataclass(frozen=True)
class Edge:
    """The gap between a line's first or last claim and that end of a year, while its sources had other claims."""

    is_clear: bool = False
    is_doubtful: bool = False


def edge(losses: LossDays, year: int, years: Calendar, *, at_start: bool, reach: int) -> Edge:
    """`reach` is the sources' first loss of any line if `at_start`, and else their last."""
    inside = losses.in_year(year, years)
    if at_start:
        gap, covered = losses.first - max(reach, years.first_day(year)), years.last_day(year) - losses.first + 1
    else:
        gap, covered = min(reach, years.last_day(year)) - losses.last, losses.last - years.first_day(year) + 1
    if not inside or gap <= SHORTEST_DAYS:
        return Edge()
    others = [start if at_start else end for start, end in losses.edge_gaps(years)]
    others.pop(0 if at_start else -1)
    whole = losses.starts_whole(years) if at_start else losses.ends_whole(years)
    if whole or gap <= max(others, default=0):
        return Edge()
    # A shock can make the year itself a quiet one.
    rate = min(len(inside) / covered, len(losses) / (losses.last - losses.first + 1))
    is_clear = len(others) > 1 and gap * rate > 2 * IMPLAUSIBLE and gap > 1.5 * np.diff(losses.days).max()
    return Edge(bool(is_clear), not is_clear)


def holes(losses: LossDays) -> list[tuple[int, int]]:
    """The first and last day of each gap that looks like a missing extract.

    It should have held 14 days with claims, a chance of one in a million, both at the rate of the quieter half
    year beside it and going by the same season of three in four of the other years.
    """
    days, found = losses.days, []
    long_gaps = np.flatnonzero(np.diff(days) > SHORTEST_DAYS)
    # Where claims come in spells, as floods do, such gaps are a yearly habit and tell nothing.
    if len(long_gaps) > (losses.last - losses.first) / DAYS_A_YEAR:
        return []
    for before in long_gaps:
        first, last = int(days[before]) + 1, int(days[before + 1]) - 1
        length, half = last - first + 1, int(DAYS_A_YEAR / 2)
        sides = (max(first - half, losses.first), first - 1), (last + 1, min(last + half, losses.last))
        if length * min(len(losses.between(start, end)) / (end - start + 1) for start, end in sides) <= 3 * IMPLAUSIBLE:
            continue
        shifts = np.arange(-int((first - losses.first) / DAYS_A_YEAR), int((losses.last - last) / DAYS_A_YEAR) + 1)
        starts = first + np.round(DAYS_A_YEAR * shifts[shifts != 0])
        seasons = np.searchsorted(days, starts + length) - np.searchsorted(days, starts)
        if seasons.size and np.quantile(seasons, 0.25) > 3 * IMPLAUSIBLE:
            found.append((first, last))
    return found
