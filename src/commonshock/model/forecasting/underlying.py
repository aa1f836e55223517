"""The underlying claim Z: what is left of the claims once each year's effect is divided out.

Its body is the claims themselves, by Kaplan and Meier's estimate where limits have stopped some. Its tail is a
generalised Pareto whose parameters are not known, so there are several, all equally likely. Where such a tail cannot
account for the largest claims, as when a few large losses stand apart from many small ones, it starts higher up.
"""

from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy import special

from commonshock.findings import Finding
from commonshock.findings.forecast import TailInDoubt
from commonshock.model.distributions.sample import pool_starts, pooled
from commonshock.model.distributions.severity import GeneralisedPareto, Spliced
from commonshock.model.errors import CannotFit
from commonshock.model.numerics.arrays import Flags, Floats

# The tail is fitted to this share of the claims, within these bounds, and never to more than half of them.
TAIL_SHARE = 0.02
FEWEST_IN_TAIL, MOST_IN_TAIL = 8, 200
# While its largest claims have less than this chance under it, the tail takes half as many, down to the second number.
LEAST_CHANCE, FEWEST_IN_NARROW_TAIL = 0.1, 3
# That choice is close if the chance is within this multiple of the least. It then matters if the two tails differ by
# more than this ratio, at a claim that is seen once in so many times the line's history.
CLOSE_CHANCE, MATERIAL_RATIO, HISTORIES_FOR_A_FAR_CLAIM = 1.5, 1.3, 10
# The prior of its shape is normal. It is cut off where Z would soon lose its variance, and at an exponential tail.
SHAPE_MEAN, SHAPE_SD = 0.25, 0.15
SHAPES = np.linspace(0.0125, 0.4375, 18)
# The scales that are tried, in standard errors either side of the rough estimate for each shape.
SCALE_ERRORS = np.linspace(-5, 5, 41)
POSSIBLE_TAILS = 5
MOST_TAIL_POINTS = 300


class UnderlyingClaim(NamedTuple):
    central: Spliced
    possible: tuple[Spliced, ...]
    """Equally likely, from the lightest tail to the heaviest. All have one body."""
    findings: tuple[Finding, ...]


class _TailFit(NamedTuple):
    start: float
    tails: list[GeneralisedPareto]
    """Equally likely, of the excess over `start`."""
    claims: float
    chance: float
    """That of its largest claims under it."""

    @property
    def far_claim(self) -> float:
        """The size that is passed once in so many times the line's history."""
        share = np.array([1 / (HISTORIES_FOR_A_FAR_CLAIM * self.claims)])
        return self.start + fmean(float(tail.isf(share)[0]) for tail in self.tails)


def possible_severities(sizes: Floats, claims: Floats, is_censored: Flags) -> UnderlyingClaim:
    """`claims` has the number of claims of each size."""
    order = np.lexsort((is_censored, sizes))
    sizes, claims, is_censored = sizes[order], claims[order], is_censored[order]
    chosen, runner_up = _widest_tail_that_fits(_ever_narrower_tails(sizes, claims, is_censored))
    start, tails = chosen.start, chosen.tails

    weights = _kaplan_meier_weights(claims, is_censored)
    in_body = (sizes <= start) & ~is_censored
    body, places = np.unique(sizes[in_body], return_inverse=True)
    body_weights = np.bincount(places, weights[in_body]).astype(float)

    def with_tail(tail: GeneralisedPareto) -> Spliced:
        return Spliced.joined(body, body_weights, start, tail, 1 - float(body_weights.sum()))

    central = _tail_with(shape=fmean(tail.shape for tail in tails), mean=fmean(tail.mean for tail in tails))
    return UnderlyingClaim(with_tail(central), tuple(map(with_tail, tails)), tuple(_doubts(chosen, runner_up)))


def _widest_tail_that_fits(fits: Iterator[_TailFit]) -> tuple[_TailFit, _TailFit | None]:
    """And, if the choice was close, the fit that slightly other claims would have led to."""
    wider, chosen = None, next(fits)
    while chosen.chance < LEAST_CHANCE and (narrower := next(fits, None)):
        wider, chosen = chosen, narrower
    if wider and wider.chance > LEAST_CHANCE / CLOSE_CHANCE:
        return chosen, wider
    if chosen.chance < LEAST_CHANCE * CLOSE_CHANCE:
        return chosen, next(fits, None)
    return chosen, None


def _doubts(chosen: _TailFit, runner_up: _TailFit | None) -> Iterator[Finding]:
    if not runner_up:
        return
    ratio = runner_up.far_claim / chosen.far_claim
    if max(ratio, 1 / ratio) > MATERIAL_RATIO:
        yield TailInDoubt(claims=round(chosen.claims), other_claims=round(runner_up.claims), change=ratio - 1)


def _ever_narrower_tails(sizes: Floats, claims: Floats, is_censored: Flags) -> Iterator[_TailFit]:
    """Each is fitted to half as many claims as the one before."""
    known, known_claims = sizes[~is_censored], claims[~is_censored]
    by_share = float(np.clip(TAIL_SHARE * claims.sum(), FEWEST_IN_TAIL, MOST_IN_TAIL))
    in_tail = int(min(max(by_share, claims[is_censored].sum() / 2), known_claims.sum() // 2))
    while True:
        start = _start_of_tail(known, known_claims, in_tail)
        beyond = sizes > start
        excesses = sizes[beyond] - start
        tails = _possible_tails(excesses, claims[beyond], is_censored[beyond])
        chance = _chance_of_the_largest(excesses, claims[beyond], tails)
        yield _TailFit(start, tails, float(claims[beyond].sum()), chance)
        if in_tail <= FEWEST_IN_NARROW_TAIL:
            return
        in_tail = max(in_tail // 2, FEWEST_IN_NARROW_TAIL)


def _chance_of_the_largest(excesses: Floats, claims: Floats, tails: list[GeneralisedPareto]) -> float:
    """The chance of as many claims at or above an excess as there are, at the excess for which it is least."""
    at_or_above = np.cumsum(claims[::-1])[::-1]
    in_tail = at_or_above[0]
    chances = [special.betainc(at_or_above, in_tail - at_or_above + 1, tail.sf(excesses)) for tail in tails]
    is_in_upper_half = at_or_above <= in_tail / 2
    return float(np.mean(chances, axis=0)[is_in_upper_half].min(initial=1.0))


def _start_of_tail(known: Floats, known_claims: Floats, in_tail: int) -> float:
    """The largest size in the body, of those that no limit has stopped. Equal claims stay on the tail's side."""
    least_in_tail = known[::-1][np.searchsorted(np.cumsum(known_claims[::-1]), in_tail)]
    below = known[(known < least_in_tail) & (known > 0)]
    if not len(below):
        raise CannotFit("the claims have too few different amounts to part into a body and a tail")
    return float(below[-1])


def _kaplan_meier_weights(claims: Floats, is_censored: Flags) -> Floats:
    """For sizes in rising order. A censored claim passes its weight on to the larger ones."""
    at_risk = np.cumsum(claims[::-1])[::-1]
    survival = np.cumprod(np.where(is_censored, 1.0, 1 - claims / at_risk))
    return -np.diff(survival, prepend=1.0)


def _tail_with(shape: float, mean: float) -> GeneralisedPareto:
    return GeneralisedPareto(shape, mean * (1 - shape))


def _possible_tails(excesses: Floats, claims: Floats, is_censored: Flags) -> list[GeneralisedPareto]:
    """The posterior is ranked by the tail's mean and cut into equal parts. Each tail has its part's shape and mean."""
    shapes, scales, weights = _tail_posterior(excesses, claims, is_censored)
    means = scales / (1 - shapes)
    order = np.argsort(means, kind="stable")
    cumulative = np.cumsum(weights[order])
    tails = []
    for part in range(POSSIBLE_TAILS):
        low, high = part / POSSIBLE_TAILS, (part + 1) / POSSIBLE_TAILS
        inside = np.diff(np.clip(cumulative, low, high), prepend=low)
        shape = float(np.average(shapes[order], weights=inside))
        mean = float(np.average(means[order], weights=inside))
        tails.append(_tail_with(shape, mean))
    return tails


def _tail_posterior(excesses: Floats, claims: Floats, is_censored: Flags) -> tuple[Floats, Floats, Floats]:
    """The points of a grid of shapes and scales, and their weights. The scale's logarithm has a flat prior."""
    known, known_counts = _pooled_points(excesses[~is_censored], claims[~is_censored])
    every, every_counts = _pooled_points(excesses, claims)
    known_claims = known_counts.sum()

    # The likeliest scale for each shape, by fixed-point steps on the score equation.
    rough = np.full(len(SHAPES), every @ every_counts / known_claims)
    for _ in range(30):
        of_every = (every / (rough[:, None] + np.outer(SHAPES, every))) @ every_counts
        of_known = (known / (rough[:, None] + np.outer(SHAPES, known))) @ known_counts
        rough *= (of_every + SHAPES * of_known) / known_claims
    errors = np.sqrt((1 + 2 * SHAPES) / known_claims)
    scales = (rough[:, None] * np.exp(np.outer(errors, SCALE_ERRORS))).ravel()
    shapes = np.repeat(SHAPES, len(SCALE_ERRORS))

    # Every claim has survived to its size, and the known ones also stop there.
    log_survival = -(np.log1p(np.outer(shapes / scales, every)) @ every_counts) / shapes
    log_hazard = -np.log(scales[:, None] + np.outer(shapes, known)) @ known_counts
    log_prior = -(((shapes - SHAPE_MEAN) / SHAPE_SD) ** 2) / 2 + np.log(np.repeat(errors, len(SCALE_ERRORS)))
    return shapes, scales, special.softmax(log_survival + log_hazard + log_prior)


def _pooled_points(rising: Floats, claims: Floats) -> tuple[Floats, Floats]:
    values, places = np.unique(rising, return_inverse=True)
    weights = np.bincount(places, claims).astype(float)
    return pooled(values, weights, pool_starts(values, weights, MOST_TAIL_POINTS))
