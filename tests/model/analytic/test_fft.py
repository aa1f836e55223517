"""The FFT against published figures, exact distributions, exact moments and a plain simulation."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from commonshock.model.analytic.exact_moments import exact_moments
from commonshock.model.analytic.fft import FINE, TOLERANCE, aggregate_distribution
from commonshock.model.distributions import mixing, mixing_forms
from commonshock.model.distributions.frequency import Binomial, NegativeBinomial, Poisson
from commonshock.model.distributions.severity import (
    SEVERITIES,
    Empirical,
    Exponential,
    Gamma,
    Lognormal,
    Lomax,
    Spliced,
)
from commonshock.model.errors import GridError, WrapAround
from commonshock.model.layers import GROUND_UP
from commonshock.model.line import LineModel
from commonshock.model.portfolio.sharing import SharedShock, Sharing

pytestmark = pytest.mark.filterwarnings("error")

LEVELS = (0.9, 0.95, 0.99, 0.995)
STORM = LineModel(Poisson(67), Lomax(3.137, 38133), c=0.115)
LIABILITY = LineModel(Poisson(8679), Lognormal(9, 1.55), c=0.0247, b=0.057)
CLAIMS = np.unique(np.random.default_rng(0).lognormal(1, 1, 300).round(1), return_counts=True)
SHOCKS = [
    mixing.GammaMixing(),
    mixing.LognormalMixing(),
    mixing.InverseGaussianMixing(),
    mixing.InverseGammaMixing(),
    mixing.UniformMixing(),
    mixing.ParetoMixing(),
    mixing.ExponentialMixing(),
    mixing_forms.DiscreteUniformMixing(3),
    mixing_forms.PoissonMixing(),
    mixing_forms.BinomialMixing(4),
    mixing_forms.Shifted(mixing.GammaMixing(), 0.4),
    mixing_forms.Components(((0.5, mixing.GammaMixing()), (0.5, mixing_forms.PoissonMixing()))),
    mixing_forms.Blend(mixing.GammaMixing(), (0.5, 1.5)),
]


@pytest.mark.parametrize("tolerance", [TOLERANCE, FINE])
@pytest.mark.parametrize(
    ("bounds", "mean", "cv", "tail"),
    [
        (GROUND_UP, 1_195_559.7, 0.41365, (2_624_250, 2_843_500, 2_959_082)),
        ((0, 7500), 380_982.6, 0.36448, (771_180, 825_990, 847_994)),
        ((20_000, 45_000), 259_480.2, 0.43993, (582_190, 627_760, 646_066)),
        ((100_000, 200_000), 52_529.6, 1.22109, (262_760, 298_740, 309_698)),
    ],
)
def test_case_study_1_as_the_aggregate_package_finds_it(bounds, mean, cv, tail, tolerance):
    found = aggregate_distribution(STORM, bounds, tolerance=tolerance)
    assert (found.mean, found.cv) == pytest.approx((mean, cv), rel=1e-4)
    assert (found.var(0.99), found.var(0.995), found.tvar(0.99)) == pytest.approx(tail, rel=tolerance)


def test_actuar_risk_vignette():
    """actuar puts the claim on a grid of step 0.5, keeping its mean, so its figures are ours to the nearest 0.5."""
    smooth = aggregate_distribution(LineModel(Poisson(10), Gamma(2, 1)))
    assert [round(2 * smooth.var(level)) / 2 for level in (0.9, 0.95, 0.99)] == [30.5, 34, 41]

    x = np.arange(0, 22.5, 0.5)
    masses = -np.diff(2 - (2 + x) * np.exp(-x), 2) / 0.5
    line = LineModel(Poisson(10 * masses.sum()), Empirical(x[1:-1], masses / masses.sum(), 1.0, 1.0))
    on_the_grid = aggregate_distribution(line)
    assert [on_the_grid.var(level) for level in (0.9, 0.95, 0.99)] == pytest.approx([30.5, 34, 41], rel=TOLERANCE)


@pytest.mark.parametrize("tolerance", [TOLERANCE, FINE])
@pytest.mark.parametrize(
    ("frequency", "c", "count"),
    [
        (Poisson(0.01), 0, stats.poisson(0.01)),
        (Poisson(3), 1e-18, stats.poisson(3)),
        (Poisson(8679), 0, stats.poisson(8679)),
        (Poisson(1e6), 0, stats.poisson(1e6)),
        (Poisson(40), 10.7, stats.nbinom(1 / 10.7, 1 / (1 + 10.7 * 40))),
        (NegativeBinomial(40, 0.3), 0, stats.nbinom(1 / 0.3, 1 / (1 + 0.3 * 40))),
        (Binomial(7, 1), 0, stats.binom(7, 1)),
        (Binomial(20, 0.7), 0.5, stats.betabinom(20, 2, 2 * 0.3 / 0.7)),
    ],
)
def test_exponential_claims_whose_sum_is_a_known_mixture_of_gammas(frequency, c, count, tolerance):
    n = np.arange(max(count.ppf(1e-13), 1), count.ppf(1 - 1e-13) + 1)
    masses = count.pmf(n)
    found = aggregate_distribution(LineModel(frequency, Exponential(1), c), tolerance=tolerance)

    def exceeding(x):
        return masses @ special.gammaincc(n, x)

    for level in (0.5, *LEVELS, 0.999):
        rest = 1 - level
        var = 0
        if exceeding(0) > rest:
            var = optimize.brentq(lambda x, rest=rest: exceeding(x) - rest, n[0] - 1, n[-1] + 40, rtol=1e-8)
        tvar = (masses * n) @ special.gammaincc(n + 1, var) / rest
        assert found.error(level) <= tolerance
        assert (found.var(level), found.tvar(level)) == pytest.approx((var, tvar), rel=found.error(level))
    assert found.cdf(var) == pytest.approx(0.999, abs=tolerance)
    assert found.cdf(0) == pytest.approx(count.pmf(0), rel=tolerance, abs=1e-12)
    assert (found.cdf(-1), found.cdf(math.inf)) == (0, 1)


@pytest.mark.parametrize("kind", ["frequency", "severity"])
def test_a_million_claims_a_year_leave_only_the_shock(kind):
    shock = {"c": 0.1} if kind == "frequency" else {"b": 0.1}
    found = aggregate_distribution(
        LineModel(Poisson(1e6), Exponential(1), **shock, **{f"{kind}_mixing": mixing.LognormalMixing()})
    )
    limit = stats.lognorm(math.sqrt(math.log(1.1)), scale=1e6 / math.sqrt(1.1))
    assert [found.var(level) for level in LEVELS] == pytest.approx(limit.ppf(LEVELS), rel=TOLERANCE)


def test_a_layer_that_every_claim_fills_is_the_count():
    found = aggregate_distribution(LineModel(Poisson(30), Exponential(1), b=0.2, threshold=10), (0, 5))
    assert [found.var(level) for level in LEVELS] == pytest.approx(5 * stats.poisson(30).ppf(LEVELS), rel=TOLERANCE)


def test_a_level_just_above_a_large_atom():
    """Ripples overshoot the atom's top by more than the way to this level."""
    line = LineModel(Binomial(1, 1), Empirical(np.array([10.0, 15.0]), np.array([0.98, 0.02]), 1.0, 1.0))
    assert aggregate_distribution(line).var(0.99) == pytest.approx(15, rel=TOLERANCE)


def test_a_layer_above_the_limit_has_no_loss():
    found = aggregate_distribution(replace(STORM, limit=1000), (2000, 3000))
    assert (found.mean, found.cv, found.var(0.99), found.tvar(0.99)) == (0, None, 0, 0)


def assert_simulated(line, bounds=GROUND_UP, years=100_000):
    """Claim by claim. The share of years above VaR, and the mean excess over it, are within four standard errors."""
    rng = np.random.default_rng(7)
    count_mixing, variance = line.count_shock
    counts = line.frequency.draw(rng, count_mixing.draw(rng, variance, years))
    year = np.repeat(np.arange(years), counts)
    excesses = line.severity_mixing.draw(rng, line.b, years)[year] * line.severity.draw(rng, len(year))
    claims = np.minimum(line.threshold + excesses, line.limit)
    losses = np.bincount(year, np.clip(claims, *bounds) - bounds[0], years)
    found = aggregate_distribution(line, bounds)
    for level in (0.9, 0.995):
        var = found.var(level)
        noise = 4 * math.sqrt(level * (1 - level) / years)
        share_just_below = (losses <= var * (1 - TOLERANCE)).mean()
        share_just_above = (losses <= var * (1 + TOLERANCE)).mean()
        assert share_just_below - noise < level < share_just_above + noise
        if math.isfinite(found.mean):
            worst = var + np.maximum(losses - var, 0) / (1 - level)
            assert found.tvar(level) == pytest.approx(worst.mean(), abs=4 * worst.std() / math.sqrt(years))
    (exact,) = exact_moments(line, [bounds])
    assert (found.mean, found.cv or 0) == pytest.approx((exact.mean, exact.cv or 0), rel=1e-4)
    return found


@pytest.mark.parametrize("shock", SHOCKS, ids=lambda shock: shock.family)
def test_every_mixing_distribution_against_simulation(shock):
    assert_simulated(LineModel(Poisson(6), Lognormal(1, 0.8), 0.25, 0.2, 2, 30, shock, shock))


def test_a_product_of_shocks_is_the_same_as_a_count_with_a_dispersion_of_its_own():
    """Meyers's count, reached once through the product's nodes and once through the negative binomial."""
    line = replace(STORM, c=1.1 * 1.3 - 1, b=0.13)
    names = frozenset({"one", "other"})
    product = Sharing((SharedShock("all", names, 0.1),)).marginals(dict.fromkeys(names, line))["one"]
    assert product.frequency_mixing.family == "product"
    found = aggregate_distribution(product)
    wanted = aggregate_distribution(replace(line, frequency=NegativeBinomial(67, 0.3), c=0.1))
    assert (found.var(0.995), found.tvar(0.995)) == pytest.approx((wanted.var(0.995), wanted.tvar(0.995)), rel=1e-3)


@pytest.mark.parametrize("bounds", [GROUND_UP, (1, 6), (8, math.inf)])
@pytest.mark.parametrize("frequency", [NegativeBinomial(6, 0.3), Binomial(10, 0.6)], ids=lambda each: each.family)
def test_both_shocks_with_a_threshold_and_a_limit_against_simulation(frequency, bounds):
    assert_simulated(LineModel(frequency, Lomax(1.5, 4), c=0.2, b=0.4, threshold=2, limit=50), bounds)


@pytest.mark.parametrize(
    "severity",
    [
        *(kind.by_moments(10, 120) for kind in SEVERITIES.values()),
        SEVERITIES["generalised_pareto"](-0.4, 10),
        Empirical.of(*CLAIMS),
        Spliced.of(*CLAIMS),
    ],
    ids=lambda severity: severity.family,
)
def test_every_severity_against_simulation(severity):
    assert_simulated(LineModel(Poisson(6), severity, c=0.1, b=0.13))


@pytest.mark.parametrize("shape", [0.5, 1])
def test_a_tail_without_a_mean_has_a_var_and_no_tvar(shape):
    found = assert_simulated(LineModel(Poisson(6), Lomax(shape, 1), c=0.1, b=0.1))
    assert (found.mean, found.cv, found.tvar(0.99)) == (math.inf, None, math.inf)


def test_tvar_takes_in_a_heavy_tail_far_beyond_the_grid():
    found = aggregate_distribution(LineModel(Binomial(1, 1), Lomax(1.05, 1)), tolerance=FINE)
    var = 0.005 ** (-1 / 1.05) - 1
    assert (found.var(0.995), found.tvar(0.995)) == pytest.approx((var, var + (1 + var) / 0.05), rel=FINE)


def test_a_gamma_so_skewed_that_its_median_underflows():
    found = aggregate_distribution(LineModel(Binomial(50, 1), Gamma(0.0005, 1)))
    assert [found.var(level) for level in LEVELS] == pytest.approx(stats.gamma(0.025).ppf(LEVELS), rel=TOLERANCE)


def test_the_distribution_of_case_study_2_has_the_exact_moments():
    found = aggregate_distribution(LIABILITY)
    (exact,) = exact_moments(LIABILITY, [GROUND_UP])
    amounts = np.linspace(0, 5 * exact.mean, 81)
    exceeding = 1 - np.array([found.cdf(amount) for amount in amounts])
    assert integrate.simpson(exceeding, x=amounts) == pytest.approx(exact.mean, rel=1e-3)
    assert integrate.simpson(2 * amounts * exceeding, x=amounts) - exact.mean**2 == pytest.approx(exact.variance, 3e-3)


@pytest.mark.parametrize("unit", [1e-3, 1e9])
def test_the_currency_does_not_matter(unit):
    line = replace(STORM, b=0.13)
    scaled = aggregate_distribution(replace(line, severity=line.severity.scaled(unit)))
    assert scaled.tvar(0.99) == pytest.approx(unit * aggregate_distribution(line).tvar(0.99), rel=1e-5)


def test_a_stated_grid_is_used_or_refused():
    assert aggregate_distribution(STORM, step=2000, size=4096).var(0.99) == pytest.approx(2_624_250, rel=1e-4)
    with pytest.raises(WrapAround, match="state a longer one"):
        aggregate_distribution(STORM, step=500, size=4096).var(0.99)
    with pytest.raises(WrapAround):  # all of this distribution would wrap around, several times
        aggregate_distribution(replace(LIABILITY, c=0, b=0), step=10_000, size=4096).var(0.5)
    with pytest.raises(GridError, match="too coarse"):
        aggregate_distribution(STORM, step=200_000, size=1024).var(0.99)


@pytest.mark.parametrize(
    "settings", [{"tolerance": 0}, {"step": 1.0}, {"step": -1.0, "size": 1024}, {"step": 1.0, "size": 3000}]
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(ValueError, match=r"must be|state both"):
        aggregate_distribution(STORM, **settings)


def test_a_level_too_far_out_is_refused():
    with pytest.raises(GridError, match="levels from"):
        aggregate_distribution(STORM).var(1 - 1e-9)
