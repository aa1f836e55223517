"""The tables inside a `[[treaty]]` that say how it is paid for and priced."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from commonshock.settings.section import NonNegative, Positive, Section

PositiveShare = Annotated[float, Field(gt=0, le=1, strict=True)]
Rate = Annotated[float, Field(ge=0, lt=1, strict=True)]


class SwingRating(Section):
    """A premium of `margin` plus `factor` times the treaty's loss, kept between two amounts."""

    factor: Positive
    """The premium for each unit of loss."""
    minimum: NonNegative = 0.0
    """The least premium."""
    maximum: Positive
    """The greatest premium."""
    margin: NonNegative = 0.0
    """An amount that is added before the minimum and the maximum apply."""

    @model_validator(mode="after")
    def _can_swing(self) -> Self:
        for key in ("minimum", "margin"):
            if getattr(self, key) > self.maximum:
                raise ValueError(f"the {key}, {getattr(self, key):,.10g}, is above the maximum, {self.maximum:,.10g}")
        return self


class ProfitCommission(Section):
    """A share of what is left of the premium after the ceding commission, expenses and losses."""

    share: PositiveShare
    """The share that goes back to the cedant."""
    expenses: Rate = 0.0
    """The reinsurer's allowance, as a share of premium."""


class ExperienceAccount(Section):
    """The premium less the ceding commission and a margin, from which losses are paid."""

    margin: NonNegative
    """The amount that the reinsurer keeps."""
    interest: Rate = 0.0
    """The yearly rate that the balance earns."""
    share: PositiveShare = 1.0
    """The share of a positive balance that goes back to the cedant, as profit commission."""


class Loadings(Section):
    """What the technical premium adds to the expected loss. A bare number is `mean`."""

    mean: NonNegative = 0.0
    """A share of the expected loss."""
    sd: NonNegative = 0.0
    """A multiple of the standard deviation."""
    capital: Rate = 0.0
    """A share of the TVaR at `capital_level`, less the expected loss."""

    @model_validator(mode="before")
    @classmethod
    def _from_a_bare_number(cls, stated: object) -> object:
        return {"mean": stated} if isinstance(stated, int | float) else stated
