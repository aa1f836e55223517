"""The library's forecast, on synthetic claims whose truth is known."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.public_data import shared_file

from commonshock.model import Binomial, CannotFit, Lognormal, NegativeBinomial, Poisson, Stated, forecast

YEARS = range(2010, 2025)
GROUND_UP = [(0, math.inf)]
SIZES = stats.lognorm(1, scale=np.exp(8)).ppf((np.arange(200_000) + 0.5) / 200_000)


def book(per_year=500, growth=0.0, inflation=0.0, c=0.0, b=0.0, years=YEARS, seed=0):
    """Claims that are `SIZES`, `per_year` of them, at the volume and prices of the last year."""
    rng, ages = np.random.default_rng(seed), np.array(years) - years[-1]
    count_shocks, size_shocks = (rng.gamma(1 / v, v, len(ages)) if v else np.ones(len(ages)) for v in (c, b))
    counts = rng.poisson(per_year * (1 + growth) ** ages * count_shocks)
    scales = np.repeat((1 + inflation) ** ages * size_shocks, counts)
    return np.repeat(years, counts), scales * rng.lognormal(8, 1, counts.sum())


def test_a_steady_book_is_forecast_at_its_level():
    ahead = forecast(*book())
    assert ahead.plan_year == 2025
    assert (ahead.expected_count, ahead.expected_loss) == pytest.approx((500, 500 * SIZES.mean()), rel=0.06)
    assert (ahead.count_trend, ahead.size_trend, ahead.c, ahead.b) == pytest.approx((0, 0, 0, 0), abs=0.01)


def has_tail_in_doubt(ahead):
    return "tail_in_doubt" in {finding.code for finding in ahead.findings}


def test_a_tail_that_can_jump_is_warned_of_on_both_sides_of_the_jump():
    """Two of the French business interruption losses stand far apart from the rest."""
    losses = pd.read_csv(shared_file("data/frebiloss.csv")).query("ClaimCost2007 >= 24")
    claims = losses["Year"].to_numpy(), losses["ClaimCost2007"].to_numpy()
    both = [forecast(*claims, Stated(threshold=24, b=b), plan_year=2002) for b in (None, 0.0185)]
    heavy, light = (np.quantile(each.simulate(GROUND_UP, draws=20_000, seed=1), 0.995) for each in both)
    assert heavy > 1.2 * light
    assert all(map(has_tail_in_doubt, both))


def test_an_ordinary_tail_is_seldom_in_doubt():
    assert sum(has_tail_in_doubt(forecast(*book(100, seed=seed))) for seed in range(20)) <= 1


def test_growth_and_inflation_that_nobody_states_are_followed_and_are_no_shocks():
    ahead = forecast(*book(2000, growth=0.1, inflation=0.05))
    assert ahead.expected_count == pytest.approx(2200, rel=0.05)
    assert ahead.expected_loss == pytest.approx(2200 * 1.05 * SIZES.mean(), rel=0.08)
    assert (ahead.count_trend, ahead.size_trend) == pytest.approx((0.1, 0.05), abs=0.03)
    assert (ahead.c, ahead.b) == pytest.approx((0, 0), abs=0.005)


def test_the_shocks_are_recovered_from_many_years():
    found = [forecast(*book(300, c=0.05, b=0.04, years=range(1985, 2025), seed=seed)) for seed in range(5)]
    assert np.mean([(each.c, each.b) for each in found], axis=0) == pytest.approx([0.05, 0.04], rel=0.25)


def test_stated_series_are_applied_first_and_reach_the_plan_year():
    exposure = {year: 1.1 ** (year - 2024) for year in YEARS} | {2026: 3.0}
    index = {year: 100 * 1.05 ** (year - 2024) for year in YEARS}
    ahead = forecast(*book(2000, growth=0.1, inflation=0.05), exposure=exposure, index=index, plan_year=2026)
    assert (ahead.exposure, ahead.price_level) == pytest.approx((3, 110.25))
    assert ahead.expected_loss == pytest.approx(6000 * 1.05**2 * SIZES.mean(), rel=0.05)
    assert (ahead.count_trend, ahead.size_trend) == pytest.approx((0, 0), abs=0.01)
    assert ["+5.0% a year" in finding.message for finding in ahead.findings] == [True]
    held = forecast(*book(), exposure=pd.Series(2.0, index=YEARS))
    assert (held.exposure, [finding.code for finding in held.findings]) == (2, ["series_extended"])


def test_a_plan_further_ahead_is_wider():
    near, far = (forecast(*book(c=0.02), plan_year=year).simulate(GROUND_UP, 20_000) for year in (2025, 2032))
    assert far.std() / far.mean() > 1.1 * near.std() / near.mean()


def test_nothing_after_the_last_year_and_no_order_of_rows_reaches_the_fit():
    years, amounts = book(50, c=0.1)
    other_future = np.where(years > 2020, 1000 * amounts, amounts)
    order = np.random.default_rng(1).permutation(len(years))
    first = forecast(years[years <= 2020], amounts[years <= 2020]).simulate(GROUND_UP, 500)
    second = forecast(years[order], other_future[order], last_year=2020).simulate(GROUND_UP, 500)
    assert (first == second).all()


def test_pandas_columns_and_dates_are_taken():
    years, amounts = book(20)
    frame = pd.DataFrame({"day": pd.to_datetime([f"{year}-07-01" for year in years]), "amount": amounts})
    assert forecast(frame["day"], frame["amount"]).expected_loss == forecast(years, amounts).expected_loss
    with pytest.raises(ValueError, match="some are missing"):
        forecast(frame["day"].astype("string").mask(frame.index == 3), frame["amount"])


@pytest.mark.parametrize("severity", [None, "empirical", "parametric"])
@pytest.mark.parametrize(("threshold", "limit"), [(2000, math.inf), (0, 5000), (1000, 20_000)])
def test_a_threshold_and_a_limit(threshold, limit, severity):
    ahead = forecast(*book(1000), Stated(threshold=threshold, limit=limit, severity=severity))
    kept = np.minimum(SIZES, limit) * (threshold <= SIZES)
    assert ahead.expected_loss == pytest.approx(1000 * kept.mean(), rel=0.05)
    assert not ahead.simulate([(limit, math.inf) if limit < math.inf else (1e15, math.inf)], 200).any()


def test_inflation_is_seen_through_a_low_limit():
    ahead = forecast(*book(3000, inflation=0.05), Stated(limit=5000))
    assert ahead.size_trend == pytest.approx(0.05, abs=0.02)
    assert ahead.expected_loss / ahead.expected_count == pytest.approx(np.minimum(1.05 * SIZES, 5000).mean(), rel=0.02)


def test_a_heap_stays_where_it_is():
    years, amounts = book(2000)
    is_limited = np.random.default_rng(1).random(len(years)) < 0.9
    ahead = forecast(years, np.where(is_limited, np.minimum(amounts, 15_000), amounts))
    above = ahead.simulate([(15_000, 60_000)], 20_000).mean()
    assert above == pytest.approx(0.1 * 2000 * (SIZES.clip(15_000, 60_000) - 15_000).mean(), rel=0.2)
    assert [finding.code for finding in ahead.findings] == ["heap_held"]


@pytest.mark.parametrize("engine", ["reference", "exact", "banded"])
def test_each_engine_draws_the_expected_loss(engine):
    ahead = forecast(*book(40, c=0.05, b=0.05), Stated(limit=20_000))
    losses = ahead.simulate([(0, 3000), (3000, math.inf), (0, math.inf)], 20_000, engine=engine)
    assert losses[0] + losses[1] == pytest.approx(losses[2])
    assert losses[2].mean() == pytest.approx(ahead.expected_loss, abs=4 * losses[2].std() / 20_000**0.5)


@pytest.mark.parametrize(
    ("frequency", "count_variance"),
    [
        (Poisson(30), 30 + 0.1 * 30**2),
        (NegativeBinomial(30, 0.2), 30 + 0.32 * 30**2),
        (Binomial(60, 0.5), 15 * (1 + 3) / 1.05),
    ],
)
def test_a_line_stated_in_full_is_the_contagion_model(frequency, count_variance):
    ahead = forecast(*book(growth=0.2), Stated(frequency, severity=Lognormal(5, 0.5), c=0.1, b=0.05))
    mean, square = math.exp(5.125), math.exp(10.5)
    variance = 1.05 * (30 * square + (count_variance + 30**2 - 30) * mean**2) - (30 * mean) ** 2
    assert ahead.expected_loss == pytest.approx(30 * mean)
    assert ahead.simulate(GROUND_UP, 100_000).var() == pytest.approx(variance, rel=0.03)


def test_each_stated_part_is_held_by_itself():
    claims = book(growth=0.1, c=0.05, b=0.05)
    shocks = forecast(*claims, Stated(c=0.2, b=0.0))
    assert (shocks.c, shocks.b) == pytest.approx((0.2, 0))
    assert forecast(*claims, Stated(frequency=Poisson(7))).expected_count == 7
    sized = forecast(*claims, Stated(severity=Lognormal(5, 0.5)))
    assert sized.expected_loss / sized.expected_count == pytest.approx(math.exp(5.125))
    assert forecast(*claims, Stated(frequency="negative_binomial", dispersion=5.0)).c == pytest.approx(0, abs=1e-3)


def test_binomial_counts_keep_their_mean_and_have_no_trend():
    counts = [48, 52, 50, 49, 51, 50]
    years = np.repeat(np.arange(len(counts)), counts)
    ahead = forecast(years, np.random.default_rng(0).lognormal(8, 1, len(years)), Stated(frequency="binomial"))
    assert (ahead.expected_count, ahead.count_trend) == pytest.approx((50, 0))


def test_three_years_of_two_claims_give_a_wide_and_finite_forecast():
    amounts = np.array([500, 3000, 1200, 9000, 700, 2500.0])
    ahead = forecast([2022, 2022, 2023, 2023, 2024, 2024], amounts)
    losses = ahead.simulate(GROUND_UP, 50_000)
    assert 2 / 3 < ahead.expected_loss / (amounts.sum() / 3) < 2
    assert np.quantile(losses, 0.99) > 4 * amounts.sum() / 3


@pytest.mark.parametrize(
    "counts", [[20, 200, 80], [100] * 5 + [0] + [100] * 4, [0, 0, 5], [5, 250, 60, 120, 10, 90, 2, 130]]
)
def test_wild_years_widen_the_forecast_and_leave_its_mean_among_them(counts):
    years = np.repeat(np.arange(len(counts)), counts)
    ahead = forecast(years, np.random.default_rng(0).lognormal(8, 1, len(years)), first_year=0)
    assert np.mean(counts) / 2 < ahead.expected_count < max(counts) * 1.1
    assert ahead.simulate(GROUND_UP, 20_000).mean() == pytest.approx(ahead.expected_loss, rel=0.1)


def test_a_strong_shock_is_no_reason_for_a_higher_mean_and_is_a_warning():
    found = [forecast(*book(100, c=2, years=range(1995, 2025), seed=seed), last_year=2024) for seed in range(7)]
    assert np.median([(each.expected_count, each.c) for each in found], axis=0) == pytest.approx([100, 2], rel=0.35)
    assert all("extreme_shock" in [finding.code for finding in each.findings] for each in found)


def test_neither_a_stated_shock_nor_a_far_plan_year_moves_a_steady_mean_far():
    claims = book(years=range(2022, 2025))
    plain = forecast(*claims).expected_loss
    burning_cost = claims[1].sum() / 3
    assert forecast(*claims, Stated(c=2, b=5)).expected_loss == pytest.approx(1.05**2 * burning_cost, rel=0.05)
    assert forecast(*claims, plan_year=2034).expected_loss == pytest.approx(plain, rel=0.15)


def test_an_index_lifts_the_threshold_unless_the_line_is_stated_in_full():
    index = {year: 1.05 ** (year - 2010) for year in range(2010, 2026)}
    fitted = forecast(*book(inflation=0.05), Stated(threshold=1000), index=index)
    assert fitted.threshold == pytest.approx(1000 * 1.05**15)
    assert [finding.code for finding in fitted.findings] == ["threshold_restated"]
    in_full = Stated(Poisson(50), severity=Lognormal(5, 0.5), c=0.1, b=0.1, threshold=1000)
    assert forecast(*book(), in_full, index=index).expected_loss == pytest.approx(50 * (1000 + math.exp(5.125)))


def test_stated_years_without_claims_count_as_zeros():
    years, amounts = book(5, years=range(2015, 2020))
    assert forecast(years, amounts, last_year=2024).expected_count < forecast(years, amounts).expected_count / 2


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"plan_year": 2024}, ValueError, "from 2025 to 2034"),
        ({"plan_year": 2250}, ValueError, "from 2025 to 2034"),
        ({"first_year": 2023}, CannotFit, "needs 3"),
        ({"exposure": {2024: 1}}, ValueError, "see 2010"),
        ({"index": dict.fromkeys(YEARS, 1) | {2025: math.nan}}, ValueError, "see 2025"),
        ({"stated": Stated(frequency="nonsense")}, ValueError, "no frequency family"),
        ({"stated": Stated(c=-1)}, ValueError, "0 or more"),
        ({"stated": Stated(threshold=1e9)}, CannotFit, "no claim counts"),
    ],
)
def test_what_cannot_be_forecast_is_refused(options, error, words):
    with pytest.raises(error, match=words):
        forecast(*book(20), **options)


@pytest.mark.parametrize("large", [[2e6, 3e6, 2.5e6], np.geomspace(1e5, 1e6, 15)], ids=["three", "fifteen"])
def test_large_losses_that_stand_apart_keep_their_weight(large):
    small = np.random.default_rng(0).lognormal(7, 1, 3000)
    years = np.concatenate([np.arange(3000) % 10, 3 * np.arange(len(large)) % 10])
    ahead = forecast(years, np.concatenate([small, large]))
    # What is not known of so few claims adds to their mean.
    assert 0.95 < ahead.expected_loss / ((small.sum() + np.sum(large)) / 10) < 1.2
    burning_cost = np.sum(np.array(large) - 1e5) / 10
    assert 0.9 < ahead.simulate([(1e5, np.inf)], 20_000).mean() / burning_cost < 1.5
