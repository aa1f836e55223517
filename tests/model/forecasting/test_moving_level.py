"""The moving level, against a Kalman filter and against SciPy's likelihoods."""

import numpy as np
import pytest
from scipy import optimize, stats

from commonshock.model.forecasting.likelihoods import ShockedCounts, ShockedSizes
from commonshock.model.forecasting.moving_level import PriorScales, forecast_level

LOGS = np.array([0.0, 0.1, 0.05, 0.3, 0.35, 0.3, 0.55])
NOISE = np.array([0.002, 0.004, np.inf, 0.002, 0.001, 0.002, 0.002])
SHOCK = 0.003
COUNTS, EXPOSURES = np.array([2.0, 0, 9, 1, 4, 0, 2]), np.array([1, 0.5, 1, 1, 2, 0.5, 1])


def kalman(step, slope, ahead):
    """The plan year's level, its variance, and the likelihood of `LOGS`. So narrow a gamma is nearly lognormal."""
    move = np.array([[1, 1], [0, 0.9]])
    disturbance = np.diag([step**2, slope**2 * (1 - 0.81)])
    state, covariance, likelihood = np.zeros(2), np.diag([25.0, slope**2]), 1.0
    for value, noise in [*zip(LOGS, NOISE, strict=True), *[(0, np.inf)] * (ahead - 1)]:
        if np.isfinite(noise):
            variance = covariance[0, 0] + SHOCK + noise
            likelihood *= stats.norm.pdf(value, state[0], variance**0.5)
            gain = covariance[:, 0] / variance
            state, covariance = state + gain * (value - state[0]), covariance - np.outer(gain, covariance[0])
        state, covariance = move @ state, move @ covariance @ move.T + disturbance
    return state[0], covariance[0, 0], likelihood


@pytest.mark.parametrize("ahead", [1, 3])
def test_the_forecast_is_that_of_kalman_filters_averaged_over_the_priors(ahead):
    quantiles = stats.halfcauchy.ppf((np.arange(30) + 0.5) / 30)
    filters = np.array([kalman(0.05 * step, 0.04 * slope, ahead) for step in quantiles for slope in quantiles])
    levels, variances, likelihoods = filters.T
    found = forecast_level(ShockedSizes(np.exp(LOGS), NOISE), ahead, PriorScales(0.15, 0.05, 0.04, SHOCK))
    grid_error = 0.1 * np.average(variances, weights=likelihoods) ** 0.5  # the grid has only five slopes
    plan_level, plan_variance = found.weights @ found.levels_ahead[:, -1], found.weights @ found.variances_ahead[:, -1]
    assert plan_level == pytest.approx(np.average(levels, weights=likelihoods), abs=grid_error)
    assert plan_variance == pytest.approx(np.average(variances, weights=likelihoods), rel=0.15)


def negative_binomial(level, c):
    return stats.nbinom.logpmf(COUNTS, 1 / c, 1 / (1 + c * EXPOSURES * np.exp(level))).sum()


def test_a_level_that_cannot_move_is_the_negative_binomials_likeliest():
    found = forecast_level(ShockedCounts(COUNTS, EXPOSURES), 1, PriorScales(0.15, 0, 0, stated_variance=0.4))
    likeliest = optimize.minimize_scalar(lambda level: -negative_binomial(level, 0.4)).x
    assert found.levels_ahead[:, -1] == pytest.approx([likeliest], abs=0.002)


def test_the_shock_variances_are_weighted_as_integration_weights_them():
    variances = (0.15 * stats.halfcauchy.ppf((np.arange(200) + 0.5) / 200)) ** 2
    evidence = [sum(np.exp(negative_binomial(level, c)) for level in np.linspace(-3, 4, 50)) for c in variances]
    found = forecast_level(ShockedCounts(COUNTS, EXPOSURES), 1, PriorScales(0.15, 0, 0))
    expected = np.average(np.sqrt(variances), weights=evidence)
    assert found.weights @ np.sqrt(found.shock_variances) == pytest.approx(expected, rel=0.06)
