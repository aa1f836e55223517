"""A stressed line has the moments that the paper's formulas give, and stays close to its years without the stress."""

import math
from dataclasses import replace

import numpy as np
import pytest

from commonshock.model import Binomial, Gamma, LineModel, NegativeBinomial, Poisson
from commonshock.model.distributions.mixing import GammaMixing
from commonshock.model.distributions.mixing_forms import Blend, PoissonMixing
from commonshock.model.distributions.unknowns import UnknownLevel, Unknowns
from commonshock.model.line import PolicyLimit
from commonshock.model.portfolio.joint import joint_years
from commonshock.model.portfolio.sharing import SharedShock, Sharing
from commonshock.model.portfolio.stress import Stress

YEARS = 60_000
# Z has a mean of 2 and a variance of 2.
LINE = LineModel(Poisson(8), Gamma(2, 1), c=0.1, b=0.05, threshold=1.0)
LEVEL_VARIANCE = 0.04
LEVEL = UnknownLevel(np.ones(1), np.array([-math.log1p(LEVEL_VARIANCE) / 2]), np.array([math.log1p(LEVEL_VARIANCE)]))
SHARED = Sharing((SharedShock("all", frozenset({"a"}), 0.04),), (SharedShock("all", frozenset({"a"}), 0.02),))
BLEND = Blend(GammaMixing(), (0.4, 0.9, 1.7))
CASES = {
    "poisson": (LINE, Sharing(), "exact"),
    "reference": (LINE, Sharing(), "reference"),
    "banded": (replace(LINE, frequency=Poisson(400)), Sharing(), "banded"),
    "small claims": (replace(LINE, frequency=Poisson(400), c=0.0, b=0.0), Sharing(small_claims=0.5), "banded"),
    "negative binomial": (replace(LINE, frequency=NegativeBinomial(8, 0.3)), SHARED, "exact"),
    "twisted": (LINE, replace(SHARED, twisted=True), "exact"),
    "discrete shock": (replace(LINE, frequency_mixing=PoissonMixing()), Sharing(), "exact"),
    "a limit that no claim reaches": (replace(LINE, policy_limits=(PolicyLimit(1e4, 0.3),)), Sharing(), "exact"),
    "forecast": (
        replace(
            LINE,
            frequency_mixing=BLEND,
            severity_mixing=BLEND,
            unknowns=Unknowns(LEVEL, UnknownLevel.exactly_one(), (LINE.severity,) * 3),
        ),
        Sharing(),
        "exact",
    ),
}
STRESSES = [Stress(frequency=1.3, severity=1.1), Stress(frequency=0.6), Stress(c=0.3, b=0.01), Stress(0.9, c=0.0)]


def losses(line, sharing=Sharing(), engine="exact", stress=None):  # noqa: B008
    stresses = stress and {"a": stress}
    (years,) = joint_years({"a": line}, {}, sharing, years=YEARS, seed=1, engine=engine, stresses=stresses)
    return years.ground_up


def moments(count, count_variance, b, scale):
    """Of the sum of claims that are scale · (1 + βZ)."""
    mean = 3 * count
    given_beta = count * 2 * (1 + b) + (count_variance + count**2) * (9 + 4 * b)
    return scale * mean, scale * math.sqrt(given_beta - mean**2)


def assert_moments(sample, mean, sd):
    assert sample.mean() == pytest.approx(mean, abs=4 * sd / math.sqrt(YEARS))
    assert sample.std() == pytest.approx(sd, rel=0.025)


@pytest.mark.parametrize("case", CASES)
def test_the_mean_and_the_deviation(case):
    line, sharing, engine = CASES[case]
    for stress in STRESSES:
        count = stress.frequency * line.frequency.expected
        c = line.c if stress.c is None else stress.c
        others = (1 + getattr(line.frequency, "dispersion", 0)) * (1 + LEVEL_VARIANCE if line.unknowns else 1)
        count_variance = count + count**2 * ((1 + c) * others - 1)
        b = line.b if stress.b is None else stress.b
        assert_moments(losses(line, sharing, engine, stress), *moments(count, count_variance, b, stress.severity))


@pytest.mark.parametrize(("stress", "trials", "p"), [(Stress(1.5), 30, 0.8), (Stress(0.5), 20, 0.4)])
def test_binomial_counts_gain_trials_or_lose_probability(stress, trials, p):
    line = replace(LINE, frequency=Binomial(20, 0.8), c=0.0, b=0.0)
    assert_moments(losses(line, stress=stress), *moments(trials * p, trials * p * (1 - p), 0.0, 1.0))


def test_binomial_counts_take_another_c():
    line = replace(LINE, frequency=Binomial(20, 0.5), b=0.0)
    assert_moments(losses(line, stress=Stress(c=0.5)), *moments(10, 24, 0.0, 1.0))  # (3.3.4)


@pytest.mark.parametrize("case", ["poisson", "reference", "negative binomial", "forecast"])
def test_years_keep_their_claims(case):
    base = losses(*CASES[case])
    np.testing.assert_allclose(losses(*CASES[case], Stress(severity=1.1)), 1.1 * base, rtol=1e-12)
    assert (losses(*CASES[case], Stress(frequency=1.2)) >= base - 1e-9).all()
    assert (losses(*CASES[case], Stress(frequency=0.8)) <= base + 1e-9).all()
    assert np.corrcoef(losses(*CASES[case], Stress(c=0.12, b=0.06)), base)[0, 1] > 0.97


def test_a_forecasts_later_tails_keep_their_claims_when_an_earlier_one_draws_more_or_less():
    line = replace(CASES["forecast"][0], frequency=Poisson(300))

    def ground_up(stresses):
        # Only larger claims put any of the smaller ones into this layer, which then takes a draw of its own.
        (years,) = joint_years(
            {"a": line}, {"a": [(21, 22)]}, Sharing(), years=9000, seed=1, engine="banded", stresses=stresses
        )
        return years.ground_up

    ratios = ground_up({"a": Stress(severity=2)}) / ground_up(None)
    assert ratios.std() < 0.08
