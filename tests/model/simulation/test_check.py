import math

import numpy as np
import pytest
from scipy import stats

from commonshock.model.analytic.exact_moments import CentralMoments
from commonshock.model.distributions.frequency import Poisson
from commonshock.model.distributions.mixing import ParetoMixing
from commonshock.model.distributions.severity import Exponential, Lognormal, Lomax
from commonshock.model.engines import Shocks, make_engine
from commonshock.model.engines.exact import ExactEngine
from commonshock.model.layers import GROUND_UP, Layers
from commonshock.model.line import LineModel
from commonshock.model.simulation.check import layer_checks
from commonshock.model.simulation.study import study

CASE_2 = LineModel(Poisson(8679), Lognormal(9, 1.55), 0.0247, 0.057)


def simulated(line, bounds, years):
    rng = np.random.default_rng(1)
    return make_engine(line, bounds).simulate(rng, Shocks.draw(line, rng, years)).losses


def moments(losses):
    return CentralMoments(losses.mean(), losses.var(ddof=1), (((losses - losses.mean()) ** 2) ** 2).mean())


def test_a_bias_of_one_percent_is_caught_in_the_mean_and_in_the_spread():
    bounds = [GROUND_UP, (0, 20_000), (200_000, 500_000)]
    for check, losses in zip(layer_checks(CASE_2, bounds, 700_000), simulated(CASE_2, bounds, 700_000), strict=True):
        assert check.disagreement(moments(losses)) is None
        for bias in (-0.01, 0.01):
            assert "mean loss" in check.disagreement(moments(losses * (1 + bias)))
            stretched = losses + bias * (losses - losses.mean())
            assert "standard deviation" in check.disagreement(moments(stretched))


@pytest.mark.parametrize(
    "line",
    [
        LineModel(Poisson(3), Lomax(1.05, 1)),
        LineModel(Poisson(3), Lomax(2.05, 1), 0.1, 2.3),
        LineModel(Poisson(0.2), Lognormal(0, 2.5), 10.7, 2.3),
        LineModel(Poisson(3), Exponential(1), 2, 2, frequency_mixing=ParetoMixing(), severity_mixing=ParetoMixing()),
    ],
    ids=["no variance", "barely a variance", "wild", "heavy shocks"],
)
@pytest.mark.parametrize("years", [10, 300, 10_000])
def test_heavy_tails_and_rarely_hit_layers_raise_no_false_alarm(line, years):
    bounds = Layers((0, 1, 30, 1e3, 1e5, math.inf)).bounds
    runs = min(1_000_000 // years, 500)
    for check, losses in zip(layer_checks(line, bounds, years), simulated(line, bounds, years * runs), strict=True):
        assert {check.disagreement(moments(run)) for run in losses.reshape(runs, years)} == {None}


@pytest.mark.parametrize("shape", [1.5, 2.5])
def test_a_lost_tail_is_caught(shape):
    line = LineModel(Poisson(20), Lomax(shape, 1))
    (losses,) = simulated(line, [(0, stats.lomax.isf(1e-3, shape))], 200_000)
    assert layer_checks(line, [GROUND_UP], 200_000)[0].disagreement(moments(losses))


def test_one_absurd_year_is_caught_though_it_widens_the_samples_own_error():
    (losses,) = simulated(CASE_2, [GROUND_UP], 10_000)
    losses[7] = 1e18
    assert layer_checks(CASE_2, [GROUND_UP], 10_000)[0].disagreement(moments(losses))


def test_a_study_reports_a_faulty_engine(monkeypatch):
    sound = ExactEngine._slices
    monkeypatch.setattr(ExactEngine, "_slices", lambda *arguments: sound(*arguments) * [[1.0], [0.9], [1.0]])
    line = LineModel(Poisson(30), Exponential(1))
    found = study(line, Layers((0, 1, 2)), years=10, iterations=1000, seed=1, name="fire")
    assert [layer.disagreement is not None for layer in found.layers] == [True, False, True]
    assert "10,000 years" in found.layers[2].disagreement
