"""Heaps of claims at policy limits stay where they are."""

import numpy as np
import pytest
from scipy import stats
from support.heaps import LAYER, NONE_UNLIMITED, ONE_HEAP, TWO_HEAPS, burn, history

from commonshock.model import LineModel, Lognormal, Poisson, Stated, aggregate_distribution, calibrate
from commonshock.model.analytic.exact_moments import exact_moments
from commonshock.model.assessment.chart_data import claim_quantiles, claim_survival
from commonshock.model.calibration.line_calibration import calibrate_experience, experience_of
from commonshock.model.engines import Shocks, make_engine
from commonshock.model.experience.heaps import find_heaps
from commonshock.model.layers import GROUND_UP
from commonshock.model.line import PolicyLimit
from commonshock.model.portfolio.covariance import mean_claim
from commonshock.model.simulation.check import layer_checks


def price(line, layer=LAYER):
    return exact_moments(line, [layer])[0].mean


def heaps_in(amounts):
    return find_heaps(*np.unique(amounts, return_counts=True)).tolist()


@pytest.mark.parametrize(
    ("limits", "b", "stated"),
    [
        (ONE_HEAP, 0, Stated()),
        (ONE_HEAP, 0, Stated(b=0.004)),
        (ONE_HEAP, 0.1, Stated()),
        (TWO_HEAPS, 0.05, Stated()),
        (NONE_UNLIMITED, 0.05, Stated()),
        (ONE_HEAP, 0.05, Stated(limit=250_000)),
        (ONE_HEAP, 0.05, Stated(threshold=10_000.1)),
        (ONE_HEAP, 0.05, Stated(severity="empirical")),
        (NONE_UNLIMITED, 0.05, Stated(severity="empirical")),
    ],
)
def test_the_price_above_a_heap_is_the_burn_over_many_histories(limits, b, stated):
    histories = [history(limits, b, seed=seed) for seed in range(8)]
    prices = [price(calibrate(years, amounts, stated).line) for years, amounts in histories]
    burns = [burn(years, np.minimum(amounts, stated.limit)) for years, amounts in histories]
    assert sum(prices) == pytest.approx(sum(burns), rel=0.05)


def test_the_limits_and_the_shock_are_recovered_and_the_three_moments_kept():
    years, amounts = history(TWO_HEAPS, b=0.1, years=400, per_year=300)
    line = calibrate(years, amounts).line
    assert dict(line.all_limits) == pytest.approx(TWO_HEAPS, abs=0.02)
    assert line.b == pytest.approx(0.1, rel=0.2)
    engine, rng = make_engine(line, [GROUND_UP], "reference"), np.random.default_rng(1)
    simulated = engine.given_counts(rng, np.ones(10**6, dtype=int), Shocks.draw(line, rng, 10**6))  # a claim a year
    assert simulated.losses.mean() == pytest.approx(amounts.mean(), rel=0.005)
    assert simulated.losses.std() == pytest.approx(amounts.std(), rel=0.02)
    assert (simulated.losses == 100_000).mean() == pytest.approx((amounts == 100_000).mean(), rel=0.05)
    assert exact_moments(line, [GROUND_UP])[0].variance == pytest.approx(np.bincount(years, amounts).var(ddof=1), 1e-3)


@pytest.mark.parametrize("severity", ["spliced", "empirical"])
def test_a_heap_that_no_claim_passes_is_the_limit(severity):
    years, amounts = history({100_000: 1.0}, b=0.05)
    found = calibrate(years, amounts, Stated(severity=severity))
    assert price(found.line) == 0
    assert price(found.line, (80_000, 100_000)) == pytest.approx(burn(years, amounts, (80_000, 100_000)), rel=0.03)
    assert [finding.level for finding in found.findings if finding.code == "heap_held"] == ["warning"]


@pytest.mark.parametrize("above", [1, 2, 4])
def test_a_few_claims_above_a_heap_set_the_price_also_with_a_year_left_out(above):
    years, amounts = history({100_000: 1.0})
    amounts[:above] = 130_000 + 20_000 * np.arange(above)  # all in the first year
    experience = experience_of(years, amounts, Stated())
    assert price(calibrate_experience(experience, Stated()).line) == pytest.approx(burn(years, amounts), rel=0.05)
    without_the_last = calibrate_experience(experience, Stated(), without=9).line
    assert price(without_the_last) == pytest.approx(burn(years[years < 9], amounts[years < 9]), rel=0.05)
    assert price(calibrate_experience(experience, Stated(), without=0).line) == 0


def test_pooling_leaves_a_heap_its_amount_and_its_claims():
    years, amounts = history(per_year=20_000)
    excesses, counts = experience_of(years, amounts, Stated()).sizes()
    assert len(excesses) < 5000
    assert counts[excesses == 100_000].tolist() == [(amounts == 100_000).sum()]


@pytest.mark.parametrize(("per_year", "severity"), [(9, None), (800, "parametric"), (800, Lognormal(10, 1))])
def test_a_family_cannot_hold_a_heap_and_a_finding_names_it(per_year, severity):
    years, amounts = history({60_000: 0.9, np.inf: 0.1}, per_year=per_year)
    found = calibrate(years, amounts, Stated(severity=severity))
    assert not found.line.policy_limits
    (message,) = [finding.message for finding in found.findings if finding.code == "heap_not_held"]
    assert "60,000" in message


@pytest.mark.parametrize("claims", [100, 500, 4000])
def test_round_amounts_rounding_and_chance_ties_are_no_heaps(claims):
    for seed in range(20):
        amounts = np.random.default_rng(seed).lognormal(7, 1, claims)
        assert not heaps_in(np.concatenate([amounts, [100, 500] * (claims // 5)]))
        assert not heaps_in(np.concatenate([amounts, [amounts.max()] * 3]))
        for step in (10, 100, 1000):
            assert not heaps_in(np.ceil(amounts / step))
        for digits in (1, 2):
            assert not heaps_in([float(f"{amount:.{digits}g}") for amount in amounts])


def test_heaps_are_found_among_rounded_amounts():
    assert heaps_in(history(TWO_HEAPS)[1].round(-3)) == [100_000, 250_000]


STATED = LineModel(
    Poisson(50),
    Lognormal(10, 1),
    b=0.1,
    threshold=5_000,
    policy_limits=(PolicyLimit(100_000, 0.6), PolicyLimit(250_000, 0.3)),
)


@pytest.fixture(scope="module")
def drawn():
    """Claims of `STATED`, by its definition: their years, and their amounts."""
    rng = np.random.default_rng(5)
    years = np.repeat(np.arange(60_000), rng.poisson(50, 60_000))
    uncapped = 5_000 + rng.gamma(10, 0.1, 60_000)[years] * rng.lognormal(10, 1, len(years))
    return years, np.minimum(uncapped, rng.choice(list(TWO_HEAPS), len(years), p=list(TWO_HEAPS.values())))


@pytest.mark.parametrize("layer", [GROUND_UP, (50_000.0, 150_000.0), LAYER])
def test_exact_moments_the_fft_and_every_engine_keep_to_policy_limits(drawn, layer):
    years, amounts = drawn
    losses = np.bincount(years, amounts.clip(*layer) - layer[0])
    wanted = pytest.approx((losses.mean(), losses.std()), rel=0.025)
    (check,) = layer_checks(STATED, [layer], 10**9)
    for moments in (check.exact, check.capped):
        assert (moments.mean, moments.variance**0.5) == wanted
    by_fft = aggregate_distribution(STATED, layer)
    assert (by_fft.mean, by_fft.mean * by_fft.cv) == wanted
    assert by_fft.var(0.95) == pytest.approx(np.quantile(losses, 0.95), rel=0.02)
    for name in ("reference", "exact", "banded"):
        engine, rng = make_engine(STATED, [layer], name), np.random.default_rng(6)
        simulated = engine.simulate(rng, Shocks.draw(STATED, rng, 60_000)).losses
        assert engine.name == name
        assert (simulated.mean(), simulated.std()) == wanted


def test_the_charts_and_the_mean_claim_keep_to_policy_limits(drawn):
    _, amounts = drawn
    points, chances = np.array([50_000, 99_999, 100_000, 300_000]), np.array([0.5, 0.05, 0.01, 0.002])
    assert claim_survival(STATED, points) == pytest.approx([(amounts > point).mean() for point in points], rel=0.06)
    assert claim_quantiles(STATED, chances) == pytest.approx(np.quantile(amounts, 1 - chances), rel=0.01)
    doubled = 5_000 + 2 * stats.lognorm(1, scale=np.exp(10)).ppf((np.arange(10**5) + 0.5) / 10**5)
    wanted = sum(share * np.minimum(doubled, limit).mean() for limit, share in TWO_HEAPS.items())
    assert mean_claim(STATED, np.array([2.0])) == pytest.approx([wanted], rel=1e-3)


@pytest.mark.parametrize("policy_limit", [PolicyLimit(100, 0.5), PolicyLimit(50, 1.0), PolicyLimit(50, 0.0)])
def test_impossible_policy_limits_are_refused(policy_limit):
    with pytest.raises(ValueError, match="policy limit"):
        LineModel(Poisson(5), Lognormal(1, 1), limit=100, policy_limits=(policy_limit,))
