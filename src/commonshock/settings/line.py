"""`[line.NAME]`: what is stated about one line. Whatever is left out is fitted from its claims."""

import math
from dataclasses import fields
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import ConfigDict, Field, field_validator, model_validator

from commonshock.model.frequency import FREQUENCIES, Binomial, Frequency, NegativeBinomial
from commonshock.model.severity import FROM_CLAIMS, SEVERITIES, Severity
from commonshock.model.stated import BEST_BY_AIC, EstimatorOfB, EstimatorOfC, Stated
from commonshock.names import suggestion
from commonshock.settings.adjustments import CHAIN_LADDER, TREND, ByYear, Development
from commonshock.settings.section import Name, NonNegative, Positive, Section
from commonshock.settings.shock import Shock
from commonshock.settings.study import Years


class Distribution(Section):
    """A family's name, with all of its parameters or none. The families themselves say which they have."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Annotated[float, Field(strict=True)]] = Field(init=False)
    families: ClassVar[dict[str, Any]]

    family: str

    @model_validator(mode="before")
    @classmethod
    def _bare_name(cls, value: Any) -> Any:
        return {"family": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _parameters_belong(self) -> Self:
        if self.family not in self.families:
            known = ", ".join(self.families)
            raise ValueError(f'the family is "{self.family}"; use one of {known}.')
        for name in self.parameters:
            if name not in self.names:
                has = " and ".join(self.names) or "no parameters"
                raise ValueError(f'unknown key "{name}": {self.family} has {has}.{suggestion(name, self.names)}')
        if self.parameters and not self.is_full and not self.may_be_partial:
            raise ValueError(f"state all of {', '.join(self.names)}, or none of them to have them fitted")
        self.stated()
        return self

    @property
    def parameters(self) -> dict[str, float]:
        return self.__pydantic_extra__

    @property
    def names(self) -> list[str]:
        kind = self.families[self.family]
        return [field.name for field in fields(kind)] if kind else []

    @property
    def is_full(self) -> bool:
        return bool(self.names) and len(self.parameters) == len(self.names)

    @property
    def may_be_partial(self) -> bool:
        return False

    def stated(self) -> Any:
        """The distribution if it is stated in full, else its family's name."""
        return self.families[self.family](**self.parameters) if self.is_full else self.family


class FrequencyChoice(Distribution):
    families = FREQUENCIES

    @property
    def may_be_partial(self) -> bool:
        dispersion = self.parameters.get("dispersion")
        return dispersion is not None and bool(NegativeBinomial(1.0, dispersion))


class SeverityChoice(Distribution):
    families = SEVERITIES | dict.fromkeys([BEST_BY_AIC, *FROM_CLAIMS])


class Estimators(Section):
    """Written as one estimator's name, which leaves the other parameter to `moments`, or as a table."""

    c: EstimatorOfC = "moments"
    """The estimator of c."""
    b: EstimatorOfB = "moments"
    """The estimator of b."""

    @model_validator(mode="before")
    @classmethod
    def _bare_name(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        known = dict.fromkeys(get_args(EstimatorOfB), "b") | dict.fromkeys(get_args(EstimatorOfC), "c")
        if value not in known:
            raise ValueError(f'the estimator is "{value}"; use one of {", ".join(known)}.{suggestion(value, known)}')
        return {known[value]: value}


class Line(Years):
    """One line of business. With its frequency, severity, c, b and years all stated, it needs no claims."""

    layers: tuple[Annotated[float, Field(ge=0, strict=True)], ...] | None = None
    """Boundaries of the per-claim layers, rising; the last may be `inf`. By default, round quantiles."""
    threshold: NonNegative = 0.0
    """Claims below this are not reliably reported, and are excluded. It is in each year's own prices."""
    limit: Positive | None = None
    """Claims are capped here, and one that reaches it is taken as censored."""
    frequency: FrequencyChoice | None = None
    """A family, alone or with its parameters. By default Poisson, or binomial if the counts are steadier."""
    severity: SeverityChoice | None = None
    """A family, alone or with the parameters of Z, the excess over the threshold before the shock. Or
    `parametric` (the best family by AIC), `empirical`, or `spliced`, which is the default from 100 claims."""
    estimator: Estimators = Estimators()
    """Which estimates are simulated: `moments`, `anova` or `log_anova` for b, and `moments` or `likelihood` for c."""
    exposure: ByYear | None = None
    """Each year's volume of business, or `"trend"` to fit steady growth to the counts."""
    priced_exposure: Positive | None = None
    """The exposure of the year that is simulated. By default, the last year's."""
    index: ByYear | None = None
    """Each year's price level, or `"trend"` to fit it. Claims are restated to the last year's."""
    development: Development | None = None
    """Each year's factors to ultimate, or `"chain_ladder"` to derive them from the dated extracts."""
    c: NonNegative | None = None
    """The variance of the frequency shock."""
    b: NonNegative | None = None
    """The variance of the severity shock."""
    frequency_shock: Shock = Shock()
    """The mixing distribution of the frequency shock."""
    severity_shock: Shock = Shock()
    """The mixing distribution of the severity shock."""
    years: Annotated[int, Field(ge=2, le=10_000, strict=True)] | None = None
    """The length of each simulated history. By default, that of the data."""
    region: Name | None = None
    """Where the line is written, for risk factors that are specific to a region."""
    business: Name | None = None
    """Its line of business, for risk factors that are specific to one. By default, its own name."""
    maturity: Literal["premium", "reserve"] = "premium"
    """Which kind of risk it is, for risk factors that are specific to one."""

    @field_validator("layers")
    @classmethod
    def _layers_rise(cls, layers: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if layers is not None and len(layers) < 2:
            raise ValueError("a layer needs two boundaries, as in [0, 100000]")
        for low, high in pairwise(layers or ()):
            if not low < high:
                raise ValueError(f"the boundaries must be in rising order, but {high:,.10g} follows {low:,.10g}")
        return layers

    @model_validator(mode="after")
    def _shocks_can_have_their_variance(self) -> Self:
        if self.frequency and self.frequency.family == Binomial.family and self.frequency_shock != Shock():
            raise ValueError("binomial counts take their shock through a beta-distributed p: drop frequency_shock")
        for key, variance, shock in (("c", self.c, self.frequency_shock), ("b", self.b, self.severity_shock)):
            if variance is not None:
                try:
                    shock.mixing().check(variance)
                except ValueError as error:
                    raise ValueError(f"{key} = {variance:g} is out of range: {error}") from None
        return self

    @model_validator(mode="after")
    def _adjustments_apply(self) -> Self:
        if self.limit is not None and self.limit <= self.threshold:
            raise ValueError(f"the limit, {self.limit:,.10g}, must be above the threshold, {self.threshold:,.10g}")
        if self.priced_exposure and not self.exposure:
            raise ValueError("priced_exposure needs an exposure for each year to be compared with")
        for key, adjustment in self.adjustments.items():
            allowed = CHAIN_LADDER if key.startswith("development") else TREND
            if adjustment.method not in (None, allowed):
                raise ValueError(f'{key} cannot be "{adjustment.method}": give values, a file or "{allowed}"')
            if (
                key in ("exposure", "development.counts")
                and self.frequency
                and self.frequency.family == Binomial.family
            ):
                raise ValueError(f"binomial counts have the same number of trials every year: drop them, or {key}")
        return self

    @property
    def adjustments(self) -> dict[str, ByYear]:
        """Those that are given, by their keys."""
        development = self.development or Development(counts=None)
        every = {
            "exposure": self.exposure,
            "index": self.index,
            "development.counts": development.counts,
            "development.amounts": development.amounts,
        }
        return {key: adjustment for key, adjustment in every.items() if adjustment}

    @property
    def stated(self) -> Stated:
        return Stated(
            frequency=self.frequency.stated() if self.frequency else None,
            dispersion=self.frequency.parameters.get("dispersion") if self.frequency else None,
            severity=self.severity.stated() if self.severity else None,
            c=self.c,
            b=self.b,
            threshold=self.threshold,
            limit=self.limit or math.inf,
            c_estimator=self.estimator.c,
            b_estimator=self.estimator.b,
            frequency_mixing=self.frequency_shock.mixing(),
            severity_mixing=self.severity_shock.mixing(),
        )

    @property
    def unstated(self) -> list[str]:
        """The keys that only claims can supply."""
        stated = self.stated
        given = {
            "frequency": isinstance(stated.frequency, Frequency),
            "severity": isinstance(stated.severity, Severity),
            "c": self.c is not None,
            "b": self.b is not None,
            "years": self.years is not None,
        }
        return [key for key, present in given.items() if not present]
