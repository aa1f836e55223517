"""Event tables and occurrence curves against closed forms, and the threshold for events against ordinary claims."""

from datetime import date

import numpy as np
import pytest
from scipy import optimize, stats

from commonshock.model import Binomial, Exponential, LineModel, Lognormal, NegativeBinomial, Poisson, forecast
from commonshock.model.analytic.occurrence_exceedance import occurrence_losses
from commonshock.model.distributions.severity.event_losses import EventLosses, EventTable
from commonshock.model.experience.calendar import LossDays
from commonshock.model.experience.events import fewest_claims
from commonshock.model.line import PolicyLimit

PERIODS = [5, 50, 200, 1000]


def synthetic_table(events, cv, seed=0):
    rng = np.random.default_rng(seed)
    means = rng.lognormal(13, 1.5, events)
    rates = rng.exponential(1, events) / np.sqrt(means)
    return EventTable(2 * rates / rates.sum(), means, cv * means, means * rng.uniform(8, 200, events))


def closed_form(table, c, period):
    """The rate of losses above x is the sum over the events, and their number is Poisson or negative binomial."""
    ratios = table.means / table.exposures

    def excess_chance(log_x):
        if table.deviations.any():
            k = ratios * (1 - ratios) / (table.deviations / table.exposures) ** 2 - 1
            above = stats.beta.sf(np.exp(log_x) / table.exposures, ratios * k, (1 - ratios) * k)
        else:
            above = table.means > np.exp(log_x)
        rate = table.rates @ above
        return 1 - ((1 + c * rate) ** (-1 / c) if c else np.exp(-rate)) - 1 / period

    return np.exp(optimize.brentq(excess_chance, 0, 30, xtol=1e-6))


@pytest.mark.parametrize("events", [6, 5500])
@pytest.mark.parametrize("cv", [0, 0.3, 2.5])
def test_an_event_table_has_its_average_loss_and_its_occurrence_curve(events, cv):
    table = synthetic_table(events, cv)
    severity = EventLosses.of_table(table)
    assert table.rate * severity.mean == pytest.approx(table.rates @ table.means, rel=1e-9)
    assert table.rate * severity.moment(2) == pytest.approx(table.rates @ table.means**2 * (1 + cv**2), rel=0.005)
    for c in (0, 0.8):
        found = occurrence_losses(LineModel(Poisson(table.rate), severity, c=c), PERIODS)
        assert found == pytest.approx([closed_form(table, c, period) for period in PERIODS], rel=0.01)


def test_without_an_exposure_an_events_loss_is_gamma():
    table = EventTable(np.array([0.5]), np.array([100.0]), np.array([150.0]), np.array([np.inf]))
    expected = stats.gamma.isf(-np.log(1 - 1 / 200) / 0.5, (100 / 150) ** 2, scale=150**2 / 100)
    assert occurrence_losses(LineModel(Poisson(0.5), EventLosses.of_table(table)), [200]) == pytest.approx(
        [expected], rel=0.01
    )


@pytest.mark.parametrize("frequency", [Poisson(4), NegativeBinomial(4, 0.5), Binomial(10, 0.4)], ids=lambda f: f.family)
def test_the_curve_is_that_of_claims_drawn_one_by_one(frequency):
    rng = np.random.default_rng(0)
    years = 400_000
    if isinstance(frequency, Binomial):
        counts, c = rng.binomial(10, 0.4, years), 0
    else:
        own = rng.gamma(2, 0.5, years) if isinstance(frequency, NegativeBinomial) else 1
        counts, c = rng.poisson(4 * own * rng.gamma(5, 0.2, years)), 0.2
    year = np.repeat(np.arange(years), counts)
    sizes = 50 + rng.gamma(4, 0.25, years)[year] * rng.lognormal(5, 1, len(year))
    largest = np.zeros(years)
    np.maximum.at(largest, year, np.minimum(sizes, np.where(rng.random(len(year)) < 0.3, 900, 6000)))
    line = LineModel(frequency, Lognormal(5, 1), c, 0.25, 50, 6000, policy_limits=(PolicyLimit(900, 0.3),))
    assert occurrence_losses(line, PERIODS) == pytest.approx(np.quantile(largest, 1 - 1 / np.array(PERIODS)), rel=0.025)


def test_a_forecasts_curve_allows_for_its_unknown_levels():
    years = np.repeat(np.arange(6), [20, 35, 15, 50, 30, 70])
    ahead = forecast(years, np.random.default_rng(0).lognormal(8, 1, len(years)))
    sizes = occurrence_losses(ahead._found.line, [5, 50])
    reached = ahead.simulate([(size, np.inf) for size in sizes], 100_000) > 0
    assert reached.mean(axis=1) == pytest.approx([1 / 5, 1 / 50], rel=0.06)


def test_a_rare_line_has_no_loss_at_short_periods():
    assert occurrence_losses(LineModel(Poisson(0.01), Exponential(1), threshold=10), [50]) == [0]


@pytest.mark.parametrize("a_year", [5, 100, 3000, 100_000])
def test_a_line_that_grows_with_seasons_weekdays_and_shocks_has_no_event(a_year):
    days = np.arange(15 * 365)
    for seed in range(10):
        rng = np.random.default_rng(seed)
        rate = a_year / 365 * 1.08 ** (days / 365) * rng.gamma(10, 0.1, 15)[days // 365]
        season = (1 + 0.4 * np.cos(2 * np.pi * days / 365)) * np.where(days % 365 // 30 == 6, 4, 1)
        daily = rng.poisson(rate * season * np.where(days % 7 < 2, 0.5, 1.2))
        fewest = fewest_claims(LossDays(730_000 + days[daily > 0], daily[daily > 0]), 3)
        assert (np.convolve(daily, np.ones(3))[2:][daily > 0] < fewest).all()
        assert np.median(fewest) <= 10 + 9 * rate.mean() + 12 * np.sqrt(rate.mean())


def test_a_date_that_stands_for_unknown_ones_is_no_event_and_a_storm_in_a_thin_year_is():
    first = date(2010, 1, 1).toordinal()
    daily = np.random.default_rng(0).poisson(0.15 * 1.5 ** (np.arange(3650) / 365))
    daily[[date(year, 1, 1).toordinal() - first for year in range(2010, 2020)]] += (10 * 1.5 ** np.arange(10)).astype(
        int
    )
    daily[200] += 12
    days = np.flatnonzero(daily)
    is_event = daily[days] >= fewest_claims(LossDays(first + days, daily[days]), 1)
    assert days[is_event].tolist() == [200]
