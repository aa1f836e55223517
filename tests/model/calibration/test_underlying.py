"""Z in every family: its moments, with and without a limit, and its simulation in each engine."""

import pickle

import numpy as np
import pytest
from scipy import stats

from commonshock.model import CannotFit, Gamma, Layers, Lognormal, Stated, Weibull, calibrate
from commonshock.model.distributions.severity import Empirical, Spliced
from commonshock.model.simulation.study import study

FAMILIES = ["spliced", "empirical", "burr", "generalised_pareto", "lognormal", "weibull"]


def history(years=12, mean=150, c=0.05, b=0.1, sigma=1.0, threshold=0.0, seed=0):
    rng = np.random.default_rng(seed)
    year = np.repeat(np.arange(years), rng.poisson(mean * rng.gamma(1 / c, c, years)))
    return year, threshold + rng.gamma(1 / b, b, years)[year] * rng.lognormal(7, sigma, len(year))


def by_quantiles(severity, points=400_001):
    """Values and weights from the quantile function alone, finer towards the tail."""
    edges = np.unique(np.concatenate([np.linspace(0.001, 1, points), np.geomspace(1e-40, 0.001, 20_000)]))
    return severity.isf(np.sqrt(edges[1:] * edges[:-1])), np.diff(edges)


@pytest.mark.parametrize("family", FAMILIES)
def test_z_has_the_mean_and_variance_of_equation_6_7(family):
    years, amounts = history(threshold=500)
    result = calibrate(years, amounts, Stated(severity=family, threshold=500, b=0.1))
    mean, variance = amounts.mean() - 500, amounts.var(ddof=1)
    for severity, wanted in ((result.claim, variance), (result.line.severity, (variance - 0.1 * mean**2) / 1.1)):
        values, weights = by_quantiles(severity)
        assert severity.family == family
        assert weights @ values == pytest.approx(mean, rel=1e-3)
        assert weights @ (values - mean) ** 2 == pytest.approx(wanted, rel=3e-3)


@pytest.mark.parametrize("limit", [np.inf, 6000.0])
@pytest.mark.parametrize("engine", ["exact", "banded"])
@pytest.mark.parametrize("family", FAMILIES[:4])
def test_each_engine_agrees_with_the_exact_moments(family, engine, limit):
    line = calibrate(*history(), Stated(severity=family, limit=limit)).line
    found = study(line, Layers((0, 1000, 5000, 20_000)), years=5, iterations=8000, seed=1, name="x", engine=engine)
    assert [layer.disagreement for layer in found.layers] == [None] * 4
    assert found.layers[2].mean_loss == pytest.approx(found.layers[2].analytic_mean_loss, rel=0.02)


def test_spliced_is_the_default_from_100_claims():
    amounts = np.random.default_rng(0).lognormal(7, 1, 100)
    assert calibrate(np.arange(100) % 5, amounts).claim.family == "spliced"
    assert calibrate(np.arange(99) % 5, amounts[:99]).claim.family != "spliced"


def test_the_spliced_body_is_the_claims_and_its_tail_goes_beyond_them():
    years, amounts = history()
    spliced, empirical = (calibrate(years, amounts, Stated(severity=name)).claim for name in FAMILIES[:2])
    points, beyond = np.quantile(amounts, [0.1, 0.5, 0.9, 0.98]), np.array([3 * amounts.max()])
    assert spliced.sf(points) == pytest.approx([0.9, 0.5, 0.1, 0.02], abs=0.004)
    assert spliced.sf(beyond) > 0
    assert empirical.sf(beyond) == 0


def test_severities_are_equal_only_if_they_are_the_same_distribution():
    # Engines and results are shared between models whose severities are equal.
    sizes, counts = np.arange(1.0, 21), np.ones(20)
    same_mean = sizes + np.r_[0.25, -0.25, np.zeros(18)]
    spliced = Spliced.of(sizes, counts)
    different = [spliced, spliced.scaled(2), spliced.widened(0.1), Spliced.of(same_mean, counts)]
    different += [Empirical.of(sizes, counts), Empirical.of(same_mean, counts), Gamma(2, 3), Weibull(2, 3)]
    copies = pickle.loads(pickle.dumps(different))
    assert np.array_equal([[one == other for one in different] for other in copies], np.eye(8))
    assert len({*different, *copies}) == 8


def test_pooling_many_claims_keeps_their_layers_means():
    years, amounts = history(mean=20_000, sigma=1.5)
    values, weights = by_quantiles(calibrate(years, amounts, Stated(severity="empirical")).claim)
    for low, high in ((0, 100), (1000, 1100), (50_000, 200_000)):
        assert weights @ (values.clip(low, high) - low) == pytest.approx((amounts.clip(low, high) - low).mean(), 2e-3)


def test_claims_of_few_sizes_fall_back_to_a_family_unless_spliced_is_stated():
    amounts = np.array([100.0] * 150 + [200, 300, 400, 500])
    with pytest.raises(CannotFit, match="too few different amounts"):
        calibrate(np.arange(154) % 7, amounts, Stated(severity="spliced"))
    assert "not_spliced" in [finding.code for finding in calibrate(np.arange(154) % 7, amounts).findings]


@pytest.mark.parametrize("limit", [np.inf, 5000.0])
@pytest.mark.parametrize("unit", [1e-3, 1e9])
def test_neither_the_unit_nor_the_order_matters(unit, limit):
    years, amounts = history(mean=500)
    order = np.random.default_rng(1).permutation(len(years))
    plain = calibrate(years, amounts, Stated(limit=limit)).line
    assert calibrate(years[order], amounts[order], Stated(limit=limit)).line.b == plain.b
    scaled = calibrate(years, amounts * unit, Stated(limit=limit * unit)).line
    wanted = plain.severity.parameters | {"scale": plain.severity.scale * unit}
    assert (scaled.c, scaled.b) == pytest.approx((plain.c, plain.b), rel=1e-6)
    assert scaled.severity.parameters == pytest.approx(wanted, rel=1e-6)


@pytest.mark.parametrize("family", [*FAMILIES, "gamma", "parametric"])
def test_the_capped_model_has_the_three_moments_of_the_capped_claims(family):
    years, amounts = history(years=20, b=0.3, threshold=200, seed=3)
    line = calibrate(years, amounts, Stated(severity=family, threshold=200, limit=4000)).line
    capped = np.minimum(amounts, 4000)
    values, weights = by_quantiles(line.severity, 20_001)
    betas = stats.gamma(1 / line.b, scale=line.b).ppf((np.arange(300) + 0.5) / 300)
    claims = np.minimum(200 + np.outer(betas, values), 4000)
    u, second, lam = claims @ weights, (claims**2 @ weights).mean(), line.frequency.expected
    assert u.mean() == pytest.approx(capped.mean(), rel=1e-3)
    assert second - u.mean() ** 2 == pytest.approx(capped.var(ddof=1), rel=2e-3)
    annual = lam * second + lam**2 * (1 + line.c) * (u**2).mean() - (lam * u.mean()) ** 2
    assert annual == pytest.approx(np.bincount(years, capped).var(ddof=1), rel=5e-3)


@pytest.mark.parametrize("estimator", ["moments", "anova", "log_anova"])
@pytest.mark.parametrize("severity", ["spliced", "lognormal", Lognormal(7, 1)])
def test_b_is_recovered_through_a_limit_that_hides_most_of_it(severity, estimator):
    years, amounts = history(years=1500, mean=200, c=0.002, b=0.15)
    unaware = Stated(severity="lognormal", b_estimator="anova")  # a spliced severity would find the limit by its heap
    assert calibrate(years, np.minimum(amounts, 2500), unaware).line.b < 0.06
    found = calibrate(years, amounts, Stated(severity=severity, limit=2500, b_estimator=estimator)).line
    assert found.b == pytest.approx(0.15, rel=0.15)
