"""Ours: the exact correlations of the joint model, by quadrature over the shared shocks.

Given the shared shocks, lines are independent. So with u(β) a line's mean claim,

    Cov(Nᵢ, Nⱼ) = λᵢλⱼ(E[CᵢCⱼ] - 1),   Cov(Sᵢ, Sⱼ) = λᵢλⱼ(E[CᵢCⱼ]E[uᵢuⱼ] - E[uᵢ]E[uⱼ]).

Where no line's total falls short and no claim is limited, these are the closed forms of the paper.
"""

import math
from collections.abc import Callable, Mapping
from functools import cache, partial, reduce
from itertools import combinations

import numpy as np

from commonshock.model.analytic.exact_moments import exact_moments
from commonshock.model.distributions.band_moments import BandMoments
from commonshock.model.distributions.mixing import Mixing, normal_nodes
from commonshock.model.layers import GROUND_UP
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Floats
from commonshock.model.portfolio.sharing import Sharing
from commonshock.model.portfolio.splits import LEAST_POSITIVE, ShockSplit

Pair = tuple[str, str]
Response = Callable[[Floats], Floats]
"""What a line's mean count or mean claim is in proportion to, given the product of the shocks that it shares."""

# The values of β at which a limited line's mean claim is tabulated.
TABULATED_BETAS = np.geomspace(1e-6, 1e4, 1200)
# The spacing of the quadrature's normal scores. A line in two shared shocks has a node for each pair of scores.
STEP_FOR_ONE_SHOCK = 1 / 128
STEP_FOR_TWO_SHOCKS = 1 / 16
STEP_FOR_OWN_PART = 1 / 4


def mean_claim(line: LineModel, betas: Floats) -> Floats:
    """The mean ground-up claim at each value of the severity shock: u(β) = E[min(threshold + βZ, limit)]."""

    def mean_of_z_under(limit: float) -> Floats:
        if math.isinf(limit):
            return np.full(betas.shape, line.severity.mean)
        limits_of_z = (limit - line.threshold) / betas
        return BandMoments(line.severity).between(np.zeros_like(limits_of_z), limits_of_z, orders=1)[0]

    return line.threshold + betas * sum(share * mean_of_z_under(limit) for limit, share in line.all_limits)


def exact_correlations(lines: Mapping[str, LineModel], sharing: Sharing) -> dict[str, dict[Pair, float | None]]:
    """The correlations of each pair's counts and of its ground-up losses, under "count" and "loss".

    One is None where a line has no variance, or no finite one. Those of the losses are all None where the small claims
    are correlated, which the formula does not allow for.
    """
    count_cvs = {name: _count_cv(line) for name, line in lines.items()}
    loss_cvs = _loss_cvs(lines, sharing)

    count_splits = sharing.splits("frequency", lines)
    count_products = _relative_products(count_splits, dict.fromkeys(lines, lambda shared: shared))
    size_splits = sharing.splits("severity", lines)
    size_responses = {name: _size_response(line, size_splits[name]) for name, line in lines.items() if loss_cvs[name]}
    size_products = _relative_products(size_splits, size_responses)

    of_counts: dict[Pair, float | None] = {}
    of_losses: dict[Pair, float | None] = {}
    for pair in combinations(lines, 2):
        of_counts[pair] = _correlation(count_products[pair], pair, count_cvs)
        loss_product = count_products[pair] * size_products.get(pair, 1)
        of_losses[pair] = None if sharing.small_claims else _correlation(loss_product, pair, loss_cvs)
    return {"count": of_counts, "loss": of_losses}


def _count_cv(line: LineModel) -> float:
    return math.sqrt(line.frequency.variance(line.c)) / line.frequency.expected


def _loss_cvs(lines: Mapping[str, LineModel], sharing: Sharing) -> dict[str, float | None]:
    marginals = sharing.marginals(lines)
    cvs = {}
    for name, line in lines.items():
        # Only a limit lets the shape of the shocks, and so the sharing, into the moments.
        (moments,) = exact_moments(marginals[name] if line.has_limits else line, [GROUND_UP])
        cvs[name] = moments.cv
    return cvs


def _correlation(relative_product: float, pair: Pair, cvs: Mapping[str, float | None]) -> float | None:
    """(E[XY]/(E[X]E[Y]) - 1) / (CV(X) · CV(Y))."""
    first_cv, second_cv = (cvs[name] for name in pair)
    if not first_cv or not second_cv:
        return None
    return min((relative_product - 1) / (first_cv * second_cv), 1.0)


def _size_response(line: LineModel, split: ShockSplit) -> Response:
    """The mean claim, given the product of the shared parts of β."""
    if not line.has_limits or not split.parts:
        return partial(mean_claim, line)
    # Under a limit the mean claim is not linear in β, so it has to be averaged over the line's own part.
    given_beta = _interpolated_in_logs(TABULATED_BETAS, mean_claim(line, TABULATED_BETAS))
    shared = TABULATED_BETAS[::2]
    betas, weights = split.given(shared, step=STEP_FOR_OWN_PART)
    return _interpolated_in_logs(shared, given_beta(betas) @ weights)


def _interpolated_in_logs(points: Floats, values: Floats) -> Response:
    def response(shocks: Floats) -> Floats:
        log_shocks = np.log(np.maximum(shocks, LEAST_POSITIVE))
        return np.exp(np.interp(log_shocks, np.log(points), np.log(values)))

    return response


def _relative_products(splits: Mapping[str, ShockSplit], responses: Mapping[str, Response]) -> dict[Pair, float]:
    """E[hᵢhⱼ]/(E[hᵢ]E[hⱼ]), where h is a line's response to the product of its shared parts."""
    has_two_shocks = any(len(split.parts) > 1 for split in splits.values())
    scores, weights = normal_nodes(STEP_FOR_TWO_SHOCKS if has_two_shocks else STEP_FOR_ONE_SHOCK)

    @cache
    def at_scores(mixing: Mixing, variance: float) -> Floats:
        return mixing.at_score(variance, scores)

    @cache
    def given(name: str, sources: tuple[str, ...]) -> Floats:
        """A line's mean response at each node of these shared shocks, over its overall mean.

        Each is times the root of the node's chance, so that the dot product of two lines' is an expectation.
        """
        parts = splits[name].parts
        # An axis for each part. Those that the other line does not share are averaged out.
        shared = reduce(np.multiply.outer, [at_scores(part.mixing, part.variance) for part in parts])
        values = responses[name](shared)
        for axis in reversed(range(len(parts))):
            if parts[axis].source not in sources:
                values = np.tensordot(values, weights, (axis, 0))
        chances = reduce(np.multiply.outer, [weights] * len(sources))
        mean = (values * chances).sum()
        return (values * np.sqrt(chances) / mean).ravel()

    products = {}
    for first, second in combinations(responses, 2):
        sources_of_second = {part.source for part in splits[second].parts}
        common = tuple(part.source for part in splits[first].parts if part.source in sources_of_second)
        products[first, second] = float(given(first, common) @ given(second, common)) if common else 1.0
    return products
