"""Comparing sets of treaties with each other, and with buying none."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from commonshock.model.decisions.appraisal import Appraisal, Appraiser
from commonshock.model.portfolio.figures import estimate_of, figure_less
from commonshock.model.portfolio.risk import Estimate
from commonshock.model.treaties.programme import Contract

# Two benefits that are fewer standard errors of their difference apart cannot be told from each other.
STANDARD_ERRORS_APART = 2
# Amounts that differ by less than this share of the largest that is compared are equal, but for rounding.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Standing:
    """One set of treaties among those that it is compared with. What cannot be known of it is None."""

    appraisal: Appraisal | None
    """Without its years."""
    benefit: Estimate
    is_efficient: bool | None = None
    """No other has a lower net cost and no more capital, or less capital and no higher cost."""
    is_best: bool = False
    is_near_best: bool | None = None
    """It is the best, or the simulation cannot tell its benefit from the best's."""


def compare(appraiser: Appraiser, candidates: Sequence[Sequence[Contract]]) -> tuple[Standing, list[Standing]]:
    """The standing of no reinsurance, and that of each candidate. Of equal benefits, the first is the best."""
    with_none = [(), *candidates]
    standings = [_on_its_own(appraiser.appraise(contracts)) for contracts in with_none]
    points = {
        place: (each.appraisal.net_cost, each.appraisal.net_capital)
        for place, each in enumerate(standings)
        if each.appraisal and each.appraisal.net_capital is not None
    }
    rounding = ROUNDING * max((abs(amount) for point in points.values() for amount in point), default=0.0)
    for place, point in points.items():
        is_beaten = any(_beats(other, point, rounding) for other in points.values())
        standings[place] = replace(standings[place], is_efficient=not is_beaten)

    benefits = {place: each.benefit.value for place, each in enumerate(standings) if each.benefit.value is not None}
    if benefits:
        best = next(place for place, benefit in benefits.items() if benefit >= max(benefits.values()) - rounding)
        best_appraisal = appraiser.appraise(with_none[best])
        assert best_appraisal
        for place in benefits:
            # Keeping every candidate's years would take too much memory, so the close ones are appraised again.
            is_near = place == best or _may_be_near(standings[place].benefit, standings[best].benefit, rounding)
            if is_near and place != best:
                is_near = _is_near(appraiser.appraise(with_none[place]), best_appraisal, rounding)
            standings[place] = replace(standings[place], is_best=place == best, is_near_best=is_near)
    return standings[0], standings[1:]


def _on_its_own(appraisal: Appraisal | None) -> Standing:
    if not appraisal:
        return Standing(None, estimate_of(None))
    return Standing(replace(appraisal, benefit=None), estimate_of(appraisal.benefit))


def _beats(first: tuple[float, float], second: tuple[float, float], rounding: float) -> bool:
    savings = [theirs - ours for ours, theirs in zip(first, second, strict=True)]
    return min(savings) >= -rounding and max(savings) > rounding


def _may_be_near(benefit: Estimate, best: Estimate, rounding: float) -> bool | None:
    """The error of a difference is at most the sum of the two errors."""
    if benefit.standard_error is None or best.standard_error is None:
        return None
    shortfall = (best.value or 0.0) - (benefit.value or 0.0)
    return shortfall <= STANDARD_ERRORS_APART * (benefit.standard_error + best.standard_error) + rounding


def _is_near(appraisal: Appraisal | None, best: Appraisal, rounding: float) -> bool:
    shortfall, error = estimate_of(figure_less(best.benefit, appraisal.benefit if appraisal else None))
    return (shortfall or 0.0) <= STANDARD_ERRORS_APART * (error or 0.0) + rounding
