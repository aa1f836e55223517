"""What a synthetic line truly costs at the latest year's prices and exposure, and how well its claims can show that.

Expectations are by quadrature over the lognormal claim. Errors are those of an estimate that knows the line's
description, less whatever its user leaves to be fitted.
"""

from dataclasses import dataclass, replace
from math import inf, log, sqrt

import numpy as np
from scipy.special import ndtri

from known_books.claims import Claims
from known_books.description import (
    LATEST_YEAR,
    MEDIAN_CLAIM,
    SHARE_OF_POLICIES_AT_THE_HEAP,
    SIGMA,
    Delivery,
    Line,
)

POINTS = 50_000
EQUALLY_LIKELY_SIZES = MEDIAN_CLAIM * np.exp(SIGMA * ndtri((np.arange(POINTS) + 0.5) / POINTS))
GROUND_UP = (0, inf)

Layer = tuple[float, float]
"""An attachment and an exhaustion point."""


@dataclass(frozen=True)
class Truth:
    value: float
    standard_error: float


@dataclass(frozen=True)
class Factors:
    counts: float
    amounts: float


def claim_moment(line: Line, layer: Layer, power: int = 1, scale: float = 1.0) -> float:
    """E[Y^power], where Y is a claim's loss to the layer, and 0 below the threshold. `scale` multiplies the claim."""
    attachment, exhaustion = layer
    sizes = scale * EQUALLY_LIKELY_SIZES
    policies = {min(line.heap, line.limit): SHARE_OF_POLICIES_AT_THE_HEAP}
    policies[line.limit] = policies.get(line.limit, 0) + 1 - SHARE_OF_POLICIES_AT_THE_HEAP
    moment = 0.0
    for limit, share in policies.items():
        losses = np.clip(np.minimum(sizes, limit), attachment, exhaustion) - attachment
        moment += share * np.mean(np.where(sizes >= line.common_threshold, losses**power, 0))
    return float(moment)


def factors_to_ultimate(line: Line, age: int) -> Factors:
    """The true factors of the claims that the study keeps, before the line's limit, which applies after them."""
    ultimates = EQUALLY_LIKELY_SIZES[line.common_threshold <= EQUALLY_LIKELY_SIZES]
    standing = EQUALLY_LIKELY_SIZES * line.size_share(age)
    standing = standing[standing >= line.common_threshold]
    reported = line.reported_share(age)
    return Factors(
        counts=float(len(ultimates) / (reported * len(standing))),
        amounts=float(ultimates.sum() / (reported * standing.sum())),
    )


def expected_loss(line: Line, delivery: Delivery, layer: Layer, *, years_weigh_alike: bool = False) -> Truth:
    """A year's expected loss to the layer.

    With n claims expected in all, its estimate has a relative variance of E[Y²] / (n E[Y]²). A fitted trend adds the
    error of its slope, carried from the middle of the claims to the latest year. A burning cost is a plain mean of the
    years, which is what `years_weigh_alike` allows for.
    """
    years = np.array(line.years_counted)
    counts = _known_counts(line, delivery)
    weights = np.full(len(years), 1 / len(years)) if years_weigh_alike else counts / counts.sum()
    variance = _spread(line, layer) * np.sum(weights**2 / counts)

    kept_counts = counts * claim_moment(line, GROUND_UP, power=0)
    middle = np.average(years, weights=counts)
    trend_variance = (LATEST_YEAR - weights @ years) ** 2 / np.sum(kept_counts * (years - middle) ** 2)
    if line.exposure == "trend":
        variance += trend_variance
    if line.index == "trend":
        variance += trend_variance * (SIGMA * _elasticity(line, layer)) ** 2
    variance += weights[-1] ** 2 * _chain_ladder_variance(line, delivery, layer)

    value = line.latest_count * claim_moment(line, layer)
    return Truth(value, value * sqrt(variance))


def latest_ultimate(claims: Claims, layer: Layer) -> Truth:
    """What the latest year's own claims will cost the layer. Only those still unknown make its estimate err.

    The mean of eight years hides most of a fault in development, and this shows all of it.
    """
    line, delivery = claims.line, claims.delivery
    attachment, exhaustion = layer
    ultimates = claims.ultimates[claims.years == LATEST_YEAR]
    kept = np.minimum(ultimates[ultimates >= line.common_threshold], line.limit)
    value = float(np.sum(np.clip(kept, attachment, exhaustion) - attachment))

    variance = _spread(line, layer) * _unknown_per_known(line, delivery) / line.latest_count
    variance += _chain_ladder_variance(line, delivery, layer)
    return Truth(value, line.latest_count * claim_moment(line, layer) * sqrt(variance))


def _spread(line: Line, layer: Layer) -> float:
    """E[Y²] / E[Y]², which is the relative variance of a Poisson sum in which one claim is expected."""
    return claim_moment(line, layer, power=2) / claim_moment(line, layer) ** 2


def _elasticity(line: Line, layer: Layer) -> float:
    """The percentage by which the layer's loss grows when every claim grows by 1%."""
    return log(claim_moment(line, layer, scale=1.05) / claim_moment(line, layer)) / log(1.05)


def _known_counts(line: Line, delivery: Delivery) -> np.ndarray:
    """Each counted year's expected claims, less the share that the latest valuation does not show yet."""
    years = np.array(line.years_counted)
    ages = delivery.age(years, delivery.valuations[-1])
    factors = [factors_to_ultimate(line, age).counts for age in ages]
    return line.latest_count * line.volume(years) / factors


def _unknown_per_known(line: Line, delivery: Delivery) -> float:
    """The claims still to come in the last counted year, for each one that is known."""
    age = delivery.age(line.years_counted[-1], delivery.valuations[-1])
    return factors_to_ultimate(line, age).counts - 1


def _chain_ladder_variance(line: Line, delivery: Delivery, layer: Layer) -> float:
    """The relative variance that the last year's factors give its loss. They rest on the years seen from 12 months."""
    years_seen = np.arange(max(line.joins_extracts_in, line.first_year), LATEST_YEAR)
    if line.development != "chain_ladder" or len(years_seen) == 0:
        return 0.0
    per_claim = _unknown_per_known(line, delivery) / (line.latest_count * line.volume(years_seen).sum())
    of_counts = 1 / claim_moment(line, GROUND_UP, power=0)
    of_sizes = _spread(replace(line, limit=inf), GROUND_UP) - of_counts
    return per_claim * (of_counts + of_sizes * _elasticity(line, layer) ** 2)
