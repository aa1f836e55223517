"""`[[treaty]]`: a reinsurance contract to price."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Self, get_args

from pydantic import Field, field_validator, model_validator

from commonshock.model.treaties.cash_flows import Account, Finance, Swing
from commonshock.model.treaties.covers import Cession, cede
from commonshock.model.treaties.metrics import Loading, Pricing
from commonshock.names import name_key
from commonshock.settings.line import LineSettings
from commonshock.settings.portfolio import Level
from commonshock.settings.section import NonNegative
from commonshock.settings.shock import Family, Shock
from commonshock.settings.treaty_cover import Lines, TreatySection, with_net_of
from commonshock.settings.treaty_money import ExperienceAccount, Loadings, ProfitCommission, Rate, SwingRating

# What `sensitivity = true` stands for. Two of the families need a size.
_SIZES = {"discrete_uniform": {"points": 5}, "binomial": {"trials": 50}}
EVERY_FAMILY = [{"family": family, **_SIZES.get(family, {})} for family in get_args(Family)]


class Treaty(TreatySection):
    """A reinsurance contract. Amounts are in the book's prices, for one year at the priced exposure."""

    lines: Lines
    """The lines that it covers. Annual terms apply to the sum over them."""
    swing: SwingRating | None = None
    """Swing rating. `premium` is then the deposit, and by default the minimum."""
    ceding_commission: Rate = 0.0
    """The share of all premium that goes back to the cedant."""
    profit_commission: ProfitCommission | None = None
    """A profit commission."""
    experience_account: ExperienceAccount | None = None
    """An experience account, in place of a profit commission."""
    payout: Annotated[tuple[NonNegative, ...], Field(min_length=1, max_length=100)] | None = None
    """The share of the treaty's loss that is paid in the middle of each year, from the first. They add up to 1."""
    discount_rate: Annotated[float, Field(gt=-0.5, lt=1, strict=True)] = 0.0
    """The yearly rate for present values. It needs `payout`."""
    loading: Loadings = Loadings()
    """The technical premium's loading; none unless stated."""
    capital_level: Level = 0.99
    """The level of the TVaR that is taken as capital."""
    in_book: Annotated[bool, Field(strict=True)] = True
    """Whether it counts in the book's ceded and net losses. Set it to false for a quote that is only compared."""
    sensitivity: tuple[Shock, ...] = ()
    """Frequency shocks under which to price it too, or `true` for every family. Each takes another simulation."""

    @field_validator("sensitivity", mode="before")
    @classmethod
    def _every_family_or_none(cls, stated: object) -> object:
        if isinstance(stated, bool):
            return EVERY_FAMILY if stated else ()
        return stated

    @model_validator(mode="after")
    def _money_agrees(self) -> Self:
        if self.payout and not math.isclose(sum(self.payout), 1, abs_tol=1e-6):
            raise ValueError(f"the shares in payout add up to {sum(self.payout):.7g}, not 1")
        if self.discount_rate and not self.payout:
            raise ValueError("discount_rate needs a payout pattern, such as payout = [0.5, 0.3, 0.2]")
        for key in ("ceding_commission", "profit_commission", "experience_account", "payout"):
            if getattr(self, key) and not (self.total_premium or self.swing):
                raise ValueError(f"{key} needs a premium")
        if self.profit_commission and self.experience_account:
            raise ValueError("profit_commission and experience_account would return the same profit twice")
        if self.swing and self.charges_to_reinstate:
            raise ValueError("swing and paid reinstatements would charge for the same loss twice")
        greatest_premium = self.swing.maximum if self.swing else self.total_premium
        if self.total_premium > greatest_premium:
            raise ValueError(f"the deposit premium is above the swing's maximum, {greatest_premium:,.10g}")
        after_commission = greatest_premium * (1 - self.ceding_commission)
        if self.experience_account and self.experience_account.margin > after_commission:
            raise ValueError("the experience account's margin is more than the premium that is left to pay it")
        if self.profit_commission and self.profit_commission.expenses + self.ceding_commission >= 1:
            raise ValueError("the ceding commission and the profit commission's expenses take the whole premium")
        return self

    @property
    def lines_named(self) -> tuple[str, ...]:
        return self.lines

    def pricing(self, cession: Cession) -> Pricing:
        """How the model is to price this treaty, given what it pays."""
        share_of_limit = self.share * (self.limit or math.inf)
        return Pricing(
            reinsurer_limit=min(share_of_limit, cession.loss.annual_maximum),
            loading=Loading(mean=self.loading.mean, sd=self.loading.sd, capital=self.loading.capital),
            capital_level=self.capital_level,
            finance=self._finance(),
        )

    def _finance(self) -> Finance | None:
        if not (self.total_premium or self.swing):
            return None
        deposit = self.total_premium
        swing = None
        if self.swing:
            deposit = deposit or self.swing.minimum
            swing = Swing(self.swing.factor, self.swing.minimum, self.swing.maximum, self.swing.margin)
        return Finance(
            deposit=deposit,
            swing=swing,
            ceding_commission=self.ceding_commission,
            account=self._account(),
            payout=self.payout or (1.0,),
            discount_rate=self.discount_rate,
        )

    def _account(self) -> Account | None:
        if commission := self.profit_commission:
            return Account(share=commission.share, expenses=commission.expenses)
        if account := self.experience_account:
            return Account(share=account.share, margin=account.margin, interest=account.interest)
        return None


def cessions_of(treaties: Sequence[Treaty]) -> dict[str, Cession]:
    """What each treaty pays, by its name. Inside the formulas, a line goes by its `name_key`."""
    covers = [each.cover(each.lines or (), net_of, each.total_premium) for each, net_of in with_net_of(treaties)]
    return cede(covers)


def check_treaties(treaties: Sequence[Treaty], lines: Mapping[str, LineSettings]) -> None:
    """Raises `ValueError` where the treaties contradict each other, or ask more of a line than is stated of it."""
    try:
        cessions = cessions_of(treaties)
    except ValueError as error:
        raise ValueError(f"treaty: {error}") from None
    check_known_sizes(cessions, lines)


def check_known_sizes(cessions: Mapping[str, Cession], lines: Mapping[str, LineSettings]) -> None:
    """Raises `ValueError` for a treaty that begins or ends among claims whose sizes are not stated."""
    for name, line in lines.items():
        if not line.limited_information:
            continue
        for treaty, cession in cessions.items():
            edges = [edge for key, bounds in cession.layers() if key == name_key(name) for edge in bounds]
            try:
                line.limited_information.check_edges(edges)
            except ValueError as error:
                raise ValueError(f'treaty "{treaty}" on line.{name}: {error}') from None
