"""A set of treaties as its buyer sees it: what it costs, and how much capital it saves.

Each year's net result is the gross loss, less recoveries and commissions, plus all premium. So a reinstatement or swing
premium falls in the year that causes it. Nothing is discounted.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from commonshock.model.numerics.arrays import Floats
from commonshock.model.portfolio.figures import SampleFigure, capital_figure, figure_less, mean_figure
from commonshock.model.portfolio.joint import LineYears
from commonshock.model.portfolio.risk import Measure
from commonshock.model.treaties.covers import ceded
from commonshock.model.treaties.metrics import loaded_loss, technical_premium
from commonshock.model.treaties.programme import Contract, Programme, TreatyAccumulator


@dataclass(frozen=True)
class Appraisal:
    deposit: float
    premium: float
    """Expected: the deposit, and the reinstatement and swing premiums."""
    recovery: float
    commission: float
    net_cost: float
    net_capital: float | None
    capital_saved: float | None
    benefit: SampleFigure | None
    """The cost of the capital that is saved, less the net cost."""


@dataclass(frozen=True, eq=False)
class _Payments:
    """One treaty's, with a value for each year."""

    deposit: float
    premiums: Floats
    recoveries: Floats
    commissions: Floats
    expected_premium: SampleFigure
    expected_back: SampleFigure
    """Of the recoveries and commissions together."""


class Appraiser:
    """Takes the joint years a line at a time, and can then appraise any set of these contracts."""

    def __init__(self, programme: Programme, years: int, measure: Measure, cost_of_capital: float) -> None:
        self._treaties = TreatyAccumulator(programme, years)
        self._measure = measure
        self._cost_of_capital = cost_of_capital

    def add(self, years: LineYears) -> None:
        self._treaties.add(years)

    def appraise(self, contracts: Sequence[Contract]) -> Appraisal | None:
        """A contract without a stated premium is at its technical one. None if a tail is too heavy for a price."""
        priced = [payments for payments in map(self._payments, contracts) if payments]
        self._treaties.forget_annual_terms()
        if len(priced) < len(contracts):
            return None

        net_results = self._treaties.gross.losses.copy()
        net_cost = SampleFigure(0.0, np.zeros_like(net_results))
        for each in priced:
            net_results += each.premiums - each.recoveries - each.commissions
            net_cost += each.expected_premium - each.expected_back
        tail_index = self._treaties.net_tail_index(ceded(contract.cession for contract in contracts))
        net_capital = capital_figure(net_results, self._measure, tail_index)
        saved = figure_less(self._gross_capital, net_capital)
        return Appraisal(
            deposit=sum(each.deposit for each in priced),
            premium=sum(each.expected_premium.value for each in priced),
            recovery=sum(float(each.recoveries.mean()) for each in priced),
            commission=sum(float(each.commissions.mean()) for each in priced),
            net_cost=net_cost.value,
            net_capital=net_capital.value if net_capital else None,
            capital_saved=saved.value if saved else None,
            benefit=saved * self._cost_of_capital - net_cost if saved else None,
        )

    @cached_property
    def _gross_capital(self) -> SampleFigure | None:
        gross = self._treaties.gross
        return capital_figure(gross.losses, self._measure, gross.tail_index)

    def _payments(self, contract: Contract) -> _Payments | None:
        losses = self._treaties.losses(contract.cession.loss)
        reinstatements = self._treaties.reinstatement_premiums(contract.cession)
        if finance := contract.pricing.finance:
            flows = finance.flows(losses.values, reinstatements)
            deposit = finance.deposit
            premiums = deposit + flows.later_premium
            commissions = finance.ceding_commission * premiums + flows.profit_commission
            expected_premium = mean_figure(premiums)
        else:
            # This price comes from the same years as the recoveries, so the two errors mostly cancel.
            expected_premium = loaded_loss(losses, contract.pricing)
            deposit = technical_premium(expected_premium, reinstatements).value or 0.0
            premiums = deposit * (1 + reinstatements)
            commissions = np.zeros_like(premiums)
        expected_back = mean_figure(losses.values + commissions, losses.tail_index)
        if not (expected_premium and expected_back):
            return None
        return _Payments(deposit, premiums, losses.values, commissions, expected_premium, expected_back)
