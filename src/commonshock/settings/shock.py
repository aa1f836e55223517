"""`frequency_shock` and `severity_shock` of a line: which distribution a shock has."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from commonshock.model.distributions import mixing, mixing_forms
from commonshock.model.distributions.mixing import Mixing
from commonshock.settings.section import Positive, Section

Family = Literal[
    "gamma",
    "lognormal",
    "inverse_gaussian",
    "inverse_gamma",
    "uniform",
    "pareto",
    "exponential",
    "discrete_uniform",
    "poisson",
    "binomial",
]

_WITHOUT_PARAMETERS: dict[str, Mixing] = {
    shape.family: shape
    for shape in (
        mixing.GammaMixing(),
        mixing.LognormalMixing(),
        mixing.InverseGaussianMixing(),
        mixing.InverseGammaMixing(),
        mixing.UniformMixing(),
        mixing.ParetoMixing(),
        mixing.ExponentialMixing(),
        mixing_forms.PoissonMixing(),
    )
}


class Shape(Section):
    """One mixing distribution. Its mean is 1, and its variance is the line's c or b."""

    family: Family | None = None
    """The family; `gamma` unless stated."""
    shift: Annotated[float, Field(ge=0, lt=1, strict=True)] = 0.0
    """The share of the mean that is certain, and so a floor under the shock."""
    points: Annotated[int, Field(ge=2, le=1_000_000, strict=True)] | None = None
    """The number of values of a `discrete_uniform` shock."""
    trials: Annotated[int, Field(ge=1, le=1_000_000, strict=True)] | None = None
    """The number of trials of a `binomial` shock."""

    @model_validator(mode="after")
    def _keys_suit_the_family(self) -> Self:
        for key, family in (("points", "discrete_uniform"), ("trials", "binomial")):
            if self.family == family and getattr(self, key) is None:
                raise ValueError(f'a "{family}" shock needs `{key}`')
            if self.family != family and getattr(self, key) is not None:
                raise ValueError(f'`{key}` belongs only to a "{family}" shock')
        return self

    def mixing(self) -> Mixing:
        return mixing_forms.Shifted(self._unshifted(), self.shift) if self.shift else self._unshifted()

    def _unshifted(self) -> Mixing:
        if self.points:
            return mixing_forms.DiscreteUniformMixing(self.points)
        if self.trials:
            return mixing_forms.BinomialMixing(self.trials)
        return _WITHOUT_PARAMETERS[self.family or "gamma"]


class Component(Shape):
    """One of the independent parts of a shock."""

    weight: Positive
    """The part's share of the mean. The weights add up to 1."""


class Shock(Shape):
    """A shock's distribution: a family's name, or a table."""

    components: tuple[Component, ...] | None = None
    """In place of `family`: independent parts of equal variance, whose weighted sum is the shock."""

    @model_validator(mode="before")
    @classmethod
    def _from_a_bare_name(cls, stated: object) -> object:
        return {"family": stated} if isinstance(stated, str) else stated

    @model_validator(mode="after")
    def _components_are_sound(self) -> Self:
        if self.components is not None and self.family is not None:
            raise ValueError("a shock has either `family` or `components`, not both")
        self.mixing()  # the distribution refuses components that do not fit together
        return self

    def _unshifted(self) -> Mixing:
        if self.components is None:
            return super()._unshifted()
        return mixing_forms.Components(tuple((part.weight, part.mixing()) for part in self.components))
