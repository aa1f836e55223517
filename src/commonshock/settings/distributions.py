"""`frequency` and `severity` of a line: a family, with or without its parameters."""

from dataclasses import fields
from typing import Annotated, Any, ClassVar, Self

from pydantic import ConfigDict, Field, model_validator

from commonshock.model.calibration.stated import BEST_BY_AIC
from commonshock.model.distributions.frequency import FREQUENCIES, NegativeBinomial
from commonshock.model.distributions.severity import FROM_CLAIMS, SEVERITIES
from commonshock.names import listed, suggestion
from commonshock.settings.section import Section


class Distribution(Section):
    """A family's name, with all of its parameters or none. The families themselves say which they have."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Annotated[float, Field(strict=True)]] = Field(init=False)
    # The class of each family, or None for a recipe such as "empirical", which has no parameters.
    families: ClassVar[dict[str, Any]]

    family: str

    @model_validator(mode="before")
    @classmethod
    def _bare_name(cls, value: Any) -> Any:
        return {"family": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _parameters_belong(self) -> Self:
        if self.family not in self.families:
            known = listed(self.families, most=len(self.families))
            raise ValueError(f'the family is "{self.family}"; use one of {known}.')
        for name in self.parameters:
            if name not in self.names:
                has = listed(self.names) or "no parameters"
                raise ValueError(f'unknown key "{name}": {self.family} has {has}.{suggestion(name, self.names)}')
        if self.parameters and not self.is_full and not self.may_be_partial:
            raise ValueError(f"state all of {listed(self.names)}, or none of them to have them fitted")
        self.stated()  # the family refuses parameters that are out of range
        return self

    @property
    def parameters(self) -> dict[str, float]:
        return self.__pydantic_extra__

    @property
    def names(self) -> list[str]:
        """The names of the family's parameters."""
        kind = self.families[self.family]
        return [field.name for field in fields(kind)] if kind else []

    @property
    def is_full(self) -> bool:
        return bool(self.names) and len(self.parameters) == len(self.names)

    @property
    def may_be_partial(self) -> bool:
        """Whether the parameters that are given may be stated without the others."""
        return False

    def stated(self) -> Any:
        """The distribution if it is stated in full, else its family's name."""
        return self.families[self.family](**self.parameters) if self.is_full else self.family


class FrequencyChoice(Distribution):
    families = FREQUENCIES

    @property
    def may_be_partial(self) -> bool:
        dispersion = self.parameters.get("dispersion")
        if dispersion is None:
            return False
        NegativeBinomial(1.0, dispersion)  # refuses a dispersion that is out of range
        return True


class SeverityChoice(Distribution):
    families = SEVERITIES | dict.fromkeys([BEST_BY_AIC, *FROM_CLAIMS])
