"""A treaty's price and risk from its simulated years, each with its standard error.

The error of a ratio or a sum of measures comes from each year's influence on it, so that their covariance counts.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from commonshock.model.numerics.arrays import Floats
from commonshock.model.portfolio.figures import SampleFigure, estimate_of, mean_figure, tvar_figure
from commonshock.model.portfolio.risk import Estimate, Measure, Outcomes
from commonshock.model.treaties.amounts import ROUNDING, Amount
from commonshock.model.treaties.cash_flows import Finance

NONE = Estimate(None, None)
"""The estimate of what does not exist."""


class Metric(NamedTuple):
    """One figure of a treaty, under its published name."""

    name: str
    estimate: Estimate
    level: float | None = None


@dataclass(frozen=True)
class Loading:
    """What is added to the expected loss: a share of it, of the standard deviation, and of TVaR less the mean."""

    mean: float = 0.0
    sd: float = 0.0
    capital: float = 0.0


@dataclass(frozen=True)
class Pricing:
    """All that a price needs, beside what the treaty pays."""

    reinsurer_limit: float
    """The reinsurer's share of the limit, on which the loss on line is taken. It may be infinite."""
    loading: Loading = Loading()
    capital_level: float = 0.99
    finance: Finance | None = None
    """None for a treaty without a stated premium."""


class TailIndices(NamedTuple):
    """The orders from which the moments of a line's annual loss are infinite, in a limited and an unlimited layer."""

    limited: float
    unlimited: float


def tail_index_of(amount: Amount, tails: Mapping[str, TailIndices]) -> float:
    """The order from which an amount's moments are infinite. It is that of the heaviest tail that it takes."""
    if math.isfinite(amount.annual_maximum):
        return math.inf
    index = math.inf
    for line in amount.lines & tails.keys():
        is_unlimited = line in amount.tail_shares
        index = min(index, tails[line].unlimited if is_unlimited else tails[line].limited)
    return index


def mean_of(values: Floats, tail_index: float = math.inf) -> Estimate:
    """It exists above a tail index of 1, and its error above 2."""
    return estimate_of(mean_figure(values, tail_index))


@dataclass(frozen=True, eq=False)
class Losses:
    """What `amount` came to in each year."""

    amount: Amount
    values: Floats
    tail_index: float = math.inf

    @cached_property
    def outcomes(self) -> Outcomes:
        return Outcomes(self.values, self.tail_index)

    @cached_property
    def expected(self) -> Estimate:
        return self.outcomes.of(Measure("mean"))

    @cached_property
    def sd(self) -> Estimate:
        return self.outcomes.of(Measure("sd"))

    def summary(self) -> Iterator[Metric]:
        """The metrics that need no premium, which a section has too."""
        rounding = self.amount.rounding
        yield Metric("expected_loss", self.expected)
        yield Metric("sd", self.sd)
        yield Metric("attachment_probability", _chance(self.values > rounding))
        yield Metric("exhaustion_probability", _chance(self.values >= self.amount.annual_maximum - rounding))


def price(losses: Losses, reinstatements: Floats, pricing: Pricing, levels: Sequence[float]) -> Iterator[Metric]:
    """Every metric of a treaty, with VaR and TVaR at these levels.

    `reinstatements` is each year's reinstatement premium, as a multiple of the premium.
    """
    yield from losses.summary()
    for name in ("var", "tvar"):
        for level in levels:
            yield Metric(name, losses.outcomes.of(Measure(name, level)), level)
    limit = pricing.reinsurer_limit
    yield Metric("loss_on_line", _times(losses.expected, 1 / limit) if math.isfinite(limit) else NONE)
    yield Metric("expected_reinstatement_premium", _expected_reinstatement_premium(reinstatements, pricing.finance))
    yield Metric("technical_premium", technical_premium(loaded_loss(losses, pricing), reinstatements))
    if pricing.finance:
        yield from _returns(losses, reinstatements, pricing.finance, pricing.capital_level)


def _expected_reinstatement_premium(reinstatements: Floats, finance: Finance | None) -> Estimate:
    multiple = mean_of(reinstatements)
    if finance:
        return _times(multiple, finance.deposit)
    # Without a premium, it is known only if it is 0.
    return NONE if multiple.value else multiple


def loaded_loss(losses: Losses, pricing: Pricing) -> SampleFigure | None:
    """(1 + mean loading) · mean + sd loading · sd + capital loading · (TVaR - mean), if the moments exist."""
    loading = pricing.loading
    highest_moment = 2 if loading.sd else 1
    if losses.tail_index <= highest_moment:
        return None
    mean = SampleFigure(float(losses.values.mean()), losses.values, has_error=losses.tail_index > 2 * highest_moment)
    loaded = mean * (1 + loading.mean - loading.capital)
    if loading.sd and (sd := losses.sd.value):
        loaded += SampleFigure(sd, (losses.values - mean.value) ** 2 / (2 * sd)) * loading.sd
    if loading.capital and (tvar := tvar_figure(losses.values, pricing.capital_level, losses.tail_index)):
        loaded += tvar * loading.capital
    return loaded


def technical_premium(loaded: SampleFigure | None, reinstatements: Floats) -> Estimate:
    """The premium that, with the reinstatement premium that it brings, is expected to equal the loaded loss."""
    premiums_paid = SampleFigure(1 + float(reinstatements.mean()), reinstatements)
    return _ratio(loaded, premiums_paid)


def _returns(losses: Losses, reinstatements: Floats, finance: Finance, level: float) -> Iterator[Metric]:
    """What the reinsurer earns at the stated premium, and what it risks."""
    flows = finance.flows(losses.values, reinstatements)
    later_premium = mean_of(flows.later_premium)
    profit_commission = mean_of(flows.profit_commission)
    pv_premium = _times(later_premium, finance.loss_discount, plus=finance.deposit)
    yield Metric("expected_premium", _times(later_premium, 1.0, plus=finance.deposit))
    yield Metric("expected_profit_commission", profit_commission)
    yield Metric("pv_premium", pv_premium)
    yield Metric("pv_loss", _times(losses.expected, finance.loss_discount))
    yield Metric("pv_profit_commission", _times(profit_commission, finance.settlement_discount))
    yield Metric("pv_income", mean_of(flows.pv_income, losses.tail_index))

    premium = SampleFigure(pv_premium.value or 0.0, finance.loss_discount * flows.later_premium)
    yield from _downside(flows.pv_income, premium, level, losses.tail_index)


def _downside(pv_income: Floats, premium: SampleFigure, level: float, tail_index: float) -> Iterator[Metric]:
    """The reinsurer's chance of a loss, its mean loss over its premium, its capital, and its return on that."""
    # A treaty that returns all its profit breaks even in a good year, and rounding must not make that a loss.
    shortfall = np.where(np.abs(pv_income) > ROUNDING * premium.value, -pv_income, 0.0)
    yield Metric("loss_probability", _chance(shortfall > 0))

    deficit = mean_figure(np.maximum(shortfall, 0.0), tail_index)
    yield Metric("expected_reinsurer_deficit", _ratio(deficit, premium))

    capital = tvar_figure(shortfall, level, tail_index)
    yield Metric("tvar_capital", estimate_of(capital), level)
    yield Metric("rorac", _ratio(mean_figure(pv_income), capital), level)


def _times(estimate: Estimate, multiplier: float, plus: float = 0.0) -> Estimate:
    value, error = estimate
    if value is None:
        return NONE
    return Estimate(plus + multiplier * value, None if error is None else multiplier * error)


def _ratio(numerator: SampleFigure | None, denominator: SampleFigure | None) -> Estimate:
    """With its error by the delta method. It does not exist unless the denominator is positive."""
    if not (numerator and denominator and denominator.value > 0):
        return NONE
    from_the_ratio = numerator - denominator * (numerator.value / denominator.value)
    return _times(replace(from_the_ratio, value=numerator.value).estimate, 1 / denominator.value)


def _chance(happens: NDArray[np.bool_]) -> Estimate:
    chance = int(np.count_nonzero(happens)) / len(happens)
    return Estimate(chance, math.sqrt(chance * (1 - chance) / len(happens)))
