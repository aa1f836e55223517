"""A treaty's premiums, commissions and losses in each simulated year, and their present values."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from commonshock.model.numerics.arrays import Floats


@dataclass(frozen=True)
class Swing:
    """A premium of margin + factor · loss, kept between a minimum and a maximum."""

    factor: float
    minimum: float
    maximum: float
    margin: float = 0.0

    def __call__(self, losses: Floats) -> Floats:
        return np.clip(self.margin + self.factor * losses, self.minimum, self.maximum)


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
    """Each has a value for each year."""

    later_premium: Floats
    """Beyond the deposit."""
    profit_commission: Floats
    pv_income: Floats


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
        later = self.swing(losses) - self.deposit if self.swing else self.deposit * reinstatements
        returned, kept = self._returned(losses, later), 1 - self.ceding_commission
        income = kept * self.deposit + self.loss_discount * (kept * later - losses)
        return Flows(later, returned, income - self.settlement_discount * returned)

    @property
    def loss_discount(self) -> float:
        return self._worth_now(self.discount_rate)

    @property
    def settlement_discount(self) -> float:
        return (1 + self.discount_rate) ** -len(self.payout)

    def _worth_now(self, rate: float) -> float:
        """Of 1 that is paid as the losses are."""
        return sum(part / (1 + rate) ** (year + 0.5) for year, part in enumerate(self.payout))

    def _returned(self, losses: Floats, later: Floats) -> Floats:
        if not (account := self.account):
            return np.zeros_like(losses)
        credited = 1 - self.ceding_commission - account.expenses
        opening = credited * self.deposit - account.margin
        balance = opening + self._worth_now(account.interest) * (credited * later - losses)
        return account.share * (1 + account.interest) ** len(self.payout) * np.maximum(balance, 0.0)
