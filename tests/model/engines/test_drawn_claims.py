"""Each engine against claims that are drawn here, with NumPy and SciPy alone."""

import math

import numpy as np
import pytest
from scipy import stats

from commonshock.model import Exponential, Layers, LineModel, Poisson
from commonshock.model.distributions.severity import Empirical, Spliced
from commonshock.model.engines import Shocks, make_engine

CLAIMS = np.sort(np.random.default_rng(3).lognormal(0, 1.5, 300))
BOUNDS = Layers((0, 1, 10, CLAIMS[-1], math.inf)).bounds
YEARS = 20_000
PER_YEAR = 60


def resampled(rng, spliced):
    """The claims again; if spliced, with a generalised Pareto of the same two moments for the largest five."""
    picks = rng.integers(len(CLAIMS), size=(YEARS, PER_YEAR))
    if not spliced:
        return CLAIMS[picks]
    over = CLAIMS[-5:] - CLAIMS[-6]
    shape = max((1 - over.mean() ** 2 / over.var(ddof=1)) / 2, 0)
    tail = stats.genpareto.rvs(shape, CLAIMS[-6], over.mean() * (1 - shape), picks.shape, random_state=rng)
    return np.where(picks < len(CLAIMS) - 5, CLAIMS[picks], tail)


@pytest.mark.parametrize("engine", ["reference", "exact", "banded"])
@pytest.mark.parametrize("kind", [Empirical, Spliced])
def test_a_severity_made_of_claims_gives_the_years_that_resampling_them_does(kind, engine):
    rng = np.random.default_rng(1)
    betas = rng.gamma(20, 0.05, YEARS)
    line = LineModel(Poisson(PER_YEAR), kind.of(CLAIMS, np.ones(len(CLAIMS))))
    found = make_engine(line, BOUNDS, engine).given_counts(rng, np.full(YEARS, PER_YEAR), Shocks(betas, betas))
    claims = betas[:, None] * resampled(rng, kind is Spliced)
    for losses, (low, high) in zip(found.losses, BOUNDS, strict=True):
        assert stats.ks_2samp(losses, (claims.clip(low, high) - low).sum(axis=1), method="asymp").pvalue > 1e-3


def test_a_year_without_claims_takes_none_from_the_next():
    class Listed(Exponential):
        def draw(self, rng, size):
            return np.array([10.0, 20.0, 30.0])

    engine = make_engine(LineModel(Poisson(1), Listed(20)), [(0, math.inf)], "reference")
    ones = np.ones(3)
    found = engine.given_counts(np.random.default_rng(1), np.array([2, 0, 1]), Shocks(ones, ones))
    assert found.losses.tolist() == [[30, 0, 30]]
