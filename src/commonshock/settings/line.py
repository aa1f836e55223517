"""`[line.NAME]`: what is stated about one line. Whatever is left out is fitted from its claims."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from commonshock.model.calibration.estimators import EstimatorOfB, EstimatorOfC
from commonshock.model.calibration.stated import Stated
from commonshock.model.distributions.frequency import Binomial, Frequency
from commonshock.model.distributions.severity import Severity
from commonshock.names import listed, suggestion
from commonshock.settings.adjustments import CHAIN_LADDER, TREND, ByYear, Development
from commonshock.settings.catastrophes import Events, EventTableFile
from commonshock.settings.distributions import FrequencyChoice, SeverityChoice
from commonshock.settings.limited_information import HISTORY_YEARS, LimitedInformation
from commonshock.settings.limits import MOST_LAYERS
from commonshock.settings.section import Name, NonNegative, Positive, Section
from commonshock.settings.shock import Shock
from commonshock.settings.study import YearBounds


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
        parameter_of = dict.fromkeys(get_args(EstimatorOfB), "b") | dict.fromkeys(get_args(EstimatorOfC), "c")
        if value not in parameter_of:
            known = listed(parameter_of)
            raise ValueError(f'the estimator is "{value}"; use one of {known}.{suggestion(value, parameter_of)}')
        return {parameter_of[value]: value}


class Override(Section):
    """Shocks that are put in after calibration, with all else held. The `shocks` of the UI's form set these."""

    c: NonNegative | None = None
    """The variance of the frequency shock that is simulated."""
    b: NonNegative | None = None
    """The variance of the severity shock that is simulated."""


class LineSettings(YearBounds):
    """One line of business. With its frequency, severity, c, b and years all stated, it needs no claims."""

    in_book: Annotated[bool, Field(strict=True)] | None = None
    """Whether it counts in next year's book: the capital and the treaties. By default it does, unless its claims
    have clearly stopped."""
    layers: tuple[Annotated[float, Field(ge=0, strict=True)], ...] | None = None
    """Boundaries of the per-claim layers, rising; the last may be `inf`. By default, round quantiles."""
    threshold: NonNegative = 0.0
    """Claims below this are not reliably reported, and are excluded. It is in each year's own prices."""
    limit: Positive | None = None
    """Claims are capped here, and one that reaches it is taken as censored. A merged event is capped as one."""
    frequency: FrequencyChoice | None = None
    """A family, alone or with its parameters. By default Poisson, or binomial if the counts are steadier."""
    severity: SeverityChoice | None = None
    """A family, alone or with the parameters of Z, the excess over the threshold before the shock. Or
    `parametric` (the best family by AIC), `empirical`, or `spliced`, which is the default from 100 claims."""
    limited_information: LimitedInformation | None = None
    """In place of `severity`: the total loss and the large claims. It needs `frequency` and `c`, and b is 0."""
    event_table: EventTableFile | None = None
    """In place of claims, `frequency` and `severity`: a catastrophe model's event loss table. c and b are 0 unless
    stated."""
    events: Events | None = None
    """What to do about events among its claims, such as storms."""
    estimator: Estimators = Estimators()
    """Which estimates are simulated: `moments`, `anova` or `log_anova` for b, and `moments` or `likelihood` for c."""
    exposure: ByYear | None = None
    """Each year's volume of business, or `"trend"` to fit steady growth to the counts."""
    priced_exposure: Positive | None = None
    """The exposure of the year that is simulated. By default, that of the book's last year. With `"trend"` it is a
    multiple of that year's volume, from 0.1 to 10."""
    index: ByYear | None = None
    """Each year's price level, or `"trend"` to fit it. Claims are restated to the book's last year's."""
    development: Development | None = None
    """Factors to ultimate by age or by year, or `"chain_ladder"` to derive them from the dated extracts."""
    c: NonNegative | None = None
    """The variance of the frequency shock."""
    b: NonNegative | None = None
    """The variance of the severity shock."""
    override: Override | None = None
    """Another c or b, with all else as calibrated. Stating `c` instead has b fitted around it."""
    frequency_shock: Shock = Shock()
    """The mixing distribution of the frequency shock."""
    severity_shock: Shock = Shock()
    """The mixing distribution of the severity shock."""
    years: Annotated[int, Field(ge=2, le=10_000, strict=True)] | None = None
    """The length of each simulated history. By default, that of the data, or 10 with limited information or
    an event table."""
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
        if layers and len(layers) - 1 > MOST_LAYERS:
            raise ValueError(f"there are {len(layers) - 1:,} layers, and the limit is {MOST_LAYERS}. Merge some")
        for low, high in pairwise(layers or ()):
            if not low < high:
                raise ValueError(f"the boundaries must be in rising order, but {high:,.10g} follows {low:,.10g}")
        return layers

    @model_validator(mode="after")
    def _shocks_can_have_their_variance(self) -> Self:
        if self._has_binomial_counts and self.frequency_shock != Shock():
            raise ValueError("binomial counts take their shock through a beta-distributed p: drop frequency_shock")
        override = self.override or Override()
        for key, variance, shock in (
            ("c", self.c, self.frequency_shock),
            ("b", self.b, self.severity_shock),
            ("c", override.c, self.frequency_shock),
            ("b", override.b, self.severity_shock),
        ):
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
            if adjustment.sum and key != "exposure":
                raise ValueError(f"{key} cannot be added up: only an exposure can have sum = true")
            if adjustment.by_age and allowed == TREND:
                raise ValueError(f"{key} is by year, as in {{ 2023 = 100, 2024 = 108 }}: only development is by age")
            if self._has_binomial_counts and key in ("exposure", "development.counts"):
                raise ValueError(f"binomial counts have the same number of trials every year: drop them, or {key}")
        return self

    @model_validator(mode="after")
    def _limited_information_is_consistent(self) -> Self:
        if not self.limited_information:
            return self
        for key in ("severity", "b", "threshold"):
            if getattr(self, key):
                raise ValueError(f"limited_information already describes every claim, and its CV is whole: drop {key}")
        if self.override and self.override.b:
            raise ValueError("limited_information already describes every claim, and its CV is whole: drop b")
        if not (self.frequency and self.frequency.is_full and self.c is not None):
            raise ValueError('limited_information needs c, and a frequency such as { family = "poisson", mean = 500 }')
        self.limited_information.check_edges(self.layers or ())
        try:
            self._severity()
        except (ValueError, ArithmeticError) as error:
            raise ValueError(f"limited_information is inconsistent: {error}") from None
        return self

    @model_validator(mode="after")
    def _catastrophes_fit_the_rest(self) -> Self:
        if self.event_table:
            others = ("frequency", "severity", "limited_information", "threshold", "events", *self.adjustments)
            for key in others:
                if getattr(self, key.partition(".")[0]):
                    raise ValueError(f"an event_table has its own rates and losses, at next year's values: drop {key}")
        has_ladder = any(each.method == CHAIN_LADDER for each in self.adjustments.values())
        if self.treatment == "merge" and has_ladder:
            raise ValueError(
                "the chain ladder follows claims, and not occurrences: state the development by age, as in "
                "development = [1.2, 1.05]"
            )
        return self

    @property
    def treatment(self) -> Literal["merge", "remove"] | None:
        """Of its events."""
        return self.events.treat if self.events else None

    @property
    def _has_binomial_counts(self) -> bool:
        return self.frequency is not None and self.frequency.family == Binomial.family

    def _severity(self) -> Severity | str | None:
        if self.limited_information and self.frequency:
            return self.limited_information.severity(self.frequency.stated(), self.c or 0.0, self.limit or math.inf)
        return self.severity.stated() if self.severity else None

    @property
    def history_years(self) -> int | None:
        """The length of a simulated history. None where it is that of the data."""
        return self.years or (HISTORY_YEARS if self.limited_information or self.event_table else None)

    @property
    def adjustments(self) -> dict[str, ByYear]:
        """The exposure, index and development that are given, by their keys."""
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
        """What the calibration is to take as given."""
        return Stated(
            frequency=self.frequency.stated() if self.frequency else None,
            dispersion=self.frequency.parameters.get("dispersion") if self.frequency else None,
            severity=self._severity(),
            c=self.c,
            b=0.0 if self.limited_information else self.b,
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
        if self.event_table:
            return []
        stated = self.stated
        given = {
            "frequency": isinstance(stated.frequency, Frequency),
            "severity": isinstance(stated.severity, Severity),
            "c": self.c is not None,
            "b": stated.b is not None,
            "years": self.history_years is not None,
        }
        return [key for key, present in given.items() if not present]
