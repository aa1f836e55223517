"""Ours: the severity behind a line's heaps: what its claims would be if no policy had a limit."""

import numpy as np

from commonshock.model.distributions.severity.empirical import (
    FEWEST_IN_TAIL,
    TAIL_SHARE,
    Empirical,
    Spliced,
    tail_by_moments,
)
from commonshock.model.distributions.severity.generalised_pareto import GeneralisedPareto
from commonshock.model.experience.heaps import HeapedClaims

# Where a tail is read, to turn it into equally likely sizes in rising order.
_EVEN_CHANCES = np.linspace(0.99, 0.01, 50)


def uncapped_severity(claims: HeapedClaims, family: str) -> Empirical:
    """Of the excess over the threshold, in the `family` "empirical" or "spliced". A tail starts above every heap."""
    excess_limit = claims.limit - claims.threshold
    if claims.excesses[-1] < excess_limit:
        is_empirical = family == Empirical.family
        return Empirical.of(claims.excesses, claims.weights) if is_empirical else _with_tail_above_the_heaps(claims)

    # The claims at the limit would have been larger. Left there, they would drop out of it whenever β is below 1.
    body = claims.excesses[:-1]
    body_weights = claims.weights[:-1]
    weight_at_limit = float(claims.weights[-1])
    tail = _beyond_the_limit(claims, excess_limit)
    if family == Spliced.family:
        return Spliced.joined(body, body_weights, excess_limit, tail, weight_at_limit)
    beyond = excess_limit + tail.isf(_EVEN_CHANCES)
    beyond_weights = np.full(len(beyond), weight_at_limit / len(beyond))
    return Empirical.of(np.append(body, beyond), np.append(body_weights, beyond_weights))


def _with_tail_above_the_heaps(claims: HeapedClaims) -> Spliced:
    """The tail takes the usual number of the largest claims, or as many as lie above the highest heap."""
    all_claims = claims.weights.sum()
    wanted = max(TAIL_SHARE * all_claims, FEWEST_IN_TAIL)
    claims_above = claims.counts.sum() - np.cumsum(claims.counts)
    usual_start = claims.excesses[claims_above >= wanted].max(initial=0.0)
    start = max(float(usual_start), claims.heaps[-1].amount - claims.threshold)

    in_tail = claims.excesses > start
    over_start = claims.excesses[in_tail] - start
    counts = claims.counts[in_tail]
    if counts.sum() >= FEWEST_IN_TAIL:
        tail = tail_by_moments(over_start, counts)
    else:  # too few to show a shape
        tail = GeneralisedPareto(0.0, float(np.average(over_start, weights=counts)))
    tail_weight = float(claims.weights[in_tail].sum())
    return Spliced.joined(claims.excesses[~in_tail], claims.weights[~in_tail], start, tail, tail_weight)


def _beyond_the_limit(claims: HeapedClaims, excess_limit: float) -> GeneralisedPareto:
    """How far the claims at the limit would have passed it, if the slope of the claims just below carries on."""
    fitted = Spliced.of(claims.excesses, claims.weights, excess_limit)
    tail = fitted.tail.scaled(fitted.scale)
    tail_start = float(fitted.breaks[-1])
    # Beyond any higher point, a generalised Pareto is another of the same shape.
    return GeneralisedPareto(tail.shape, tail.scale + tail.shape * (excess_limit - tail_start))
