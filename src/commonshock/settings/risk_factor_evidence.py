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
# An expert's concentration must be positive, by more than rounding.
LEAST_CONCENTRATED = 1e-9
# Three weights of 0.333333 pass.
SUM_TOLERANCE = 1.5e-6


def once_each(names: T) -> T:
    """Refuses two names that differ only in case or spacing."""
    seen: dict[str, str] = {}
    for name in names:
        if name_key(name) in seen:
            raise ValueError(f'"{seen[name_key(name)]}" and "{name}" are one name: give it once')
        seen[name_key(name)] = name
    return names


def _sum_to_one(weights: dict[str, float]) -> dict[str, float]:
    total = math.fsum(weights.values())
    if abs(total - 1) > SUM_TOLERANCE:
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
        given = [origin for origin in (self.uniform, self.concentration, self.version) if origin is not None]
        if len(given) != 1:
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
        deviations = list(sd.values()) if isinstance(sd, dict) else [sd]
        try:
            TypeAdapter(list[Share]).validate_python(deviations)
        except ValidationError:
            raise ValueError("give standard deviations as shares between 0 and 1, such as 0.1") from None
        return once_each(sd) if isinstance(sd, dict) else sd

    @model_validator(mode="after")
    def _a_dirichlet_can_have_it(self) -> Self:
        estimates = {name_key(factor): estimate for factor, estimate in self.estimate.items()}
        # A share with the mean e has a variance below e(1 - e).
        variance_bounds = {factor: estimate * (1 - estimate) for factor, estimate in estimates.items()}
        refusal = f'no Dirichlet distribution has the uncertainty of "{self.name}"'
        if isinstance(self.sd, dict):
            if set(map(name_key, self.sd)) != set(estimates):
                raise ValueError("sd and estimate must name the same factors")
            for factor, sd in self.sd.items():
                estimate = estimates[name_key(factor)]
                bound = math.sqrt(variance_bounds[name_key(factor)])
                if sd and sd >= bound:
                    raise ValueError(
                        f"{refusal}: with an estimate of {estimate:g}, the sd of {factor} is below {bound:.3g}"
                    )
        if self.concentration > MOST_CONCENTRATED:
            raise ValueError(f"{refusal}: it is next to none. State weights that are certain in [factors.weights]")
        if max(estimates.values()) == 1:
            raise ValueError(f"{refusal}: an estimate of 1 leaves no room for any. Give another factor some weight")
        if self.concentration <= LEAST_CONCENTRATED:
            weighted_factors = [factor for factor, estimate in estimates.items() if estimate]
            bound = math.sqrt(sum(variance_bounds.values()) / len(weighted_factors))
            raise ValueError(f"{refusal}: with these estimates, sd must be below {bound:.3g}")
        return self

    @property
    def concentration(self) -> float:
        """How many claims of equal size the opinion is worth. One sd for all applies to the factors with a weight."""
        estimates = list(self.estimate.values())
        if isinstance(self.sd, dict):
            return expert_concentration(estimates, list(self.sd.values()))
        return expert_concentration(estimates, [self.sd for estimate in estimates if estimate])
