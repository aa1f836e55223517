"""What the user decides about a line. The rest is fitted."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, Self

from commonshock.model.distributions.frequency import Frequency, NegativeBinomial
from commonshock.model.distributions.mixing import GammaMixing, Mixing
from commonshock.model.distributions.severity import Severity
from commonshock.model.errors import ShockOutOfRange
from commonshock.model.line import LineModel

EstimatorOfC = Literal["moments", "likelihood"]
EstimatorOfB = Literal["moments", "anova", "log_anova"]
BEST_BY_AIC = "parametric"


@dataclass(frozen=True)
class Stated:
    """What is given rather than fitted. A family's name fixes the family and leaves its parameters free.

    The severity may also be "parametric", for the best family by AIC, "spliced" or "empirical".
    """

    frequency: Frequency | str | None = None
    dispersion: float | None = None
    severity: Severity | str | None = None
    c: float | None = None
    b: float | None = None
    threshold: float = 0.0
    limit: float = math.inf
    c_estimator: EstimatorOfC = "moments"
    b_estimator: EstimatorOfB = "moments"
    frequency_mixing: Mixing = field(default_factory=GammaMixing)
    severity_mixing: Mixing = field(default_factory=GammaMixing)

    def __post_init__(self) -> None:
        if not self.limit > self.threshold:
            raise ValueError("the limit must be above the threshold")

    @property
    def own_dispersion(self) -> float:
        """The dispersion stated for a negative binomial, which is no part of c."""
        return self.frequency.dispersion if isinstance(self.frequency, NegativeBinomial) else self.dispersion or 0.0

    @property
    def dispersion_is_fitted(self) -> bool:
        """Whether the counts are a negative binomial whose dispersion takes up all the variance that c leaves."""
        return self.frequency == NegativeBinomial.family and self.dispersion is None

    def with_shocks(self, c: float | None, b: float | None) -> Self:
        """The same, with those of c and b that are given taken as stated too."""
        return replace(self, c=self.c if c is None else c, b=self.b if b is None else b)

    def line(self, frequency: Frequency, underlying: Severity, c: float, b: float) -> LineModel:
        for name, variance, mixing in (("c", c, self.frequency_mixing), ("b", b, self.severity_mixing)):
            require_in_range(name, variance, mixing)
        return LineModel(
            frequency,
            underlying,
            c=c,
            b=b,
            threshold=self.threshold,
            limit=self.limit,
            frequency_mixing=self.frequency_mixing,
            severity_mixing=self.severity_mixing,
        )


def require_in_range(name: str, variance: float, mixing: Mixing) -> None:
    try:
        mixing.check(variance)
    except ValueError as error:
        raise ShockOutOfRange(f"{name} = {variance:.4g} is out of range: {error}") from None
