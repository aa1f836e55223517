"""A programme priced on four hand-made years, with no settings and no table rows.

Fire has a layer of 100 xs 50, with one reinstatement at the full premium of 80. A quota share takes half of what that
leaves of fire and motor, for a premium of 200.

    Fire claims      Motor   In the layer   It pays   Reinstatement premium   Left   The quota share pays
    none                40              0         0                       0     40                     20
    30, 90              20             40        40                      32    100                     50
    200, 100            50            150       150                      80    200                    100
    150, 300, 250        0            300       200                      80    500                    250
"""

import math

import numpy as np
import pytest

from commonshock.model.layers import GROUND_UP
from commonshock.model.portfolio.joint import LineYears, hand_out
from commonshock.model.treaties.cash_flows import Finance
from commonshock.model.treaties.covers import Cover, cede, ceded
from commonshock.model.treaties.metrics import Loading, Pricing
from commonshock.model.treaties.programme import Contract, Programme, TreatyAccumulator, price_programme
from commonshock.model.treaties.terms import layer, reinstated, share

YEARS = 4
LEVEL = 0.5
CLAIMS = {"Fire": [[], [30, 90], [200, 100], [150, 300, 250]], "Motor": [[40], [20], [50], []]}

EXCESS = Cover(
    "excess",
    ("fire",),
    per_claim=layer(attachment=50, limit=100),
    annual=layer(limit=200),
    reinstatement=reinstated(100, [1.0]),
    rate_on_line=1 / 100,
)
QUOTA = Cover("quota", ("fire", "motor"), annual=share(0.5), net_of=("excess",))
CESSIONS = cede([EXCESS, QUOTA])
PROGRAMME = Programme(
    [
        Contract(CESSIONS["excess"], Pricing(100, Loading(mean=0.2), LEVEL, Finance(deposit=80))),
        Contract(CESSIONS["quota"], Pricing(math.inf, Loading(), LEVEL, Finance(deposit=200, ceding_commission=0.25))),
    ],
    ceded(CESSIONS.values()),
)


def hand_made_years():
    for line, years in CLAIMS.items():
        losses = {}
        for low, high in (GROUND_UP, *PROGRAMME.layers_of(line)):
            totals = [sum(min(claim, high) - low for claim in claims if claim > low) for claims in years]
            losses[low, high] = np.array(totals, dtype=float)
        yield LineYears(line, None, losses)


def metrics_of(treaty):
    prices = {price.contract.name: price for price in price_programme(PROGRAMME, hand_made_years(), YEARS, [LEVEL])}
    return {metric.name: metric.estimate.value for metric in prices[treaty].metrics}


def test_a_layer_with_a_paid_reinstatement():
    # The reinsurer's incomes are 80, 72, 10 and -40.
    assert metrics_of("excess") == pytest.approx(
        {
            "expected_loss": 97.5,
            "sd": math.sqrt((97.5**2 + 57.5**2 + 52.5**2 + 102.5**2) / 3),
            "attachment_probability": 0.75,
            "exhaustion_probability": 0.25,
            "var": 40,
            "tvar": 175,
            "loss_on_line": 0.975,
            "expected_reinstatement_premium": 48,
            "technical_premium": 1.2 * 97.5 / 1.6,
            "expected_premium": 128,
            "expected_profit_commission": 0,
            "pv_premium": 128,
            "pv_loss": 97.5,
            "pv_profit_commission": 0,
            "pv_income": 30.5,
            "loss_probability": 0.25,
            "expected_reinsurer_deficit": 10 / 128,
            "tvar_capital": 15,
            "rorac": 30.5 / 15,
        }
    )


def test_a_quota_share_of_what_the_layer_leaves():
    # After the commission of 50, the reinsurer's incomes are 130, 100, 50 and -100.
    expected = {
        "expected_loss": 105,
        "var": 50,
        "tvar": 175,
        "loss_on_line": None,
        "technical_premium": 105,
        "pv_income": 45,
        "expected_reinsurer_deficit": 25 / 200,
        "tvar_capital": 25,
        "rorac": 45 / 25,
    }
    found = metrics_of("quota")
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_the_book_before_and_after_the_programme():
    accumulator = TreatyAccumulator(PROGRAMME, YEARS)
    hand_out(hand_made_years(), [accumulator])
    book = {basis: years.losses.tolist() for basis, years in accumulator.book().items()}
    assert book == {"gross": [40, 140, 350, 700], "ceded": [20, 90, 250, 450], "net": [20, 50, 100, 250]}
