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
from commonshock.model.distributions.mixing import normal_nodes
from commonshock.model.layers import GROUND_UP
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Floats
from commonshock.model.portfolio.sharing import Sharing
from commonshock.model.portfolio.splits import ShockSplit

Pair = tuple[str, str]
Response = Callable[[Floats], Floats]
_SHOCKS = np.geomspace(1e-6, 1e4, 1200)


def mean_claim(line: LineModel, betas: Floats) -> Floats:
    """u(β), ground-up."""

    def mean_of_z_under(limit: float) -> Floats:
        if math.isinf(limit):
            return np.full(betas.shape, line.severity.mean)
        rooms = (limit - line.threshold) / betas
        return BandMoments(line.severity).between(np.zeros_like(rooms), rooms, orders=1)[0]

    return line.threshold + betas * sum(share * mean_of_z_under(limit) for limit, share in line.all_limits)


def exact_correlations(lines: Mapping[str, LineModel], sharing: Sharing) -> dict[str, dict[Pair, float | None]]:
    """Of each pair's counts and ground-up losses, under "count" and "loss". None where there is none to give."""
    marginals = sharing.marginals(lines)
    # Only a limit lets the shape of the shocks, and so the sharing, into the moments.
    moments = {n: exact_moments(marginals[n] if line.has_limits else line, [GROUND_UP])[0] for n, line in lines.items()}
    loss_cvs = {name: each.cv for name, each in moments.items()}
    count_cvs = {n: math.sqrt(line.frequency.variance(line.c)) / line.frequency.expected for n, line in lines.items()}

    counts, sizes = sharing.splits("frequency", lines), sharing.splits("severity", lines)
    of_counts = _relative_products(counts, dict.fromkeys(lines, lambda shared: shared))
    of_sizes = _relative_products(sizes, {n: _response(lines[n], sizes[n]) for n in lines if loss_cvs[n]})

    def correlation(product: float, pair: Pair, cvs: Mapping[str, float | None]) -> float | None:
        first, second = (cvs[name] for name in pair)
        return min((product - 1) / (first * second), 1.0) if first and second else None

    pairs = list(combinations(lines, 2))
    return {
        "count": {pair: correlation(of_counts[pair], pair, count_cvs) for pair in pairs},
        "loss": {
            pair: None if sharing.small_claims else correlation(of_counts[pair] * of_sizes.get(pair, 1), pair, loss_cvs)
            for pair in pairs
        },
    }


def _response(line: LineModel, split: ShockSplit) -> Response:
    """The mean claim, given the product of the shared parts of β."""
    if not line.has_limits or not split.parts:
        return partial(mean_claim, line)

    def between(points: Floats, values: Floats) -> Response:
        return lambda shocks: np.exp(np.interp(np.log(np.maximum(shocks, 1e-300)), np.log(points), np.log(values)))

    shared = _SHOCKS[::2]
    betas, weights = split.given(shared, step=1 / 4)
    return between(shared, between(_SHOCKS, mean_claim(line, _SHOCKS))(betas) @ weights)


def _relative_products(splits: Mapping[str, ShockSplit], responses: Mapping[str, Response]) -> dict[Pair, float]:
    """E[hᵢhⱼ]/(E[hᵢ]E[hⱼ]), where h is a line's response to the product of its shared parts."""
    nested = any(len(split.parts) > 1 for split in splits.values())
    scores, weights = normal_nodes(1 / 16 if nested else 1 / 128)
    at_scores = cache(lambda mixing, variance: mixing.at_score(variance, scores))

    @cache
    def given(name: str, sources: tuple[str, ...]) -> Floats:
        """With an axis for each of the sources, and scaled so that a sum of products is their expectation."""
        parts = splits[name].parts
        values = responses[name](reduce(np.multiply.outer, [at_scores(part.mixing, part.variance) for part in parts]))
        for axis in reversed(range(len(parts))):
            if parts[axis].source not in sources:
                values = np.tensordot(values, weights, (axis, 0))
        chances = reduce(np.multiply.outer, [weights] * len(sources))
        return (values * np.sqrt(chances) / (values * chances).sum()).ravel()

    products = {}
    for first, second in combinations(responses, 2):
        others = {part.source for part in splits[second].parts}
        common = tuple(part.source for part in splits[first].parts if part.source in others)
        products[first, second] = float(given(first, common) @ given(second, common)) if common else 1.0
    return products
