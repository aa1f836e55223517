"""A program written against the manual of commonshock 0.1.0. It must run unchanged in every later release.

It calls each public name of the library by position and by keyword, and reads the results. Its claims are synthetic.
Its figures follow from formulas, or allow for sampling error, so that other random numbers do not break it.
"""

import math

import numpy as np

from commonshock.model import (
    Binomial,
    Burr,
    Calibration,
    CannotFit,
    ConditionalAggregate,
    Exponential,
    Gamma,
    GeneralisedPareto,
    GridError,
    Layers,
    LineModel,
    Lognormal,
    Lomax,
    NegativeBinomial,
    Pareto,
    Poisson,
    SizedRisk,
    Stated,
    Summary,
    Weibull,
    aggregate_distribution,
    calibrate,
    calibrate_summary,
    closed_forms,
    fit_frequencies,
    fit_severities,
    studies,
    three_models,
)
from commonshock.model.closed_forms import Risk
from commonshock.model.engines import Shocks, Years, make_engine
from commonshock.model.treaties import heckman_meyers

MODELS = ("traditional", "frequency_contagion", "contagion")
LINE = LineModel(Poisson(20), Exponential(1_000), c=0.1, b=0.05)
MEAN_LOSS = 20 * 1_000
LOSS_CV = math.sqrt(1.05 * 2 / 20 + 1.1 * 1.05 - 1)


def close(found, expected, within=1e-9):
    assert math.isclose(found, expected, rel_tol=within), f"found {found}, and expected {expected}"


def both_ways(function, **arguments):
    """The results of a call by position and of a call by keyword."""
    return function(*arguments.values()), function(**arguments)


def raises(error, function, *arguments):
    try:
        function(*arguments)
    except error:
        return True
    return False


def generator():
    return np.random.default_rng(1)


def synthetic_claims():
    """Each claim's year and amount."""
    rng = generator()
    years = np.repeat(np.arange(2010, 2025), rng.negative_binomial(10, 0.2, 15))
    return years, rng.lognormal(8, 1.0, len(years))


def frequencies():
    for family, parameters, variance in (
        (Poisson, {"mean": 10}, 10),
        (NegativeBinomial, {"mean": 10, "dispersion": 0.1}, 20),
        (Binomial, {"n": 20, "p": 0.5}, 5),
    ):
        for frequency in both_ways(family, **parameters):
            assert frequency.parameters == parameters
            close(frequency.expected, 10)
            close(frequency.variance(), variance)
            close(frequency.draw(generator(), np.ones(5_000)).mean(), 10, within=0.05)
    close(Poisson(10).variance(c=0.2), 30)
    close(Poisson(10).at_exposure(exposure=2).mean, 20)


def severities():
    for family, name, parameters, mean in (
        (Burr, "burr", {"shape": 4, "power": 1, "scale": 300}, 100),
        (Exponential, "exponential", {"scale": 100}, 100),
        (Gamma, "gamma", {"shape": 2, "scale": 50}, 100),
        (GeneralisedPareto, "generalised_pareto", {"shape": 0.2, "scale": 80}, 100),
        (Lognormal, "lognormal", {"mu": 4, "sigma": 1}, math.exp(4.5)),
        (Lomax, "lomax", {"shape": 4, "scale": 300}, 100),
        (Pareto, "pareto", {"shape": 5, "minimum": 80}, 100),
        (Weibull, "weibull", {"shape": 0.5, "scale": 50}, 100),
    ):
        for severity in both_ways(family, **parameters):
            assert (severity.family, severity.parameters) == (name, parameters)
            close(severity.mean, mean)
            close(severity.variance, severity.moment(order=2) - mean**2)
            close(severity.sf(x=severity.isf(q=np.array([0.01])))[0], 0.01)
            close(severity.scaled(factor=2).mean, 2 * mean)
            close(severity.draw(rng=generator(), size=20_000).mean(), mean, within=0.1)
    close(Gamma.by_moments(mean=100, variance=5_000).shape, 2)


def calibration_from_claims():
    years, amounts = synthetic_claims()
    counts = np.bincount(years - 2010)
    fitted = calibrate(years, amounts)
    assert isinstance(fitted, Calibration)
    assert set(MODELS) <= set(fitted.models)
    close(fitted.line.frequency.mean, counts.mean())
    close(fitted.c_raw, (counts.var(ddof=1) - counts.mean()) / counts.mean() ** 2)
    close(fitted.line.c, fitted.c_raw)
    close(fitted.line.b, max(fitted.b_raw, 0), within=1e-6)
    close(fitted.summary.claim_mean, amounts.mean())
    close(fitted.claim.mean, amounts.mean(), within=0.01)
    for copy in both_ways(Calibration, line=fitted.line, claim=fitted.claim):
        assert copy.models["contagion"].c == fitted.line.c

    stated = Stated(threshold=500, limit=50_000, severity="lognormal", c=0.1)
    exposure = {year: 1_000 + 10 * (year - 2010) for year in range(2010, 2025)}
    for fitted in both_ways(calibrate, years=years, amounts=amounts, stated=stated, exposure=exposure):
        line = fitted.line
        assert (line.threshold, line.limit, line.severity.family, line.c) == (500, 50_000, "lognormal", 0.1)
        (finding,) = [finding for finding in fitted.findings if finding.code == "b_follows_c"]
        assert (finding.line, finding.level) == (None, "info")
        assert isinstance(finding.message, str)
    assert raises(CannotFit, calibrate, [2023, 2024], [100.0, 200.0])


def calibration_from_a_summary():
    # The moments of LINE, so its c and b must come back.
    moments = {"years": 10, "mean_count": 20, "count_variance": 60, "claim_mean": 1_000, "claim_variance": 1.1e6}
    stated = Stated("poisson", None, "gamma", c_estimator="moments", b_estimator="moments")
    for summary in both_ways(Summary, **moments, loss_variance=(LOSS_CV * MEAN_LOSS) ** 2):
        for fitted in both_ways(calibrate_summary, summary=summary, families=["gamma"], stated=stated):
            close(fitted.line.c, 0.1)
            close(fitted.line.b, 0.05, within=1e-6)
    for summary in both_ways(Summary.of, annual_counts=[2, 4, 6], annual_losses=[3, 18, 57], amounts=range(1, 13)):
        assert (summary.years, summary.mean_count, summary.count_variance, summary.largest_count) == (3, 4, 4, 6)


def fits():
    for found in both_ways(fit_frequencies, annual_counts=[10, 30, 14, 26], exposures=1.0):
        by_name = {(fit.family, fit.method): fit for fit in found}
        poisson = by_name["poisson", "mle"]
        close(poisson.frequency.mean, 20)
        close(poisson.aic, 2 - 2 * poisson.log_likelihood)
        assert isinstance(by_name["binomial", "moments"].failure, CannotFit)

    _, amounts = synthetic_claims()
    for found in both_ways(fit_severities, amounts=amounts, threshold=0.0, limit=math.inf):
        (lognormal,) = [fit for fit in found if (fit.family, fit.method) == ("lognormal", "mle")]
        assert lognormal.failure is None
        close(lognormal.severity.mu, np.log(amounts).mean(), within=1e-6)
        close(lognormal.aic, 4 - 2 * lognormal.log_likelihood)
        assert 0 < lognormal.distances.ks < 0.1
        assert 0 < lognormal.distances.cvm < lognormal.distances.ad


def layer_studies():
    terms = {"frequency": Poisson(20), "severity": Exponential(1_000), "c": 0.1, "b": 0.05}
    assert both_ways(LineModel, **terms, threshold=0.0, limit=math.inf) == (LINE, LINE)
    for models in both_ways(three_models, line=LINE, claim=Gamma(1, 1_000)):
        assert [(models[name].c, models[name].b) for name in MODELS] == [(0, 0), (0.1, 0), (0.1, 0.05)]
    for layers in both_ways(Layers, boundaries=[0, 1_000, math.inf]):
        assert layers.boundaries == (0, 1_000, math.inf)
        assert layers.bounds == [(0, math.inf), (0, 1_000), (1_000, math.inf)]

    options = {"years": 10, "iterations": 1_000, "seed": 2, "name": "motor", "engine": "reference", "threads": 1}
    by_position = studies(three_models(LINE), layers, **options)
    by_keyword = studies(models=three_models(LINE), layers=layers, **options, exposures=[1.0] * 10)
    for results in (by_position, by_keyword):
        assert results["contagion"].engine == "reference"
        ground_up, first, _ = results["contagion"].layers
        assert (first.layer, first.attachment, first.exhaustion) == (1, 0, 1_000)
        assert ground_up.p10 < ground_up.p25 < ground_up.p50 < ground_up.p75 < ground_up.p90
        assert (ground_up.share_without_loss, ground_up.disagreement) == (0, None)
        close(ground_up.analytic_mean_loss, MEAN_LOSS, within=1e-4)
        close(ground_up.analytic_cv, LOSS_CV, within=1e-4)
        close(ground_up.mean_loss, MEAN_LOSS, within=0.05)
        close(ground_up.cv, LOSS_CV, within=0.05)


def distribution_without_simulation():
    for total in both_ways(aggregate_distribution, line=LINE, bounds=(0, math.inf)):
        close(total.mean, MEAN_LOSS, within=0.003)
        close(total.cv, LOSS_CV, within=0.003)
    total = aggregate_distribution(LINE, tolerance=0.01)
    assert total.mean < total.var(0.99) < total.tvar(0.99)
    assert total.var(level=0.9) < total.tvar(level=0.9)
    assert total.error(level=0.99) <= 0.01
    close(total.cdf(amount=total.var(0.9)), 0.9, within=0.01)
    assert raises(GridError, aggregate_distribution(LINE, step=1.0, size=1_024).var, 0.99)


def formulas():
    risk, same_risk = both_ways(Risk, count=Poisson(10), mean=2, variance=4)
    assert (risk.count.mean, risk.mean, risk.variance, risk.expected_loss) == (10, 2, 4, 20)
    counts = {"first": Poisson(10), "second": Poisson(10)}
    risks = {"first": risk, "second": same_risk, "c": 0.1, "b": 0.5, "p_star": None}
    cvs = {"first_cv": math.sqrt(0.2), "second_cv": math.sqrt(0.2)}
    for function, arguments, expected in (
        (closed_forms.count_variance, {"count": Poisson(10), "c": 0.1, "p_star": None}, 20),
        (closed_forms.count_covariance, {**counts, "c": 0.1, "p_star": None}, 10),
        (closed_forms.count_correlation, {**counts, "c": 0.1, "p_star": None}, 0.5),
        (closed_forms.count_correlation_limit, {**counts, "p_star": None}, 1),
        (closed_forms.claim_variance, {"mean": 2, "variance": 4, "b": 0.5}, 8),
        (closed_forms.claim_covariance, {"first_mean": 2, "second_mean": 3, "b": 0.5}, 3),
        (closed_forms.claim_correlation, {"first_cv": 1, "second_cv": 1, "b": 0.5}, 0.25),
        (closed_forms.aggregate_variance, {"risk": risk, "c": 0.1, "b": 0.5, "p_star": None}, 380),
        (closed_forms.aggregate_covariance, risks, 260),
        (closed_forms.aggregate_correlation, risks, 260 / 380),
        (closed_forms.poisson_aggregate_correlation, {**cvs, "c": 0.1, "b": 0.5}, 260 / 380),
    ):
        for found in both_ways(function, **arguments):
            close(found, expected)

    for sized in both_ways(SizedRisk, size=20, mean=2, sd=2, c=0.0, g=0.1, b=0.5):
        close(sized.loss_ratio_sd(), math.sqrt(380) / 20)
        close(sized.loss_ratio_sd(lines=2), math.sqrt(2 * 380 + 2 * 260) / 40)
        close(sized.loss_ratio_covariance(other=sized), 260 / 20**2)
        close(sized.loss_ratio_correlation(sized), 260 / 380)


def years_of_ones_own():
    for shocks in both_ways(Shocks, frequency=np.full(5_000, 2.0), severity=np.ones(5_000)):
        assert (shocks.years, shocks.small_claims) == (5_000, None)
    for engine in both_ways(make_engine, line=LINE, bounds=[(0, math.inf), (0, 1_000)], name="reference"):
        for years in both_ways(engine.simulate, rng=generator(), shocks=shocks):
            assert isinstance(years, Years)
            assert years.losses.shape == (2, 5_000)
            close(years.counts.mean(), 40, within=0.02)
            close(years.losses[0].mean(), 2 * MEAN_LOSS, within=0.02)
    assert make_engine(LINE, [(0, math.inf)]).name in ("exact", "banded")
    for copy in both_ways(Years, counts=years.counts, losses=years.losses):
        assert np.array_equal(copy.counts, years.counts)
    for drawn in both_ways(Shocks.draw, line=LINE, rng=generator(), years=20_000):
        close(drawn.frequency.var(), 0.1, within=0.1)
        close(drawn.severity.var(), 0.05, within=0.1)
    for totals in both_ways(heckman_meyers, totals=np.ones(20_000), b=0.05, rng=generator()):
        close(totals.mean(), 1, within=0.02)
        close(totals.var(), 0.05, within=0.15)


def large_claims_one_by_one():
    for method in both_ways(ConditionalAggregate.of, severity=Exponential(1_000), tau=2_000, moments=3):
        close(method.large_share, math.exp(-2))
        assert method.small.tau == 2_000
    counts = np.full(5_000, 20)
    parts = {"small": method.small, "large_share": method.large_share, "large": method.large}
    for copy in both_ways(ConditionalAggregate, **parts):
        for split in both_ways(copy.simulate, rng=generator(), counts=counts, scores=None):
            assert np.array_equal(split.small_counts + split.large_counts, counts)
            assert np.allclose(split.by_year(split.large_claims), split.large_losses)
            close((split.small_losses + split.large_losses).mean(), MEAN_LOSS, within=0.02)


if __name__ == "__main__":
    frequencies()
    severities()
    calibration_from_claims()
    calibration_from_a_summary()
    fits()
    layer_studies()
    distribution_without_simulation()
    formulas()
    years_of_ones_own()
    large_claims_one_by_one()
    print("Every figure is as expected.")
