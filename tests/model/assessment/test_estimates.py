"""The estimators, their intervals and tests, the influence of years and claims, and parameter uncertainty."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from commonshock.model import Layers, Stated, calibrate
from commonshock.model.assessment.influence import decides, influence
from commonshock.model.assessment.intervals import estimates, simulated_estimates
from commonshock.model.assessment.uncertainty import layer_ranges, uncertainty
from commonshock.model.calibration.estimators import ESTIMATORS, estimators_of
from commonshock.model.calibration.line_calibration import calibrate_experience, experience_of
from commonshock.model.experience.trends import count_growth
from commonshock.model.experience.yearly import Experience, Trends
from commonshock.model.simulation.study import study


def history(rng, exposures=(1.0,) * 10, mean=100, c=0.1, b=0.1):
    shocks = [rng.gamma(1 / v, v, len(exposures)) if v else np.ones(len(exposures)) for v in (c, b)]
    year = np.repeat(np.arange(len(exposures)), rng.poisson(mean * np.array(exposures) * shocks[0]))
    return year, shocks[1][year] * rng.lognormal(7, 1, len(year))


def assessed(years, amounts, stated=None, exposure=None):
    stated = stated or Stated()
    experience = experience_of(years, amounts, stated, exposure)
    return experience, calibrate_experience(experience, stated), stated


def all_estimates(*arguments, **options):
    experience, calibration, stated = assessed(*arguments, **options)
    return {(each.parameter, each.estimator): each for each in estimates(experience.yearly, calibration, stated)}


def buhlmann_straub(years, values):
    groups = [values[years == year] for year in np.unique(years)]
    within = sum((len(g) - 1) * g.var(ddof=1) for g in groups) / (len(values) - len(groups))
    spread = (stats.f_oneway(*groups).statistic - 1) * (len(groups) - 1) * within
    return spread / (len(values) - sum(len(g) ** 2 for g in groups) / len(values))


def test_the_analyses_of_variance_agree_with_scipys():
    years, amounts = history(np.random.default_rng(0))
    found = all_estimates(years, amounts + 300, Stated(threshold=300))
    assert found["b", "anova"].raw == pytest.approx(buhlmann_straub(years, amounts) / amounts.mean() ** 2)
    logs = buhlmann_straub(years, np.log(amounts))
    assert special.polygamma(1, 1 / found["b", "log_anova"].raw) == pytest.approx(logs)


def test_c_by_likelihood_maximises_scipys_negative_binomial_with_exposures():
    exposures = np.linspace(0.3, 1, 10)
    years, amounts = history(np.random.default_rng(1), exposures)

    def misfit(logs):
        mean, c = np.exp(logs)
        return -stats.nbinom.logpmf(np.bincount(years), 1 / c, 1 / (1 + c * mean * exposures)).sum()

    expected = np.exp(optimize.minimize(misfit, [4, -2], method="Nelder-Mead", tol=1e-10).x[1])
    found = calibrate(years, amounts, Stated(c_estimator="likelihood"), dict(enumerate(exposures)))
    assert found.line.c == pytest.approx(expected, rel=1e-5)


def test_the_moments_with_exposure_follow_their_formulas():
    e = np.linspace(0.3, 1, 10)
    years, amounts = history(np.random.default_rng(2), e)
    found = calibrate(years, amounts + 50, Stated(threshold=50), dict(enumerate(700 * e)))
    rates, losses = np.bincount(years) / e, np.bincount(years, amounts + 50) / e
    pooled, mu, variance = len(years) / e.sum(), amounts.mean() + 50, amounts.var(ddof=1)

    def credibility(x, within):
        between = (e @ (x - np.average(x, weights=e)) ** 2 - 9 * within) / (e.sum() - e @ e / e.sum())
        return e / (e + within / between)

    def spread_and_h(x, z):
        u = z**2 / (z @ z)
        return np.cov(x, aweights=u), np.average(1 / e, weights=u * (1 - u))

    of_counts, of_losses = credibility(rates, pooled), credibility(losses, pooled * (variance + mu**2))
    lam, (spread, h) = np.average(rates, weights=of_counts), spread_and_h(rates, of_counts)
    c = (spread - lam * h) / lam**2
    (of_loss, h), (of_rate, _) = spread_and_h(losses, of_losses), spread_and_h(rates, of_losses)
    b = (of_loss - mu**2 * of_rate - lam * h * variance) / (lam**2 * (mu - 50) ** 2 * (1 + c))
    assert (found.line.frequency.expected, found.c_raw, found.b_raw) == pytest.approx((lam, c, b))


@pytest.mark.parametrize("estimator", estimators_of("b"))
def test_the_chosen_estimator_is_simulated_and_raw_b_stays_the_papers(estimator):
    years, amounts = history(np.random.default_rng(3), b=0.3)
    found, chosen = all_estimates(years, amounts), calibrate(years, amounts, Stated(b_estimator=estimator))
    assert (chosen.line.b, chosen.b_raw) == (found["b", estimator].raw, found["b", "moments"].raw)


def test_every_declared_estimator_is_published_once():
    experience, calibration, stated = assessed(*history(np.random.default_rng(3)))
    published = [(each.parameter, each.estimator) for each in estimates(experience.yearly, calibration, stated)]
    assert published == [(estimator.parameter, estimator.name) for estimator in ESTIMATORS]
    assert len(set(published)) == len(published)


@pytest.mark.parametrize("stated", [Stated(c_estimator="anova"), Stated(b_estimator="likelihood")])
def test_an_unknown_estimator_is_refused_with_the_known_ones(stated):
    with pytest.raises(ValueError, match=r'there is no estimator .* there are "moments"'):
        calibrate(*history(np.random.default_rng(3)), stated)


@pytest.mark.parametrize("exposures", [np.ones(10), np.geomspace(0.2, 1, 10)])
def test_intervals_cover_the_truth_nine_times_in_ten(exposures):
    rng = np.random.default_rng(4)
    runs = [all_estimates(*history(rng, exposures), exposure=dict(enumerate(exposures))) for _ in range(400)]
    covered = {key: np.mean([run[key].lower <= 0.1 <= run[key].upper for run in runs]) for key in runs[0]}
    assert covered.pop(("b", "moments")) > 0.85  # it is wider than it need be
    assert all(0.85 <= share <= 0.95 for share in covered.values()), covered


def test_the_tests_of_no_contagion_hold_their_size():
    rng = np.random.default_rng(5)
    runs = [all_estimates(*history(rng, c=0, b=0)) for _ in range(400)]
    rejected = {key: np.mean([run[key].p_value < 0.05 for run in runs]) for key in runs[0]}
    assert all(0.015 <= share <= 0.085 for share in rejected.values()), rejected
    assert all(each.lower <= each.value < each.upper for run in runs for each in run.values())


def test_the_test_of_c_is_fishers_index_of_dispersion():
    years, amounts = history(np.random.default_rng(6), c=0.01)
    expected = stats.chisquare(np.bincount(years)).pvalue
    assert all_estimates(years, amounts)["c", "moments"].p_value == pytest.approx(expected)


def test_a_fitted_trend_leaves_c_unbiased():
    rng, found = np.random.default_rng(7), []
    for _ in range(600):
        years, amounts = history(rng, np.geomspace(0.3, 1, 6), c=0.04, b=0)
        fitted = np.exp(count_growth(np.bincount(years).astype(float)) * np.arange(-5, 1))
        summary = Experience.of(years, amounts, fitted, trends=Trends(counts=True)).yearly.summary
        found.append((summary.count_variance - summary.poisson_variance) / summary.mean_count**2)
    assert np.mean(found) == pytest.approx(0.04, rel=0.1)  # with the divisor n - 1 it would be 0.028


def test_influence_is_a_calibration_without_the_year_or_the_claim():
    years, amounts = history(np.random.default_rng(8), b=0.3)
    amounts[years.searchsorted(2)] = 1e12
    found = influence(*assessed(years, amounts))
    for without, kept in ((found.without_year[2], years != 2), (found.without_largest_claim, amounts < 1e12)):
        line = calibrate(np.unique(years[kept], return_inverse=True)[1], amounts[kept]).line
        assert (without.c, without.b) == pytest.approx((line.c, line.b))


def test_one_freak_year_decides_c_and_the_others_do_not():
    years, amounts = history(np.random.default_rng(9), [1, 1, 1, 4, 1, 1, 1, 1], c=0.01, b=0)
    experience, calibration, stated = assessed(years, amounts)
    found = influence(experience, calibration, stated)
    assert [decides(found.with_all_data.c, each.c, calibration.line) for each in found.without_year] == [
        i == 3 for i in range(8)
    ]


def test_uncertainty_widens_the_cvs_and_keeps_the_mean():
    experience, calibration, stated = assessed(*history(np.random.default_rng(10)), Stated(b_estimator="log_anova"))
    c, b = simulated_estimates(experience.yearly, calibration, stated)
    found, layers, line = uncertainty(experience.yearly, calibration, stated, c, b), Layers((0, 2000)), calibration.line
    ground_up, _ = layer_ranges(line, found, layers.bounds)
    noise = line.severity.moment(2) / line.severity.mean**2 / line.frequency.expected
    assert ground_up.cv_upper**2 == pytest.approx((1 + b.upper) * (1 + c.upper + noise) - 1)
    assert ground_up.cv_lower < ground_up.cv < ground_up.cv_with_uncertainty < ground_up.cv_upper

    sure, unsure = (
        study(m, layers, years=10, iterations=20_000, seed=1, name="x").layers for m in (line, found.blended)
    )
    assert [layer.disagreement for layer in unsure] == [None, None]
    assert unsure[0].mean_loss == pytest.approx(sure[0].mean_loss, rel=0.01)
    assert unsure[0].p90 - unsure[0].p10 > 1.2 * (sure[0].p90 - sure[0].p10)


def test_histories_have_the_actual_exposures():
    e = np.geomspace(0.05, 1, 8)
    line = calibrate(*history(np.random.default_rng(11)), Stated(severity="lognormal", c=0.01, b=0)).line
    ground_up, _ = study(line, Layers((0, 2000)), years=8, iterations=20_000, seed=1, name="x", exposures=e).layers
    noise = line.severity.moment(2) / line.severity.mean**2 / line.frequency.expected
    assert ground_up.analytic_cv == pytest.approx(np.sqrt(0.01 + noise * (1 / e).mean()))
    assert ground_up.cv == pytest.approx(ground_up.analytic_cv, rel=0.02)
    assert ground_up.disagreement is None
