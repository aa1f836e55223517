"""What in a line's data may be passing for contagion, or may put its mean off: trends, immaturity, thin years, caps."""

from collections.abc import Iterator

from commonshock.findings import Finding
from commonshock.findings.adjustments import (
    CountTrend,
    DevelopedTooFar,
    ExcessTrend,
    IndexUnderstated,
    LooksImmature,
    LooksImmatureThoughDeveloped,
    SizeTrend,
    ThinYears,
    UnlikeAdjustedRecentYears,
    UnlikeRecentYears,
)
from commonshock.findings.calibration import ClaimsAtACap, ClaimsCapped, HeapRestated
from commonshock.findings.years import Period
from commonshock.model.assessment.recent_years import unexplained_gaps
from commonshock.model.experience import trends
from commonshock.model.experience.adjustments import Adjustments
from commonshock.model.experience.credibility import thin_years
from commonshock.model.experience.yearly import Experience, Yearly
from commonshock.tasks.experience.adjust import EXPOSURE, INDEX, method_of
from commonshock.tasks.lines.record import CalibratedLine

# So many claims of the very largest amount are no coincidence.
FEWEST_AT_A_CAP = 3
# From this factor on, a last year that stands out may have been developed too far.
NOTABLE_DEVELOPMENT = 1.1


def data_doubts(line: CalibratedLine, experience: Experience) -> Iterator[Finding]:
    assert line.adjustments
    yearly = experience.yearly
    yield from _trends(line, yearly)
    yield from _last_year(line, yearly, line.adjustments)
    if thin := thin_years(yearly.loss_weights):
        yield ThinYears(line=line.name, years=tuple(line.years[place] for place in thin))
    yield from _caps(line, experience)
    if line.in_book:
        yield from _unlike_recent_years(line, yearly, line.adjustments)


def _trends(line: CalibratedLine, yearly: Yearly) -> Iterator[Finding]:
    """A trend matters only where the shock that it reads as is fitted."""
    settings, stated = line.settings, line.stated

    def trend(kind: type[CountTrend | SizeTrend], key: str, growth: float | None) -> Iterator[Finding]:
        if growth and not method_of(settings, key):
            yield kind(
                line=line.name,
                key=key,
                growth=growth,
                is_key_stated=key in settings.adjustments,
                has_development=bool(settings.development),
            )

    if stated.c is None:
        yield from trend(CountTrend, EXPOSURE, trends.count_trend(yearly))
    if stated.b is None:
        yield from trend(ExcessTrend if stated.threshold else SizeTrend, INDEX, trends.size_trend(yearly))
    if yearly.trends.sizes and (settings.threshold or settings.limit):
        yield IndexUnderstated(line=line.name)


def _last_year(line: CalibratedLine, yearly: Yearly, adjustments: Adjustments) -> Iterator[Finding]:
    gaps = {"count": trends.count_gap(yearly), "typical claim": trends.size_gap(yearly)}
    development = {"count": adjustments.count_development[-1], "typical claim": adjustments.mean_development[-1]}
    too_low = [f"its {figure} is {-gap:.0%}" for figure, gap in gaps.items() if gap < 0]
    too_high = [
        f"its {figure} is {gap:.0%}"
        for figure, gap in gaps.items()
        if gap > 0 and development[figure] >= NOTABLE_DEVELOPMENT
    ]
    if too_low:
        immature = LooksImmatureThoughDeveloped if line.settings.development else LooksImmature
        yield immature(line=line.name, year=line.years[-1], gaps=tuple(too_low))
    if too_high:
        yield DevelopedTooFar(line=line.name, year=line.years[-1], gaps=tuple(too_high))


def _caps(line: CalibratedLine, experience: Experience) -> Iterator[Finding]:
    _, claims_by_size = experience.sizes()
    at_the_largest = int(claims_by_size[-1])
    if censored := int(experience.yearly.censored.sum()):
        yield ClaimsCapped(line=line.name, claims=censored)
    elif at_the_largest >= FEWEST_AT_A_CAP and not line.moved_heaps:
        yield ClaimsAtACap(line=line.name, claims=at_the_largest)
    for amount in line.moved_heaps:
        yield HeapRestated(line=line.name, amount=amount)


def _unlike_recent_years(line: CalibratedLine, yearly: Yearly, adjustments: Adjustments) -> Iterator[Finding]:
    is_capped = bool(line.settings.limit)
    gaps = unexplained_gaps(line.calibration.line, yearly, line.counts, line.capped_totals, adjustments, is_capped)
    if not gaps:
        return
    first = next(iter(gaps.values()))
    finding = UnlikeRecentYears(
        line=line.name,
        direction="more" if first.expected > first.recent else "less",
        years=Period(line.years[-first.years], line.years[-1]),
        gaps=tuple(f"a {figure} of {gap.expected:,.0f} against {gap.recent:,.0f}" for figure, gap in gaps.items()),
    )
    keys = tuple(dict.fromkeys(key.split(".")[0] for key in line.settings.adjustments))
    yield UnlikeAdjustedRecentYears(**vars(finding), keys=keys) if keys else finding
