"""Prices and cash flows: by hand, against Bear and Nemlick (1990), and their errors against repeated samples."""

import math
from functools import cache

import numpy as np
import pytest

from commonshock.model import LineModel, Pareto, Poisson
from commonshock.model.portfolio.joint import joint_years
from commonshock.model.portfolio.sharing import Sharing
from commonshock.model.treaties import heckman_meyers
from commonshock.model.treaties.metrics import Losses, price
from commonshock.model.treaties.totals import Totals
from commonshock.settings.treaty import Treaty, cessions_of


def priced(totals, tail_index=math.inf, **terms):
    """A treaty's metrics, given each year's total in its per-claim layer."""
    treaty = Treaty(name="t", lines=["x"], **terms)
    cession, totals = cessions_of([treaty])["t"], np.array(totals, dtype=float)
    years = Totals(cession.amounts, len(totals))
    years.add("x", {bounds: totals for _, bounds in cession.layers()})
    reinstated = sum((weight * years.of(amount) for amount, weight in cession.reinstatements), 0 * totals)
    losses = Losses(cession.loss, years.of(cession.loss), tail_index)
    return {metric.name: metric.estimate for metric in price(losses, reinstated, treaty.pricing(cession), [0.75])}


def values(totals, **terms):
    return {name: estimate.value for name, estimate in priced(totals, **terms).items()}


# Each treaty's limit, attachment, and classes as expected layer loss and Pareto shape.
ONE = (160, 40, ((360, 0.9), (90, 0.95)))
TWO = (700, 300, ((200, 1.5), (280, 1.3), (420, 1.1)))
THREE = (400, 100, ((144, 1.1), (171, 1.1), (35, 1.1)))
FIVE = (700, 300, tuple((3 * loss, shape) for loss, shape in TWO[2]))
# Each treaty's layer, other terms and metric, the premium of which the table gives percentages, and those.
TABLE_I = {
    "I": (ONE, {"aggregate_deductible": 360, "loading": 1 / 3}, "technical_premium", 12_000, (1.58, 1.68, 1.73, 1.77)),
    "II": (
        TWO,
        {"aggregate_limit": 2800, "share": 0.8, "loading": 2 / 3},
        "technical_premium",
        6_000,
        (19.89, 19.72, 19.55, 19.52),
    ),
    "III": (
        THREE,
        {"corridor": {"attachment": 350, "limit": 350}, "loading": 3 / 7},
        "technical_premium",
        10_000,
        (3.67, 3.71, 3.74, 3.73),
    ),
    "IV": (
        ONE,
        {"swing": {"factor": 1 / 0.75, "minimum": 360, "maximum": 1200}},
        "expected_premium",
        12_000,
        (5.20, 5.18, 5.14, 5.14),
    ),
    "V": (
        FIVE,
        {"share": 0.8, "premium": 4500, "profit_commission": {"share": 0.25, "expenses": 0.2}},
        "expected_profit_commission",
        4_500,
        (8.24, 8.50, 8.69, 8.75),
    ),
}
# The table's four columns, as c and b.
SHOCKS = ((0, 0), (0.05, 0.05), (0.05, 0.10), (0.10, 0.10))


@cache
def layered_totals(limit, attachment, classes, c):
    lines, layer = {}, (float(attachment), float(attachment + limit))
    for number, (loss, shape) in enumerate(classes):
        mean_claim = attachment * ((1 + limit / attachment) ** (1 - shape) - 1) / (1 - shape)
        lines[str(number)] = LineModel(Poisson(loss / mean_claim), Pareto(shape, attachment), c=c)
    years = joint_years(lines, {name: [layer] for name in lines}, Sharing(), years=400_000, seed=1)
    return sum(line.losses[layer] for line in years)


@pytest.mark.parametrize("column", range(4))
@pytest.mark.parametrize("treaty", TABLE_I)
def test_bear_and_nemlick_table_one(treaty, column):
    (limit, attachment, classes), terms, metric, base, printed = TABLE_I[treaty]
    c, b = SHOCKS[column]
    totals = heckman_meyers(layered_totals(limit, attachment, classes, c), b, np.random.default_rng(2))
    found = priced(totals, attachment=attachment, limit=limit, **terms)[metric]
    percent, error = (100 * each / base for each in found)
    assert error < 0.03
    # The printed values are themselves within 0.01 of an FFT.
    assert abs(percent - printed[column]) < 3 * error + 0.01


def test_the_metrics_of_four_years_by_hand():
    terms = {"limit": 100, "reinstatements": [1.0, 0.5], "premium": 40, "share": 0.5, "capital_level": 0.75}
    found = values([0, 0, 150, 400], **terms, loading={"mean": 0.1, "sd": 0.2, "capital": 0.05})
    sd = np.std([0, 0, 75, 150], ddof=1)
    # The reinstatement premiums are 0, 0, 50 and 60, and so the incomes 40, 40, 15 and -50.
    assert found == pytest.approx(
        {
            "expected_loss": 56.25,
            "sd": sd,
            "attachment_probability": 0.5,
            "exhaustion_probability": 0.25,
            "var": 75,
            "tvar": 150,
            "loss_on_line": 56.25 / 50,
            "expected_reinstatement_premium": 27.5,
            "technical_premium": (1.1 * 56.25 + 0.2 * sd + 0.05 * (150 - 56.25)) / (1 + 27.5 / 40),
            "expected_premium": 67.5,
            "expected_profit_commission": 0,
            "pv_premium": 67.5,
            "pv_loss": 56.25,
            "pv_profit_commission": 0,
            "pv_income": 11.25,
            "loss_probability": 0.25,
            "expected_reinsurer_deficit": 12.5 / 67.5,
            "tvar_capital": 50,
            "rorac": 11.25 / 50,
        }
    )


@pytest.mark.parametrize("order", [np.array, np.sort, lambda years: -np.sort(-years)])
def test_capital_is_the_mean_of_the_worst_years_in_any_order_and_among_ties(order):
    years = np.random.default_rng(5).poisson(6, 10_050)
    worst = np.sort(years)[::-1]
    expected = (worst[:100].sum() + 0.5 * worst[100]) / 100.5 - 7
    assert values(order(years), premium=7)["tvar_capital"] == pytest.approx(expected)


def test_an_experience_account_rolled_forward_by_hand():
    account = {"margin": 15, "interest": 0.04, "share": 0.9}
    terms = {"premium": 100, "ceding_commission": 0.1, "payout": [0.7, 0.3], "discount_rate": 0.03}
    found, half = values([50, 200], experience_account=account, **terms), math.sqrt(1.04)
    balance = ((75 * half - 35) * 1.04 - 15) * half
    pv_loss = 125 * (0.7 / 1.03**0.5 + 0.3 / 1.03**1.5)
    assert found["expected_profit_commission"] == pytest.approx(0.9 * balance / 2)
    assert found["pv_loss"] == pytest.approx(pv_loss)
    assert found["pv_income"] == pytest.approx(90 - pv_loss - 0.9 * balance / 2 / 1.03**2)


def test_a_swing_adjusts_its_deposit_as_losses_are_paid():
    swing = {"factor": 1.25, "margin": 5, "minimum": 20, "maximum": 90}
    found = values([0, 40, 200], swing=swing, premium=50, payout=[1.0], discount_rate=0.21)
    assert found["pv_premium"] == pytest.approx(50 + (-30 + 5 + 40) / 3 / 1.1)


def test_rounding_neither_attaches_nor_misses_exhaustion_nor_makes_a_loss():
    found = values([0.1 + 0.2, 0.7 + 0.1], aggregate_deductible=0.3, aggregate_limit=0.5)
    assert (found["attachment_probability"], found["exhaustion_probability"]) == (0.5, 0.5)
    terms = {"premium": 1.1, "experience_account": {"margin": 0, "interest": 0.03}, "discount_rate": 0.03}
    even = values(np.linspace(0, 1, 99), payout=[0.3, 0.7], **terms)
    assert (even["loss_probability"], even["rorac"]) == (0, None)


def test_what_rests_on_a_moment_that_does_not_exist_is_none():
    def missing(tail_index):
        found = values(np.arange(1000), tail_index=tail_index, premium=400, loading={"sd": 0.1})
        return {name for name, value in found.items() if value is None} - {"loss_on_line"}

    assert (missing(2.5), missing(1.5)) == (set(), {"sd", "technical_premium"})
    of_the_mean = {"expected_loss", "tvar", "pv_loss", "pv_income", "expected_reinsurer_deficit", "tvar_capital"}
    assert missing(0.9) == {"sd", "technical_premium", "rorac"} | of_the_mean


def test_standard_errors_are_the_spread_of_repeated_runs():
    rng, loading = np.random.default_rng(3), {"mean": 0.1, "sd": 0.3, "capital": 0.2}
    terms = {"limit": 100, "aggregate_deductible": 40, "reinstatements": [1.0, 0.5, 0.5], "premium": 60}
    terms |= {"profit_commission": {"share": 0.3}, "capital_level": 0.9, "loading": loading}
    runs = [priced(rng.gamma(1.2, 80, 3000), **terms) for _ in range(300)]
    for metric in runs[0]:
        found, errors = np.array([run[metric] for run in runs]).T
        assert errors.mean() == pytest.approx(found.std(), rel=0.15), metric
