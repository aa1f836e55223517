"""A treaty's premiums, commissions and losses in each simulated year, and their present values."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from commonshock.model.numerics.arrays import Floats


@dataclass(frozen=True)
class Swing:
    """A premium of margin + multiplier · loss, kept between a minimum and a maximum."""

    multiplier: float
    minimum: float
    maximum: float
    margin: float = 0.0

    def __call__(self, losses: Floats) -> Floats:
        return np.clip(self.margin + self.multiplier * losses, self.minimum, self.maximum)


@dataclass(frozen=True)
class Account:
    """Premium less charges and losses. A share of a positive balance goes back to the cedant.

    A profit commission charges `expenses`, a share of premium. An experience account charges `margin`, an amount.
    """

    share: float = 1.0
    expenses: float = 0.0
    margin: float = 0.0
    interest: float = 0.0


@dataclass(frozen=True, eq=False)
class Flows:
    """A treaty's money, with a value for each simulated year."""

    later_premium: Floats
    """Beyond the deposit."""
    profit_commission: Floats
    pv_income: Floats
    """The present value of the reinsurer's premium, less its commissions and losses."""


@dataclass(frozen=True)
class Finance:
    """Ours: the deposit is paid at once, and losses in the middle of each year of `payout`.

    Further premium moves with the losses. The account is settled at the end of the last year.
    """

    deposit: float
    swing: Swing | None = None
    ceding_commission: float = 0.0
    account: Account | None = None
    payout: Sequence[float] = (1.0,)
    discount_rate: float = 0.0

    def flows(self, losses: Floats, reinstatements: Floats) -> Flows:
        """`reinstatements` is each year's reinstatement premium, as a multiple of the deposit."""
        later_premium = self.swing(losses) - self.deposit if self.swing else self.deposit * reinstatements
        profit_commission = self._profit_commission(losses, later_premium)
        kept = 1 - self.ceding_commission
        pv_profit = kept * self.deposit + self.loss_discount * (kept * later_premium - losses)
        pv_income = pv_profit - self.settlement_discount * profit_commission
        return Flows(later_premium, profit_commission, pv_income)

    @property
    def loss_discount(self) -> float:
        """The present value of 1 that is paid as the losses are."""
        return self._payout_discount(self.discount_rate)

    @property
    def settlement_discount(self) -> float:
        """The present value of 1 that is paid when the account is settled."""
        return (1 + self.discount_rate) ** -len(self.payout)

    def _payout_discount(self, rate: float) -> float:
        return sum(part / (1 + rate) ** (year + 0.5) for year, part in enumerate(self.payout))

    def _profit_commission(self, losses: Floats, later_premium: Floats) -> Floats:
        """The cedant's share of a positive balance, which is found as of the start, and then earns interest."""
        account = self.account
        if not account:
            return np.zeros_like(losses)
        credited = 1 - self.ceding_commission - account.expenses
        opening = credited * self.deposit - account.margin
        balance = opening + self._payout_discount(account.interest) * (credited * later_premium - losses)
        growth = (1 + account.interest) ** len(self.payout)
        return account.share * growth * np.maximum(balance, 0.0)
