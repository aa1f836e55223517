"""What the user decides about a line. The rest is fitted."""

import math
from dataclasses import dataclass, field, replace
from typing import Self

from commonshock.model.calibration.estimators import B_BY_MOMENTS, C_BY_MOMENTS, EstimatorOfB, EstimatorOfC
from commonshock.model.distributions.frequency import Frequency, NegativeBinomial
from commonshock.model.distributions.mixing import GammaMixing, Mixing
from commonshock.model.distributions.severity import Severity
from commonshock.model.errors import ShockOutOfRange
from commonshock.model.line import LineModel

# The choice of severity that leaves the family to the AIC.
BEST_BY_AIC = "parametric"


@dataclass(frozen=True)
class Stated:
    """What is given about a line rather than fitted. By default, nothing is.

    Args:
        frequency: The annual count's distribution, or a family's name, which leaves its parameters to be fitted. By
            default it is Poisson, or binomial if the counts are under-dispersed at the 5% level.
        dispersion: A negative binomial's own dispersion γ, which is no part of c. Without it, the dispersion of the
            family "negative_binomial" takes all the variance that a stated c leaves.
        severity: The distribution of Z, or a family's name. It may also be "parametric", for the best family by AIC,
            "spliced" or "empirical".
        c: The variance of the frequency shock.
        b: The variance of the severity shock.
        threshold: Smaller claims are left out, and only a claim's excess over it is shocked.
        limit: Claims are capped at this amount, after the shock.
        c_estimator: "moments", which is the paper's, or "likelihood".
        b_estimator: "moments", which is the paper's, "anova" or "log_anova".
        frequency_mixing: The family of the frequency shock. By default, gamma.
        severity_mixing: The family of the severity shock. By default, gamma.

    Raises:
        ValueError: If the limit is not above the threshold.

    These counts have the dispersion 60/20² - 1/20 = 0.1. A stated 0.05 leaves c = (0.1 - 0.05)/1.05:

    >>> from commonshock.model import Stated, Summary, calibrate_summary
    >>> summary = Summary(10, mean_count=20, count_variance=60, claim_mean=10, claim_variance=400, loss_variance=25_000)
    >>> stated = Stated(frequency="negative_binomial", dispersion=0.05, b=0.2)
    >>> line = calibrate_summary(summary, ["gamma"], stated).line
    >>> round(line.c, 4), line.b
    (0.0476, 0.2)
    """

    frequency: Frequency | str | None = None
    dispersion: float | None = None
    severity: Severity | str | None = None
    c: float | None = None
    b: float | None = None
    threshold: float = 0.0
    limit: float = math.inf
    c_estimator: EstimatorOfC = C_BY_MOMENTS.name
    b_estimator: EstimatorOfB = B_BY_MOMENTS.name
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
        """The line with these parameters, and with the stated threshold, limit and families of shocks."""
        require_in_range("c", c, self.frequency_mixing)
        require_in_range("b", b, self.severity_mixing)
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
    """Raises `ShockOutOfRange` if no shock of this family has the variance. `name` is "c" or "b"."""
    try:
        mixing.check(variance)
    except ValueError as error:
        raise ShockOutOfRange(f"{name} = {variance:.4g} is out of range: {error}") from None
