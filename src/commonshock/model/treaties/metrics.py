"""A treaty's price and risk from its simulated years, each with its standard error.

The error of a ratio or a sum of measures comes from each year's influence on it, so that their covariance counts.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from commonshock.model.numerics.arrays import Floats
from commonshock.model.portfolio.risk import FEWEST_BEYOND, Estimate, Measure, Outcomes
from commonshock.model.treaties.amounts import ROUNDING, Amount
from commonshock.model.treaties.cash_flows import Finance

NONE = Estimate(None, None)
# Enough to guess where the worst years begin.
PILOT_YEARS = 2000


class Metric(NamedTuple):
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
    line: float
    """The reinsurer's share of the limit, on which the loss on line is taken. It may be infinite."""
    loading: Loading = Loading()
    capital_level: float = 0.99
    finance: Finance | None = None


def tail_index_of(amount: Amount, tails: Mapping[str, tuple[float, float]]) -> float:
    """The order from which its moments are infinite, given each line's for a limited and an unlimited layer."""
    if math.isfinite(amount.most):
        return math.inf
    return min((tails[line][line in amount.tail_shares] for line in amount.lines if line in tails), default=math.inf)


def mean_of(values: Floats, tail_index: float = math.inf) -> Estimate:
    return _estimate(float(values.mean()), values, tail_index > 2) if tail_index > 1 else NONE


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
        rounding = self.amount.rounding
        yield Metric("expected_loss", self.expected)
        yield Metric("sd", self.sd)
        yield Metric("attachment_probability", _chance(self.values > rounding))
        yield Metric("exhaustion_probability", _chance(self.values >= self.amount.most - rounding))


def price(losses: Losses, reinstatements: Floats, pricing: Pricing, levels: Sequence[float]) -> Iterator[Metric]:
    """`reinstatements` is each year's reinstatement premium, as a multiple of the premium."""
    yield from losses.summary()
    for name in ("var", "tvar"):
        yield from (Metric(name, losses.outcomes.of(Measure(name, level)), level) for level in levels)
    has_limit, finance = math.isfinite(pricing.line), pricing.finance
    yield Metric("loss_on_line", _times(losses.expected, 1 / pricing.line) if has_limit else NONE)
    rate = mean_of(reinstatements)
    paid = _times(rate, finance.deposit) if finance else NONE if rate.value else rate
    yield Metric("expected_reinstatement_premium", paid)
    yield Metric("technical_premium", _technical_premium(losses, reinstatements, pricing))
    if finance:
        yield from _returns(losses, reinstatements, finance, pricing.capital_level)


def _technical_premium(losses: Losses, reinstatements: Floats, pricing: Pricing) -> Estimate:
    """The premium that, with the reinstatement premium that it brings, is expected to equal the loaded loss."""
    loading, values = pricing.loading, losses.values
    if not losses.tail_index > (2 if loading.sd else 1):
        return NONE
    mean, has_error = float(values.mean()), losses.tail_index > (4 if loading.sd else 2)
    factor = 1 + loading.mean - loading.capital
    loaded, influence = factor * mean, factor * values
    if loading.sd and (sd := losses.sd.value):
        loaded, influence = loaded + loading.sd * sd, influence + loading.sd / (2 * sd) * (values - mean) ** 2
    if loading.capital:
        (tvar, error), of_tvar = _tvar(values, pricing.capital_level, losses.tail_index)
        loaded, influence = loaded + loading.capital * (tvar or 0.0), influence + loading.capital * of_tvar
        has_error &= error is not None
    return _ratio(loaded, influence, 1 + float(reinstatements.mean()), reinstatements, has_error)


def _returns(losses: Losses, reinstatements: Floats, finance: Finance, level: float) -> Iterator[Metric]:
    flows, tail = finance.flows(losses.values, reinstatements), losses.tail_index
    later, returned = mean_of(flows.later_premium), mean_of(flows.profit_commission)
    pv_premium = _times(later, finance.loss_discount, plus=finance.deposit)
    yield Metric("expected_premium", _times(later, 1.0, plus=finance.deposit))
    yield Metric("expected_profit_commission", returned)
    yield Metric("pv_premium", pv_premium)
    yield Metric("pv_loss", _times(losses.expected, finance.loss_discount))
    yield Metric("pv_profit_commission", _times(returned, finance.settlement_discount))
    yield Metric("pv_income", mean_of(flows.pv_income, tail))

    # A treaty that returns all its profit breaks even in a good year, and rounding must not make that a loss.
    premium, of_premium = pv_premium.value or 0.0, finance.loss_discount * flows.later_premium
    shortfall = np.where(np.abs(flows.pv_income) > ROUNDING * premium, -flows.pv_income, 0.0)
    yield Metric("loss_probability", _chance(shortfall > 0))
    deficit = np.maximum(shortfall, 0.0)
    erd = _ratio(float(deficit.mean()), deficit, premium, of_premium, tail > 2) if tail > 1 else NONE
    yield Metric("expected_reinsurer_deficit", erd)
    capital, influence = _tvar(shortfall, level, tail)
    yield Metric("tvar_capital", capital, level)
    income, has_error = float(flows.pv_income.mean()), capital.standard_error is not None
    rorac = _ratio(income, flows.pv_income, capital.value or 0.0, influence, has_error)
    yield Metric("rorac", rorac, level)


def _tvar(values: Floats, level: float, tail_index: float) -> tuple[Estimate, Floats]:
    """With each year's influence on it. Only the worst years are sorted: all would be a quarter of a treaty's time."""
    beyond = min(int(len(values) * (1 - level) + 1e-7) + 1, len(values))
    worst = values[values >= np.quantile(values[:PILOT_YEARS], max(2 * level - 1, 0.0))]
    var = float(np.sort(worst if len(worst) >= beyond else values)[-beyond])
    influence = np.maximum(values - var, 0.0) / (1 - level)
    has_error = tail_index > 2 and beyond > FEWEST_BEYOND
    return _estimate(var + float(influence.mean()), influence, has_error) if tail_index > 1 else NONE, influence


def _times(estimate: Estimate, factor: float, plus: float = 0.0) -> Estimate:
    value, error = estimate
    return NONE if value is None else Estimate(plus + factor * value, None if error is None else factor * error)


def _ratio(above: float, of_above: Floats, below: float, of_below: Floats, has_error: bool) -> Estimate:
    if below <= 0:
        return NONE
    return _times(_estimate(above, of_above - above / below * of_below, has_error), 1 / below)


def _estimate(value: float, influence: Floats, has_error: bool) -> Estimate:
    if not has_error or len(influence) < 2:
        return Estimate(value, None)
    # Taking off one year's value first leaves an exact 0 where all years are alike.
    gaps, years = influence - influence[0], len(influence)
    gaps -= gaps.mean()
    return Estimate(value, math.sqrt(np.einsum("i,i", gaps, gaps) / (years - 1) / years))


def _chance(happens: NDArray[np.bool_]) -> Estimate:
    chance = int(np.count_nonzero(happens)) / len(happens)
    return Estimate(chance, math.sqrt(chance * (1 - chance) / len(happens)))
