"""The smoother, against the same normal distribution conditioned with whole matrices."""

import numpy as np
import pytest

from commonshock.model.forecasting.level_smoother import smoothed


def prior_covariance(years, step_variance, slope_variance):
    times = np.arange(years)
    is_before = np.greater.outer(times, times)
    between_slopes = slope_variance * 0.9 ** np.abs(np.subtract.outer(times, times))
    return 25 + step_variance * np.minimum.outer(times, times) + is_before @ between_slopes @ is_before.T


@pytest.mark.parametrize(("step_variance", "slope_variance"), [(0.01, 0.002), (0, 0.1), (0.3, 0), (0, 0)])
def test_it_conditions_the_levels_as_whole_matrices_do(step_variance, slope_variance):
    seen = np.array([0.2, -0.1, 9.0, 0.4, 0.9, 0.7, 0.0, 0.0])
    precisions = np.array([50.0, 3.0, 0.0, 1e4, 0.1, 200.0, 0.0, 0.0])
    covariance = prior_covariance(len(seen), step_variance, slope_variance)
    is_seen = precisions > 0
    of_seen = covariance[np.ix_(is_seen, is_seen)] + np.diag(1 / precisions[is_seen])
    with_seen = covariance[:, is_seen]
    pulls = np.linalg.solve(of_seen, seen[is_seen])
    posterior = covariance - with_seen @ np.linalg.solve(of_seen, with_seen.T)

    found = smoothed(
        seen[:, None], precisions[:, None], np.array([step_variance], float), np.array([slope_variance], float)
    )
    assert found.levels[:, 0] == pytest.approx(with_seen @ pulls)
    assert found.pulls[is_seen, 0] == pytest.approx(pulls)
    assert found.variances_before[-2:, 0] == pytest.approx(np.diag(posterior)[-2:])
    assert found.log_determinant[0] == pytest.approx(np.log(np.linalg.det(of_seen) * precisions[is_seen].prod()))
