"""PrObEx, against a worked example and sampling."""

import numpy as np
import pytest
from scipy import stats

from commonshock.model.risk_factors.weights import Posterior, effective_counts, expert_concentration


def posterior(alpha, counts):
    """A count of None is that of a factor which cannot be observed."""
    observed = np.array([count is not None for count in counts])
    return Posterior(np.array(alpha, dtype=float), np.array([count or 0.0 for count in counts]), observed)


def test_the_partial_update():
    assert posterior([4, 3, 2, 1], [2, 7, 1, None]).means == pytest.approx([0.28421, 0.47368, 0.14211, 0.1], abs=5e-6)


@pytest.mark.parametrize("counts", [[2, 7, 1], [None] * 3])
def test_with_all_or_none_observed_the_posterior_is_dirichlet(counts):
    found, alpha = posterior([4, 3, 0.5], counts), np.add([4, 3, 0.5], [count or 0 for count in counts])
    assert found.means == pytest.approx(stats.dirichlet.mean(alpha))
    assert found.interval(2, 0.9) == pytest.approx(stats.beta.interval(0.9, alpha[2], alpha[:2].sum()))


@pytest.mark.parametrize("scale", [1, 3000])
@pytest.mark.parametrize("alpha", [[4, 3, 2, 1], [0.4, 0.3, 0.2, 0.1], [900, 600, 300, 200]])
def test_the_partial_updates_intervals_against_sampling(alpha, scale):
    rng, counts = np.random.default_rng(1), scale * np.array([2, 7, 1])
    total = rng.beta(sum(alpha[:3]), alpha[3], (100_000, 1))
    draws = np.hstack([total * rng.dirichlet(alpha[:3] + counts, len(total)), 1 - total])
    for factor in range(4):
        ends = posterior(alpha, [*counts, None]).interval(factor, 0.8)
        assert [np.mean(draws[:, factor] <= end) for end in ends] == pytest.approx([0.1, 0.9], abs=0.004)


def test_zero_weights_and_single_factors_are_certain():
    found = posterior([0, 0, 3, 1], [0, 5, 2, None])
    assert found.means == pytest.approx([0, 0.375, 0.375, 0.25])
    assert found.interval(0, 0.9) == (0, 0)
    assert posterior([2], [9]).interval(0, 0.9) == (1, 1)
    assert posterior([0, 0, 2], [4, 1, None]).means == [0, 0, 1]


def test_an_experts_concentration_is_that_of_the_dirichlet_with_their_uncertainty():
    alpha = np.array([6.0, 3, 2])
    assert expert_concentration(stats.dirichlet.mean(alpha), stats.dirichlet.var(alpha) ** 0.5) == pytest.approx(11)


@pytest.mark.parametrize("unit", [1e-3, 1, 1e9])
def test_effective_counts_do_not_depend_on_the_currency(unit):
    # Claims of 1, 1 and 4 are worth 36 / 18 of equal size.
    assert effective_counts(unit * np.array([2.0, 4, 0]), 18 * unit**2) == pytest.approx([2 / 3, 4 / 3, 0])


def test_intervals_cover_planted_weights_at_their_level():
    rng, planted, covered = np.random.default_rng(1), [0.5, 0.3, 0.2], []
    for _ in range(1000):
        amounts, causes = rng.lognormal(size=500), rng.choice(3, 500, p=planted)
        counts = effective_counts(np.bincount(causes, amounts), amounts @ amounts)
        lower, upper = posterior([1, 1, 1], counts).interval(1, 0.9)
        covered.append(lower < planted[1] < upper)
    assert np.mean(covered) == pytest.approx(0.9, abs=0.03)
