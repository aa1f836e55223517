"""What `[factors]` says about a line's weights: the weights themselves, their prior, and experts' opinions."""

import math
from collections.abc import Iterable
from typing import Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, Field, TypeAdapter, ValidationError, field_validator, model_validator

from commonshock.model.risk_factors.weights import expert_concentration
from commonshock.names import name_key
from commonshock.settings.section import Name, Section

T = TypeVar("T", bound=Iterable[str])
# At this concentration a weight's standard deviation is under 0.00002.
MOST_CONCENTRATED = 1e9


def once_each(names: T) -> T:
    seen: dict[str, str] = {}
    for name in names:
        if name_key(name) in seen:
            raise ValueError(f'"{seen[name_key(name)]}" and "{name}" are one name: give it once')
        seen[name_key(name)] = name
    return names


def _sum_to_one(weights: dict[str, float]) -> dict[str, float]:
    if abs((total := math.fsum(weights.values())) - 1) > 1.5e-6:
        raise ValueError(f"the weights sum to {total:.7g}, and must sum to 1")
    return weights


Share = Annotated[float, Field(ge=0, le=1, strict=True)]
Weights = Annotated[dict[Name, Share], AfterValidator(once_each), AfterValidator(_sum_to_one)]
FactorNames = Annotated[tuple[Name, ...], AfterValidator(once_each)]


class Prior(Section):
    """Lets claims and experts move a line's weights. It has one of the first three keys."""

    uniform: Annotated[FactorNames, Field(min_length=1)] | None = None
    """The line's factors, with every split among them equally likely."""
    concentration: Annotated[float, Field(ge=1e-3, le=MOST_CONCENTRATED, strict=True)] | None = None
    """How many claims of equal size the line's stated weights are worth."""
    version: Annotated[int, Field(ge=1, strict=True)] | None = None
    """An earlier version, whose posterior is the prior. Its claims and experts are not counted again."""
    unobserved: FactorNames = ()
    """Factors that this line's claims cannot show, beside those to which no cause is mapped."""

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if [self.uniform, self.concentration, self.version].count(None) != 2:
            raise ValueError("give one of uniform, concentration and version")
        return self


class Expert(Section):
    """One opinion on one line's weights. Each is a table `[[factors.expert]]`."""

    name: Name
    """Whose it is. It replaces an opinion of that name in the version that gives the prior."""
    line: Name
    """The line or portfolio, which needs a prior."""
    estimate: Weights
    """The weights. A factor that is left out has 0."""
    sd: Annotated[dict[Name, Share], AfterValidator(once_each)] | Share
    """The standard deviation of each of them: one number for all, or a table like `estimate`."""

    @field_validator("sd", mode="before")
    @classmethod
    def _shares(cls, sd: Any) -> Any:
        # Left to the union, the error would be told twice, once for each of its forms.
        try:
            TypeAdapter(list[Share]).validate_python(list(sd.values()) if isinstance(sd, dict) else [sd])
        except ValidationError:
            raise ValueError("give standard deviations as shares between 0 and 1, such as 0.1") from None
        return once_each(sd) if isinstance(sd, dict) else sd

    @model_validator(mode="after")
    def _a_dirichlet_can_have_it(self) -> Self:
        estimates = {name_key(factor): e for factor, e in self.estimate.items()}
        refusal = f'no Dirichlet distribution has the uncertainty of "{self.name}"'
        if isinstance(self.sd, dict):
            if set(map(name_key, self.sd)) != set(estimates):
                raise ValueError("sd and estimate must name the same factors")
            for factor, sd in self.sd.items():
                e = estimates[name_key(factor)]
                if sd and sd >= (most := math.sqrt(e * (1 - e))):
                    raise ValueError(f"{refusal}: with an estimate of {e:g}, the sd of {factor} is below {most:.3g}")
        if self.concentration > MOST_CONCENTRATED:
            raise ValueError(f"{refusal}: it is next to none. State weights that are certain in [factors.weights]")
        if max(estimates.values()) == 1:
            raise ValueError(f"{refusal}: an estimate of 1 leaves no room for any. Give another factor some weight")
        if self.concentration <= 1e-9:
            most = math.sqrt(sum(e * (1 - e) for e in estimates.values()) / sum(map(bool, estimates.values())))
            raise ValueError(f"{refusal}: with these estimates, sd must be below {most:.3g}")
        return self

    @property
    def concentration(self) -> float:
        deviations = self.sd.values() if isinstance(self.sd, dict) else [self.sd for e in self.estimate.values() if e]
        return expert_concentration(list(self.estimate.values()), list(deviations))
