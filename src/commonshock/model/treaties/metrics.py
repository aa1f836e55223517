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
from commonshock.model.portfolio.risk import FEWEST_BEYOND, PLACE_ROUNDING, Estimate, Measure, Outcomes
from commonshock.model.treaties.amounts import ROUNDING, Amount
from commonshock.model.treaties.cash_flows import Finance

NONE = Estimate(None, None)
"""The estimate of what does not exist."""
# Enough to guess where the worst years begin.
PILOT_YEARS = 2000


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


class _Figure(NamedTuple):
    """A figure of all the years, and each year's influence on it. For a mean, that is the year's own value."""

    value: float
    influence: Floats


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
    if tail_index <= 1:
        return NONE
    return _estimate(float(values.mean()), values, has_error=tail_index > 2)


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
    yield Metric("technical_premium", _technical_premium(losses, reinstatements, pricing))
    if pricing.finance:
        yield from _returns(losses, reinstatements, pricing.finance, pricing.capital_level)


def _expected_reinstatement_premium(reinstatements: Floats, finance: Finance | None) -> Estimate:
    multiple = mean_of(reinstatements)
    if finance:
        return _times(multiple, finance.deposit)
    # Without a premium, it is known only if it is 0.
    return NONE if multiple.value else multiple


def _technical_premium(losses: Losses, reinstatements: Floats, pricing: Pricing) -> Estimate:
    """The premium that, with the reinstatement premium that it brings, is expected to equal the loaded loss.

    The loaded loss is (1 + mean loading) · mean + sd loading · sd + capital loading · (TVaR - mean).
    """
    loading = pricing.loading
    highest_moment = 2 if loading.sd else 1
    if losses.tail_index <= highest_moment:
        return NONE
    has_error = losses.tail_index > 2 * highest_moment

    mean = float(losses.values.mean())
    multiplier = 1 + loading.mean - loading.capital
    loaded = multiplier * mean
    influence = multiplier * losses.values
    sd = losses.sd.value if loading.sd else None
    if sd:
        loaded += loading.sd * sd
        influence += loading.sd / (2 * sd) * (losses.values - mean) ** 2
    if loading.capital:
        tvar, on_tvar = _tvar(losses.values, pricing.capital_level, losses.tail_index)
        loaded += loading.capital * (tvar.value or 0.0)
        influence += loading.capital * on_tvar
        has_error = has_error and tvar.standard_error is not None
    premiums_paid = 1 + float(reinstatements.mean())
    return _ratio(_Figure(loaded, influence), _Figure(premiums_paid, reinstatements), has_error)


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

    premium = _Figure(pv_premium.value or 0.0, finance.loss_discount * flows.later_premium)
    yield from _downside(flows.pv_income, premium, level, losses.tail_index)


def _downside(pv_income: Floats, premium: _Figure, level: float, tail_index: float) -> Iterator[Metric]:
    """The reinsurer's chance of a loss, its mean loss over its premium, its capital, and its return on that."""
    # A treaty that returns all its profit breaks even in a good year, and rounding must not make that a loss.
    shortfall = np.where(np.abs(pv_income) > ROUNDING * premium.value, -pv_income, 0.0)
    yield Metric("loss_probability", _chance(shortfall > 0))

    expected_deficit = NONE
    if tail_index > 1:
        deficit = np.maximum(shortfall, 0.0)
        expected_deficit = _ratio(_Figure(float(deficit.mean()), deficit), premium, has_error=tail_index > 2)
    yield Metric("expected_reinsurer_deficit", expected_deficit)

    capital, on_capital = _tvar(shortfall, level, tail_index)
    yield Metric("tvar_capital", capital, level)
    income = _Figure(float(pv_income.mean()), pv_income)
    has_error = capital.standard_error is not None
    yield Metric("rorac", _ratio(income, _Figure(capital.value or 0.0, on_capital), has_error), level)


def _tvar(values: Floats, level: float, tail_index: float) -> tuple[Estimate, Floats]:
    """TVaR, and each year's influence on it. Only the worst years are sorted: all would take a quarter of the time."""
    years_from_var = min(int(len(values) * (1 - level) + PLACE_ROUNDING) + 1, len(values))
    # Keep about twice as many years as are needed, or all of them if that guess turns out too high.
    cut_off = np.quantile(values[:PILOT_YEARS], max(2 * level - 1, 0.0))
    worst = values[values >= cut_off]
    if len(worst) < years_from_var:
        worst = values
    var = float(np.sort(worst)[-years_from_var])
    influence = np.maximum(values - var, 0.0) / (1 - level)
    if tail_index <= 1:
        return NONE, influence
    has_error = tail_index > 2 and years_from_var > FEWEST_BEYOND
    return _estimate(var + float(influence.mean()), influence, has_error), influence


def _times(estimate: Estimate, multiplier: float, plus: float = 0.0) -> Estimate:
    value, error = estimate
    if value is None:
        return NONE
    return Estimate(plus + multiplier * value, None if error is None else multiplier * error)


def _ratio(numerator: _Figure, denominator: _Figure, has_error: bool) -> Estimate:
    """With its error by the delta method. It does not exist unless the denominator is positive."""
    if denominator.value <= 0:
        return NONE
    influence = numerator.influence - numerator.value / denominator.value * denominator.influence
    return _times(_estimate(numerator.value, influence, has_error), 1 / denominator.value)


def _estimate(value: float, influence: Floats, has_error: bool) -> Estimate:
    """The value, with the standard error of the mean of the years' influences."""
    years = len(influence)
    if not has_error or years < 2:
        return Estimate(value, None)
    # Taking off one year's value first leaves an exact 0 where all years are alike.
    gaps = influence - influence[0]
    gaps -= gaps.mean()
    sum_of_squares = np.einsum("i,i", gaps, gaps)
    return Estimate(value, math.sqrt(sum_of_squares / (years - 1) / years))


def _chance(happens: NDArray[np.bool_]) -> Estimate:
    chance = int(np.count_nonzero(happens)) / len(happens)
    return Estimate(chance, math.sqrt(chance * (1 - chance) / len(happens)))
