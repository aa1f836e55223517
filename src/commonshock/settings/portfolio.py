"""`[portfolio]`: what the lines share, and how the book's risk is measured."""

from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from commonshock.names import name_key
from commonshock.settings.section import Name, NonNegative, Section

Level = Annotated[float, Field(gt=0, lt=1, strict=True)]
WHOLE_BOOK = "all lines"
USUAL_LEVEL = 0.99


def nearest_to_usual(levels: Iterable[float]) -> float:
    return min(sorted(levels), key=lambda level: abs(level - USUAL_LEVEL))


class Shared(Section):
    g: NonNegative | None = None
    """The variance of the shared part of the frequency shocks. Fitted unless stated."""
    b: NonNegative | None = None
    """The variance of the shared part of the severity shocks. Fitted unless stated."""


class Group(Shared):
    """Lines that share more than the whole book does. Each group is a table `[portfolio.groups.NAME]`."""

    lines: Annotated[tuple[Name, ...], Field(min_length=2)]
    """Its lines. No line is in two groups."""


class CapitalMeasure(Section):
    """The measure that the headline gives."""

    measure: Literal["var", "tvar"] = "tvar"
    """Solvency II takes VaR at 0.995."""
    level: Level = USUAL_LEVEL
    """It is added to `levels`."""


class Portfolio(Shared):
    """What all lines share, which is carved out of each line's c and b, and how risk is measured."""

    groups: dict[Name, Group] = {}  # noqa: RUF012
    """Named groups of lines, with shocks of their own."""
    product: Literal["straight", "twisted"] = "straight"
    """How a line's own part of a shock joins the shared part."""
    small_claims_correlation: Annotated[float, Field(ge=0, le=1, strict=True)] = 0.0
    """Between the lines' totals of small claims, given their counts and shocks. It needs the banded engine."""
    levels: Annotated[tuple[Level, ...], Field(min_length=1)] = (0.9, 0.95, 0.99, 0.995)
    """The levels of VaR, TVaR and joint exceedance."""
    capital: CapitalMeasure | None = None
    """The headline's measure and level. By default, TVaR at the one of `levels` that is nearest to 0.99."""
    cost_of_capital: Annotated[float, Field(ge=0, le=1, strict=True)] = 0.1
    """What a unit of capital costs a year. A programme's benefit is this share of the capital that it saves, less its
    net cost."""
    wang: tuple[Annotated[float, Field(gt=0, le=3, strict=True)], ...] = (0.5,)
    """The shifts λ of Wang's transform, which turns a chance s of exceeding into Φ(Φ⁻¹(s) + λ)."""
    proportional_hazards: tuple[Level, ...] = (0.8,)
    """The exponents r of the proportional hazards transform, which turns it into sʳ."""

    @field_validator("levels", "wang", "proportional_hazards")
    @classmethod
    def _rising_and_once_each(cls, levels: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(levels)))

    @property
    def tail_levels(self) -> tuple[float, ...]:
        """`levels`, and the headline's."""
        return tuple(sorted({*self.levels, self.capital.level})) if self.capital else self.levels

    @property
    def headline(self) -> CapitalMeasure:
        """`capital`, or its default."""
        return self.capital or CapitalMeasure(level=nearest_to_usual(self.levels))

    @model_validator(mode="after")
    def _groups_are_apart(self) -> Self:
        group_of: dict[str, str] = {}
        for group, settings in self.groups.items():
            if name_key(group) == WHOLE_BOOK:
                raise ValueError(f'"{group}" is the name of the whole book: give the group another')
            for line in settings.lines:
                key = name_key(line)
                if key in group_of:
                    raise ValueError(f'"{line}" is listed in group "{group_of[key]}", and again in "{group}"')
                group_of[key] = group
        return self
