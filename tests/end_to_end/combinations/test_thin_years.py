"""Years of unequal exposure count by their information, and equal ones as in the paper."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from support.workspaces import WITH_IDS, Space, table

from commonshock.model import calibrate
from commonshock.model.analytic.exact_moments import exact_moments
from commonshock.model.layers import GROUND_UP

YEARS = np.arange(2015, 2025)
START_UP = np.linspace(0.01, 1, len(YEARS))
EXPOSURE = dict(zip(YEARS.tolist(), START_UP.tolist(), strict=True))


def book(rng, exposures=START_UP, c=0.0, b=0.0):
    """Synthetic: 500 lognormal claims a year at full size."""
    shocks = [rng.gamma(1 / v, v, len(YEARS)) if v else np.ones(len(YEARS)) for v in (c, b)]
    counts = rng.poisson(500 * exposures * shocks[0])
    counts[0] = max(counts[0], 1)  # the library starts at the first claim's year
    return np.repeat(YEARS, counts), np.repeat(shocks[1], counts) * rng.lognormal(8, 1, counts.sum())


def test_a_start_up_without_shocks_has_about_its_true_spread():
    rng, true_sd = np.random.default_rng(0), np.sqrt(500) * np.exp(9)
    lines = [calibrate(*book(rng), exposure=EXPOSURE).line for _ in range(100)]
    ratios = [np.sqrt(exact_moments(line, [GROUND_UP])[0].variance) / true_sd for line in lines]
    # With equal weights, one book in ten has over 3 times the true standard deviation.
    assert np.quantile(ratios, 0.9) < 1.7
    assert np.std([line.frequency.expected for line in lines]) < 1.3 * 500 / np.sqrt(500 * START_UP.sum())


def test_true_shocks_are_still_found():
    rng = np.random.default_rng(1)
    found = [calibrate(*book(rng, c=0.05, b=0.05), exposure=EXPOSURE) for _ in range(200)]
    assert np.mean([[each.c_raw, each.b_raw] for each in found], axis=0) == pytest.approx([0.05, 0.05], abs=0.01)


def test_the_mean_count_is_the_credibility_weighted_mean_of_buhlmann_and_straub():
    counts, volumes = np.array([3, 30, 45, 260]), np.array([0.02, 0.1, 0.4, 1.0])
    rates, pooled = counts / volumes, counts.sum() / volumes.sum()
    between = (volumes @ (rates - pooled) ** 2 - 3 * pooled) / (volumes.sum() - volumes @ volumes / volumes.sum())
    credibility = volumes / (volumes + pooled / between)
    amounts = np.random.default_rng(0).lognormal(8, 1, counts.sum())
    found = calibrate(np.repeat(range(4), counts), amounts, exposure=dict(enumerate(volumes)))
    assert found.line.frequency.expected == pytest.approx(credibility @ rates / credibility.sum())


def test_equal_exposures_give_the_papers_figures():
    years, amounts = book(np.random.default_rng(2), np.ones(10), c=0.05, b=0.05)
    counts, losses = np.bincount(years - 2015), np.bincount(years - 2015, amounts)
    lam, v, mu = counts.mean(), counts.var(ddof=1), amounts.mean()
    b = (losses.var(ddof=1) - lam * amounts.var(ddof=1) - mu**2 * v) / (mu**2 * (v + lam**2 - lam))
    found = calibrate(years, amounts, exposure=dict.fromkeys(EXPOSURE, 7.0))
    assert (found.c_raw, found.b_raw) == pytest.approx((v / lam**2 - 1 / lam, b), rel=1e-12)


def test_one_large_claim_in_the_first_year_does_not_set_the_capital(tmp_path):
    years, amounts = book(np.random.default_rng(3))
    amounts[0] = 60_000  # one in 700, but scaled up a hundredfold
    space = Space(tmp_path, f"{WITH_IDS}[study]\niterations = 20000\n[line.new]\nexposure = {table(EXPOSURE)}")
    space.deliver("claims.csv", [(n, "new", years[n], amount) for n, amount in enumerate(amounts)])
    results = space.study()
    rng = np.random.default_rng(4)
    simulated = np.sort([rng.lognormal(8, 1, count).sum() for count in rng.poisson(500, 20000)])
    capital = results.pairs("SELECT model, capital FROM capital WHERE measure = 'tvar' AND level = 0.99")["contagion"]
    assert capital < 1.7 * (simulated[-200:].mean() - simulated.mean())
    assert "small in 2015" in results.findings("thin_years")[0]


@pytest.mark.parametrize(
    "as_given",
    [
        lambda days: days,
        lambda days: np.array(days, dtype="datetime64[D]"),
        lambda days: np.array(days, dtype="datetime64[ns]"),
        lambda days: [str(day) for day in days],
        lambda days: pd.Series(np.array(days, dtype="datetime64[s]")).dt.tz_localize("Asia/Tokyo"),
    ],
    ids=["dates", "days", "nanoseconds", "text", "zoned"],
)
def test_dates_are_taken_as_their_years(as_given):
    years, amounts = book(np.random.default_rng(5), np.full(10, 0.1), c=0.05)
    found = calibrate(as_given([date(year, 1, 1) for year in years]), amounts)
    assert (found.summary.years, found.line.frequency.expected) == (10, len(years) / 10)


@pytest.mark.parametrize(
    "wrong",
    [
        YEARS * 10_000 + 131,
        (YEARS - 1970) * 31_557_600 * 10**9,
        [*YEARS[1:], 201],
        [*YEARS[1:], 10**12],
        [*YEARS[1:], np.nan],
    ],
    ids=["20240131", "nanoseconds", "mistyped", "one far out", "missing"],
)
def test_an_absurd_span_is_refused(wrong):
    with pytest.raises(ValueError, match="year"):
        calibrate(np.repeat(wrong, 20), np.arange(1.0, 201))
