"""Layers that are read within the banded engine's bands, against every claim drawn in plain NumPy."""

import math

import numpy as np
import pytest

from commonshock.model import LineModel, Lognormal, Poisson
from commonshock.model.distributions.severity import Empirical
from commonshock.model.engines import Shocks, engine_for
from commonshock.model.layers import LayersAsked

MAIN = [(0.0, math.inf), (0.0, 30.0)]
FURTHER = [(0.0, 0.4), (0.4, 1.5), (1.5, 1.6), (1.6, 6.0), (6.0, 30.0), (30.0, 50.0), (50.0, math.inf), (1.5, 50.0)]
YEARS = 40_000
ATOMS = np.array([0.5, 1.0, 1.5, 5.0, 40.0]), np.array([0.4, 0.3, 0.2, 0.09, 0.01])
SEVERITIES = {
    "smooth": (Lognormal(0, 1.3), lambda rng, size: rng.lognormal(0, 1.3, size)),
    "atoms": (Empirical(*ATOMS, scale=1.0, power=1.0), lambda rng, size: rng.choice(ATOMS[0], size, p=ATOMS[1])),
}


def simulated(line, further, engine="banded"):
    rng = np.random.default_rng(1)
    return engine_for(line, LayersAsked(MAIN, further), engine).simulate(rng, Shocks.draw(line, rng, YEARS)).losses


@pytest.mark.parametrize("engine", ["auto", "exact", "banded"])
def test_they_leave_the_main_layers_as_they_were_and_add_up_to_them(engine):
    line = LineModel(Poisson(170), Lognormal(0, 1.3), c=0.5, b=0.1)
    alone, beside = simulated(line, (), engine), simulated(line, FURTHER, engine)
    np.testing.assert_allclose(beside[:2], alone, rtol=1e-11)
    np.testing.assert_allclose(beside[2:7].sum(axis=0), alone[1], rtol=1e-9)
    assert beside.min() >= 0


@pytest.mark.parametrize("severity", SEVERITIES)
@pytest.mark.parametrize("count", [30, 150])
def test_without_shocks_to_hide_behind_they_have_the_moments_and_tail_of_single_claims(severity, count):
    distribution, draw = SEVERITIES[severity]
    ours = simulated(LineModel(Poisson(count), distribution), FURTHER)[[*range(1, 7), 9]]

    rng = np.random.default_rng(2)
    years = np.repeat(np.arange(YEARS), rng.poisson(count, YEARS))
    claims = draw(rng, len(years))
    layers = [MAIN[1], *FURTHER[:5], FURTHER[7]]
    plain = np.array([np.bincount(years, claims.clip(low, high) - low, YEARS) for low, high in layers])

    deviations = plain.std(axis=1)
    assert np.abs((ours.mean(axis=1) - plain.mean(axis=1)) / deviations).max() < 4 * math.sqrt(2 / YEARS)
    np.testing.assert_allclose(ours.std(axis=1), deviations, rtol=0.025)
    np.testing.assert_allclose(np.corrcoef(ours), np.corrcoef(plain), atol=0.025)
    one_in_100 = np.quantile(ours, 0.99, axis=1) - np.quantile(plain, 0.99, axis=1)
    assert np.abs(one_in_100 / deviations).max() < 0.15
