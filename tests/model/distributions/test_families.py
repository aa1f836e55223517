"""The Burr and the generalised Pareto, against SciPy and published fits."""

import csv
import math

import numpy as np
import pytest
from scipy import stats
from support.public_data import shared_file

from commonshock.model import Burr, GeneralisedPareto, Lomax, Stated, calibrate, fit_severities
from commonshock.model.calibration.severity_fits import ranked
from commonshock.model.errors import RunsToBoundary

PEERS = [
    (Burr(1.7, 2.2, 900.0), stats.burr12(2.2, 1.7, scale=900)),
    (Burr(8.0, 0.6, 5e4), stats.burr12(0.6, 8.0, scale=5e4)),
    (GeneralisedPareto(0.2, 700.0), stats.genpareto(0.2, scale=700)),
    (GeneralisedPareto(0.0, 700.0), stats.expon(scale=700)),
    (GeneralisedPareto(-0.3, 700.0), stats.genpareto(-0.3, scale=700)),
]


def likeliest(amounts, family, **options):
    return next(fit for fit in fit_severities(amounts, **options) if (fit.family, fit.method) == (family, "mle"))


@pytest.fixture(scope="module")
def danish():
    with shared_file("data/danishmulti.csv").open(encoding="utf-8") as file:
        return np.array([float(row["Total"]) for row in csv.DictReader(file)])


@pytest.mark.parametrize(("ours", "peer"), PEERS)
def test_each_function_agrees_with_scipy(ours, peer):
    x = np.array([0.5, 40, 800, 2000])
    q = np.array([0.999, 0.5, 1e-3, 1e-9])
    assert ours.logpdf(x) == pytest.approx(peer.logpdf(x))
    assert ours.logsf(x) == pytest.approx(peer.logsf(x))
    assert ours.isf(q) == pytest.approx(peer.isf(q))
    assert (ours.mean, ours.variance) == pytest.approx((peer.mean(), peer.var()))


def test_both_hold_the_lomax():
    lomax = Lomax(2.5, 300.0)
    x = np.array([1.0, 300, 1e7])
    assert Burr(2.5, 1.0, 300.0).logsf(x) == pytest.approx(lomax.logsf(x))
    assert GeneralisedPareto(0.4, 120.0).logsf(x) == pytest.approx(lomax.logsf(x))


def test_moments_that_do_not_exist_are_infinite():
    assert Burr(0.5, 1.5, 1.0).mean == GeneralisedPareto(1.0, 1.0).mean == math.inf
    assert Burr(1.0, 2.0, 1.0).variance == GeneralisedPareto(0.5, 1.0).variance == math.inf


def test_a_generalised_pareto_of_tiny_shape_has_the_exponentials_variance():
    assert GeneralisedPareto(1e-8, 1.0).variance == pytest.approx(1, abs=1e-6)


def test_danish_fires_above_10_give_the_quantile_and_shortfall_of_r_evir(danish):
    large = danish[danish > 10]
    tail = likeliest(large, "generalised_pareto", threshold=10).severity
    over = float(tail.isf(np.array([0.001 * len(danish) / len(large)]))[0])
    assert 10 + over == pytest.approx(94.29, rel=0.002)
    assert 10 + over + (tail.scale + tail.shape * over) / (1 - tail.shape) == pytest.approx(191.37, rel=0.002)


def test_the_burr_on_danish_fires_runs_to_a_boundary_and_is_not_ranked(danish):
    failure = likeliest(danish, "burr").failure
    assert isinstance(failure, RunsToBoundary)
    assert "Pareto" in str(failure)
    assert "burr" not in ranked(fit_severities(danish))


@pytest.mark.parametrize("limit", [math.inf, 1500.0])
@pytest.mark.parametrize(
    ("family", "peer", "shapes"),
    [("burr", stats.burr12, (2.2, 1.7)), *(("generalised_pareto", stats.genpareto, (k,)) for k in (0.3, -0.3))],
)
def test_the_likelihood_reaches_scipys_maximum(family, peer, shapes, limit):
    claims = peer.rvs(*shapes, scale=900, size=600, random_state=1)
    under = claims < limit
    data = stats.CensoredData(claims[under], right=np.full((~under).sum(), limit))
    theirs = peer(*peer.fit(data, *shapes, floc=0, scale=900))
    expected = theirs.logpdf(claims[under]).sum() + theirs.logsf(np.full((~under).sum(), limit)).sum()
    assert likeliest(claims, family, limit=limit).log_likelihood == pytest.approx(expected, abs=1e-4)


def test_a_pareto_from_the_threshold_matches_the_capped_mean():
    claims = np.minimum(100 * (1 + np.random.default_rng(0).pareto(0.8, 500)), 5000)
    (fit,) = (f for f in fit_severities(claims, 100, 5000) if (f.family, f.method) == ("pareto", "moments"))
    peer = stats.pareto(fit.severity.shape, scale=100)
    assert peer.expect(ub=5000) + 5000 * peer.sf(5000) == pytest.approx(claims.mean())


def test_the_papers_recipe_passes_over_a_burr_that_has_the_best_aic():
    claims = stats.burr12.rvs(4, 0.8, scale=900, size=3000, random_state=2)
    assert next(iter(ranked(fit_severities(claims)))) == "burr"
    assert calibrate(np.arange(3000) % 6, claims, Stated(severity="parametric")).claim.family != "burr"
