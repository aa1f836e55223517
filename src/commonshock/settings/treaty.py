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
from commonshock.settings.treaty_cover import Lines, TreatySection, with_earlier
from commonshock.settings.treaty_money import ExperienceAccount, Loadings, ProfitCommission, Rate, SwingRating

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
        return (EVERY_FAMILY if stated else ()) if isinstance(stated, bool) else stated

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
        most = self.swing.maximum if self.swing else self.total_premium
        if self.total_premium > most:
            raise ValueError(f"the deposit premium is above the swing's maximum, {most:,.10g}")
        if self.experience_account and self.experience_account.margin > most * (1 - self.ceding_commission):
            raise ValueError("the experience account's margin is more than the premium that is left to pay it")
        if self.profit_commission and self.profit_commission.expenses + self.ceding_commission >= 1:
            raise ValueError("the ceding commission and the profit commission's expenses take the whole premium")
        return self

    @property
    def lines_named(self) -> tuple[str, ...]:
        return self.lines

    def pricing(self, cession: Cession) -> Pricing:
        line = min(self.share * (self.limit or math.inf), cession.loss.most)
        return Pricing(line, Loading(**dict(self.loading)), self.capital_level, self._finance())

    def _finance(self) -> Finance | None:
        if not (self.total_premium or self.swing):
            return None
        account = self.profit_commission or self.experience_account
        return Finance(
            self.total_premium or (self.swing.minimum if self.swing else 0.0),
            Swing(**dict(self.swing)) if self.swing else None,
            self.ceding_commission,
            Account(**dict(account)) if account else None,
            self.payout or (1.0,),
            self.discount_rate,
        )


def cessions_of(treaties: Sequence[Treaty]) -> dict[str, Cession]:
    """By the treaties' names. Inside them, a line goes by its `name_key`."""
    covers = [each.cover(each.lines or (), net_of, each.total_premium) for each, net_of in with_earlier(treaties)]
    return cede(covers)


def check_programme(treaties: Sequence[Treaty], lines: Mapping[str, LineSettings]) -> None:
    """Raises `ValueError` where the treaties contradict each other, or ask more of a line than is stated of it."""
    try:
        cessions = cessions_of(treaties)
    except ValueError as error:
        raise ValueError(f"treaty: {error}") from None
    for name, line in lines.items():
        if not line.limited_information:
            continue
        for treaty, cession in cessions.items():
            edges = [edge for key, bounds in cession.layers() if key == name_key(name) for edge in bounds]
            try:
                line.limited_information.check_edges(edges)
            except ValueError as error:
                raise ValueError(f'treaty "{treaty}" on line.{name}: {error}') from None
