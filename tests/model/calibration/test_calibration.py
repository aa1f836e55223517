"""The calibration of "Advancements in Common Shock Modeling", with its misprints corrected."""

import math

import numpy as np
import pytest
from scipy import stats

from commonshock.model import CannotFit, Lognormal, Poisson, Stated, Summary, calibrate, calibrate_summary
from commonshock.model.assessment.layer_fit import mean_is_off, observed_cv


def summary(mean_count, count_variance, claim_mean, claim_sd, loss_sd, years=10, largest=0):
    return Summary(
        years=years,
        mean_count=mean_count,
        count_variance=count_variance,
        claim_mean=claim_mean,
        claim_variance=claim_sd**2,
        loss_variance=loss_sd**2,
        largest_count=largest,
    )


CASE_1 = summary(67, 604, 17_842, 32_329, 697_245)
CASE_2 = summary(8679, 8679 + 0.0247 * 8679**2, 26_764, 87_657, 67_694_180, years=7)


def codes(result):
    return {finding.code for finding in result.findings}


def history(years, lam, c, b, threshold=0.0, seed=0):
    rng = np.random.default_rng(seed)
    year = np.repeat(np.arange(years), rng.poisson(lam * rng.gamma(1 / c, c, years)))
    return year, threshold + rng.gamma(1 / b, b, years)[year] * rng.lognormal(6, 0.8, len(year))


def test_case_study_1():
    result = calibrate_summary(CASE_1, ["lomax"])
    line = result.line
    assert (line.c, line.b) == pytest.approx((0.119626, 0.139909), abs=5e-7)
    assert math.sqrt(line.severity.variance) == pytest.approx(29_627.9, abs=0.05)
    assert line.severity.shape == pytest.approx(3.13798, abs=5e-6)
    assert line.severity.scale == pytest.approx(38_145.9, abs=0.05)
    assert (result.claim.shape, result.claim.scale) == pytest.approx((2.876, 33_470), rel=1e-4)  # Table 1


@pytest.mark.parametrize("frequency", [None, "negative_binomial"])
def test_case_study_2_is_the_same_with_c_or_with_a_dispersion(frequency):
    result = calibrate_summary(CASE_2, ["lognormal"], Stated(frequency=frequency))
    line = result.line
    assert line.c == pytest.approx(0 if frequency else 0.0247)
    assert line.b == pytest.approx(0.057460, abs=5e-7)
    assert math.sqrt(line.severity.variance) == pytest.approx(85_013.6, abs=0.05)
    assert (result.claim.mu, result.claim.sigma) == pytest.approx((8.96387, 1.56904), abs=5e-6)
    z = stats.lognorm(line.severity.sigma, scale=math.exp(line.severity.mu))
    assert (z.mean(), z.std()) == pytest.approx((26_764, 85_013.6), abs=0.05)


def test_the_traditional_model_draws_the_claim_and_not_z():
    models = calibrate_summary(CASE_1, ["lomax"]).models
    assert math.sqrt(models["traditional"].severity.variance) == pytest.approx(32_329)
    assert [(m.c > 0, m.b > 0) for m in models.values()] == [(False, False), (True, False), (True, True)]


def test_a_stated_dispersion_is_not_counted_twice():
    line = calibrate_summary(CASE_1, ["lomax"], Stated(frequency="negative_binomial", dispersion=0.05)).line
    assert line.frequency.variance(line.c) == pytest.approx(604)


def test_what_is_stated_stands():
    stated = Stated(frequency=Poisson(80), severity=Lognormal(9, 1), c=0.3, b=0.4)
    result = calibrate_summary(CASE_1, ["lomax"], stated)
    assert (result.line.frequency, result.line.severity) == (Poisson(80), Lognormal(9, 1))
    assert (result.line.c, result.line.b) == (0.3, 0.4)
    assert result.c_raw == pytest.approx(0.119626, abs=5e-7)


@pytest.mark.parametrize("threshold", [0.0, 2000.0])
def test_a_long_history_gives_the_true_c_and_b(threshold):
    # With this threshold one history's b has a standard error of 0.011, so many are averaged.
    lines = []
    for seed in range(60):
        years, amounts = history(4000, 60, 0.1, 0.06, threshold, seed)
        found = Summary.of(np.bincount(years), np.bincount(years, amounts), amounts)
        lines.append(calibrate_summary(found, ["lognormal"], Stated(threshold=threshold)).line)
    assert np.mean([line.c for line in lines]) == pytest.approx(0.1, rel=0.03)
    assert np.mean([line.b for line in lines]) == pytest.approx(0.06, rel=0.1)
    assert np.mean([line.severity.mean for line in lines]) == pytest.approx(math.exp(6.32), rel=0.01)


@pytest.mark.parametrize("unit", [1e-3, 1e9])
def test_c_and_b_do_not_depend_on_the_unit(unit):
    years, amounts = history(12, 40, 0.1, 0.2)
    plain, scaled = calibrate(years, amounts).line, calibrate(years, amounts * unit).line
    assert (scaled.c, scaled.b) == pytest.approx((plain.c, plain.b))
    assert scaled.severity.mean == pytest.approx(plain.severity.mean * unit)


def test_steady_counts_give_c_of_zero_with_a_finding():
    years = np.repeat(np.arange(5), [10, 10, 11, 9, 10])
    result = calibrate(years, np.random.default_rng(1).lognormal(6, 1, 50))
    assert (result.line.c, result.c_raw) == (0, pytest.approx(0.5 / 100 - 0.1))
    assert result.line.frequency.family == "binomial"
    assert {"c_floored", "binomial_counts"} <= codes(result)


def test_b_is_floored_and_capped_with_findings():
    calm = calibrate_summary(summary(67, 604, 100, 150, 1000), ["gamma"])
    assert calm.b_raw < 0 == calm.line.b
    assert "b_floored" in codes(calm)
    wild = calibrate_summary(summary(67, 604, 100, 50, 20_000), ["gamma"])
    assert wild.b_raw > wild.line.b == pytest.approx(0.9 * 0.25)
    assert "b_capped" in codes(wild)


def test_a_family_that_cannot_match_z_is_passed_over():
    # The claim's CV is 1.05, and Z's is below 1.
    result = calibrate_summary(summary(67, 604, 100, 105, 4200), ["exponential", "lomax", "weibull"])
    assert result.line.severity.family == result.claim.family == "weibull"
    assert "family_passed_over" in codes(result)


def test_a_year_without_claims_is_zero():
    result = calibrate([2019] * 8 + [2021] * 4, np.arange(1, 13) ** 2)
    assert (result.summary.years, result.summary.count_variance) == (3, 16)


def test_too_few_years_are_refused():
    with pytest.raises(CannotFit, match="3 complete years"):
        calibrate([2020] * 20 + [2021] * 20, np.arange(1, 41))


def test_observed_cv():
    assert observed_cv([30, 0, 30]) == pytest.approx(math.sqrt(300) / 20)
    assert observed_cv([0, 0]) is None


@pytest.mark.parametrize(
    ("model_mean", "model_cv", "losses", "chance_of_none", "flagged"),
    [
        (200, 0.3, [100] * 10, 0, True),
        (120, 0.01, [100] * 10, 0, False),  # certain, but within a quarter
        (200, 3.0, [100] * 10, 0, False),  # far, but chance explains it
        (50, 0.3, [100] * 10, 0, True),
        (5, 4.0, [0] * 10, 0.5, False),  # half of all histories have no loss here
    ],
)
def test_a_layer_mean_is_flagged_only_if_far_and_unlikely(model_mean, model_cv, losses, chance_of_none, flagged):
    assert mean_is_off(losses, model_mean, model_cv, fitted_c=0, chance_of_none=chance_of_none) is flagged
