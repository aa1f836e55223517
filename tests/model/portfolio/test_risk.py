"""Risk measures and their allocation, against closed forms and repeated samples."""

import math

import numpy as np
import pytest
from scipy import stats

from commonshock.model.layers import GROUND_UP
from commonshock.model.portfolio.book import Book, correlation_matrix
from commonshock.model.portfolio.joint import LineYears
from commonshock.model.portfolio.risk import Measure, Outcomes

# Of the exponential with mean 1. Proportional hazards turn it into one with mean 1/r.
EXPONENTIAL = {
    Measure("mean"): 1.0,
    Measure("sd"): 1.0,
    Measure("var", 0.99): math.log(100),
    Measure("tvar", 0.99): math.log(100) + 1,
    Measure("proportional_hazards", 0.8): 1.25,
}


def book_of(**lines):
    book = Book(len(next(iter(lines.values()))))
    for name, losses in lines.items():
        book.add(LineYears(name, None, {GROUND_UP: np.array(losses, dtype=float)}))
    return book


@pytest.mark.parametrize("measure", [*EXPONENTIAL, Measure("wang", 0.5)], ids=lambda measure: measure.name)
def test_values_and_standard_errors_match_repeated_samples(measure):
    rng = np.random.default_rng(1)
    # Wang's transform moves a lognormal's mu by the shift times sigma.
    draw, truth = rng.exponential, EXPONENTIAL.get(measure)
    if truth is None:
        draw, truth = lambda size: rng.lognormal(0, 0.5, size), math.exp(0.25 + 0.125)
    values, errors = np.transpose([Outcomes(draw(size=10_000)).of(measure) for _ in range(300)])
    assert values.mean() == pytest.approx(truth, rel=0.005)
    assert errors.mean() == pytest.approx(values.std(), rel=0.12)


def test_tvar_is_the_mean_of_the_worst_share_also_with_ties():
    outcomes = Outcomes(np.array([0.0] * 7 + [10, 10, 50]))
    assert outcomes.of(Measure("var", 0.7)).value == 0
    assert outcomes.of(Measure("var", 0.8)).value == 10
    assert outcomes.of(Measure("tvar", 0.8)).value == pytest.approx(30)  # E[S | S > VaR] would be 50
    assert outcomes.of(Measure("tvar", 0.75)).value == pytest.approx((50 + 10 + 5) / 2.5)
    assert outcomes.of(Measure("tvar", 0.5)).value == pytest.approx(14)


@pytest.mark.parametrize(
    ("tail_index", "values", "errors"),
    [(0.9, "var", "var"), (1.2, "mean var tvar", "var"), (3, "mean sd var tvar proportional_hazards", "mean var tvar")],
)
def test_what_the_model_lacks_is_not_estimated(tail_index, values, errors):
    outcomes = Outcomes(np.random.default_rng(1).pareto(tail_index, 2000), tail_index)
    found = {measure.name: outcomes.of(measure) for measure in EXPONENTIAL}
    assert [name for name, each in found.items() if each.value is not None] == values.split()
    assert [name for name, each in found.items() if each.standard_error is not None] == errors.split()


def test_a_loss_that_never_varies_has_no_error():
    outcomes = Outcomes(np.zeros(1000))
    assert {outcomes.of(measure) for measure in EXPONENTIAL} == {(0.0, 0.0)}


def test_years_that_tie_in_the_total_count_alike():
    book = book_of(a=[0, 10, 0, 20], b=[0, 0, 10, 0])
    assert book.allocated(Measure("tvar", 0.5)) == pytest.approx([(20 + 5) / 2, 5 / 2])


@pytest.mark.parametrize(
    ("measure", "deviations"),
    [
        (Measure("tvar", 0.95), stats.norm.pdf(stats.norm.ppf(0.95)) / 0.05),
        (Measure("wang", 0.5), 0.5),
        (Measure("var", 0.95), stats.norm.ppf(0.95)),
    ],
)
def test_normal_lines_are_allocated_by_their_covariance_with_the_total(measure, deviations):
    covariance = np.array([[4.0, 1.0], [1.0, 1.0]])
    a, b = np.random.default_rng(2).multivariate_normal([10, 5], covariance, 200_000).T
    book = book_of(a=a, b=b)
    allocated = book.allocated(measure)
    assert allocated == pytest.approx([10, 5] + deviations * covariance.sum(axis=1) / math.sqrt(7), abs=0.03)
    assert sum(allocated) == pytest.approx(Outcomes(a + b).of(measure).value, rel=1e-12)


def test_var_of_unlike_lines_is_allocated_by_their_means_at_that_total():
    """Of two gammas of one scale, each has its shape's share of any total."""
    rng = np.random.default_rng(5)
    small, large = rng.gamma(1, 10, 100_000), rng.gamma(3, 10, 100_000)
    var = stats.gamma(4, scale=10).ppf(0.99)
    assert book_of(a=small, b=large).allocated(Measure("var", 0.99)) == pytest.approx([var / 4, 3 * var / 4], rel=0.06)


def test_the_correlation_matrix_is_numpys():
    series = np.random.default_rng(3).poisson(np.random.default_rng(4).gamma(2, 20, 40_000), (3, 40_000))
    found = correlation_matrix([*series.astype(np.uint16), np.ones(40_000)])
    np.testing.assert_allclose(found[:3, :3], np.corrcoef(series))
    assert np.isnan(found[3]).all()
