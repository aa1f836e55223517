import math

import numpy as np
import pytest
from scipy import integrate, stats

from commonshock.model.analytic.exact_moments import capped_moments, exact_moments
from commonshock.model.distributions.band_moments import BandMoments
from commonshock.model.distributions.frequency import Binomial, NegativeBinomial, Poisson
from commonshock.model.distributions.mixing import GammaMixing, InverseGammaMixing, LognormalMixing, ParetoMixing
from commonshock.model.distributions.mixing_forms import PoissonMixing
from commonshock.model.distributions.severity import Exponential, Gamma, Lognormal, Lomax, Pareto, Weibull
from commonshock.model.layers import GROUND_UP
from commonshock.model.line import LineModel


def limited(severity, low, high):
    """The first two moments of the part of a claim between `low` and `high`."""
    return BandMoments(severity).between(np.array([float(low)]), np.array([float(high)]), 2)[:, 0]


def test_the_papers_studies(case_study):
    line, layers, _, expected = case_study
    for moments, figures in zip(exact_moments(line, layers.bounds), expected, strict=True):
        assert moments.mean == pytest.approx(figures["mean_loss"], abs=0.06)
        assert moments.cv == pytest.approx(figures["cv"], abs=6e-6)


def test_case_study_1_without_b_as_the_aggregate_package_finds_it_by_fft():
    line = LineModel(Poisson(67), Lomax(3.137, 38133), c=0.115)
    found = exact_moments(line, [GROUND_UP, (0, 7500), (20_000, 45_000), (100_000, 200_000)])
    assert [each.mean for each in found] == pytest.approx([1195559.7, 380982.6, 259480.2, 52529.6], rel=1e-5)
    assert [each.cv for each in found] == pytest.approx([0.41365, 0.36448, 0.43993, 1.22109], abs=2e-5)


def test_limited_moments_of_a_lomax_whose_own_do_not_exist():
    assert limited(Lomax(1, 1000), 0, 1000)[0] == pytest.approx(693.147, abs=5e-4)
    assert limited(Lomax(2, 1000), 0, 1000)[1] == pytest.approx(386_294.36, abs=5e-3)
    assert limited(Lomax(1, 1000), 500, math.inf).tolist() == [math.inf, math.inf]
    assert limited(Lomax(2, 1000), 0, math.inf).tolist() == [pytest.approx(1000), math.inf]


@pytest.mark.parametrize(("low", "width"), [(0, 1e-6), (3, 1e-7), (3, 2), (100, 1), (400, 50)])
def test_thin_and_far_bands_of_an_exponential_keep_their_digits(low, width):
    expected = math.exp(-low) * stats.gamma.cdf(width, [1, 2]) * [1, 2]
    assert limited(Exponential(1), low, low + width) == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    "severity",
    [
        Lognormal(8, 2.5),
        Lognormal(0, 0.01),
        Lomax(2.001, 1e4),
        Lomax(500, 1e9),
        Pareto(2.3, 1e6),
        Gamma(0.003, 1e7),
        Gamma(400, 1e-6),
        Weibull(0.2, 50),
    ],
    ids=str,
)
@pytest.mark.parametrize("mixing", [GammaMixing(), ParetoMixing(), InverseGammaMixing(), PoissonMixing()], ids=str)
def test_ground_up_has_the_closed_form(severity, mixing):
    lam = 30
    c = 10.7
    b = 2.3
    d = severity.mean / 2
    line = LineModel(Poisson(lam), severity, c, b, threshold=d, severity_mixing=mixing)
    u_squared = (d + severity.mean) ** 2 + b * severity.mean**2
    y_squared = u_squared + (1 + b) * severity.variance
    mean = lam * (d + severity.mean)
    (found,) = exact_moments(line, [GROUND_UP])
    assert found.mean == pytest.approx(mean, rel=1e-7)
    assert found.variance == pytest.approx(lam * y_squared + lam**2 * (1 + c) * u_squared - mean**2, rel=1e-6)


@pytest.mark.parametrize("b", [0.6, 2.3])
def test_a_layer_under_threshold_limit_and_shock_against_direct_integration(b):
    # Each claim is min(10 + βZ, 60), so the layer 5 to 80 pays 5 + min(βZ, 50).
    def average(of_scale):
        return integrate.quad(lambda p: of_scale(20 * stats.gamma.ppf(p, 1 / b, scale=b)), 0, 1)[0]

    def u(scale):
        return 5 + scale * stats.gamma.cdf(50 / scale, 1)

    y_squared = average(lambda s: 25 + 10 * (u(s) - 5) + 2 * s**2 * stats.gamma.cdf(50 / s, 2))
    count_variance = 4 + 16 * (0.3 + 0.5 + 0.15)
    variance = 4 * y_squared + (count_variance + 12) * average(lambda s: u(s) ** 2) - (4 * average(u)) ** 2
    line = LineModel(NegativeBinomial(4, 0.5), Exponential(20), 0.3, b, threshold=10, limit=60)
    found, under, above = exact_moments(line, [(5, 80), (2, 9), (60, math.inf)])
    assert (found.mean, found.variance) == pytest.approx((4 * average(u), variance), rel=1e-6)
    assert (under.mean, under.variance) == pytest.approx((7 * 4, 49 * count_variance))
    assert (above.mean, above.variance, above.cv) == (0, 0, None)


def test_a_contagion_of_1e_minus_18_is_the_poisson_limit():
    (found,) = exact_moments(LineModel(Poisson(50), Exponential(3), c=1e-18, b=1e-18), [GROUND_UP])
    assert (found.mean, found.variance) == pytest.approx((150, 50 * 18), rel=1e-9)


@pytest.mark.parametrize(
    ("frequency", "c", "counts"),
    [
        (Poisson(7), 0.5, stats.nbinom(2, 2 / 9)),
        (NegativeBinomial(7, 0.5), 0, stats.nbinom(2, 2 / 9)),
        (Binomial(20, 0.8), 0.25, stats.betabinom(20, 4, 1)),
    ],
)
def test_four_moments_where_the_caps_are_out_of_reach(frequency, c, counts):
    # Given N, a sum of exponentials has the rising factorials of N as its moments.
    n = np.arange(400.0)
    b = 0.05
    rising = np.cumprod([n, n + 1, n + 2, n + 3], axis=0) @ counts.pmf(n)
    m1, m2, m3, m4 = (rising[k - 1] * (1 + b) ** (k * (k - 1) / 2) for k in (1, 2, 3, 4))
    line = LineModel(frequency, Exponential(1), c, b, severity_mixing=LognormalMixing())
    (found,) = capped_moments(line, [GROUND_UP], rarity=1e-15)
    assert (found.mean, found.variance) == pytest.approx((m1, m2 - m1**2), rel=1e-6)
    assert found.fourth == pytest.approx(m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4, rel=1e-6)
