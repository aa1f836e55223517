"""One line of business as the simulation sees it, and the three models that are compared."""

import math
from dataclasses import dataclass, field, replace

from commonshock.model.frequency import Binomial, Frequency
from commonshock.model.mixing import BetaMixing, GammaMixing, Mixing
from commonshock.model.severity import Severity

MODELS = ("traditional", "frequency_contagion", "contagion")


@dataclass(frozen=True)
class LineModel:
    """A year draws shocks C and β of mean 1 and variances c and b, then a count with mean Cλ.

    Each claim of that year is min(threshold + βZ, limit), where Z is `severity`.
    """

    frequency: Frequency
    severity: Severity
    c: float = 0.0
    b: float = 0.0
    threshold: float = 0.0
    limit: float = math.inf
    frequency_mixing: Mixing = field(default_factory=GammaMixing)
    severity_mixing: Mixing = field(default_factory=GammaMixing)

    def __post_init__(self) -> None:
        for name in ("c", "b", "threshold"):
            if not 0 <= getattr(self, name) < math.inf:
                raise ValueError(f"{name} must be 0 or more, not {getattr(self, name)}")
        if not self.limit > self.threshold:
            raise ValueError("the limit must be above the threshold")
        if isinstance(self.frequency, Binomial) and self.frequency_mixing != GammaMixing():
            raise ValueError("binomial counts take their shock through a beta-distributed p, and no other")
        self.frequency_mixing.check(self.c)
        self.severity_mixing.check(self.b)

    @property
    def count_shock(self) -> tuple[Mixing, float]:
        """The distribution and variance of C. For binomial counts the variance is not c (3.3.2)."""
        if isinstance(self.frequency, Binomial):
            p = self.frequency.p
            return BetaMixing(p), self.c * (1 - p) / (1 + self.c * p)
        return self.frequency_mixing, self.c


def claim_severity(underlying: Severity, b: float) -> Severity:
    """The claim's excess over the threshold in the models without b: Z's family, with βZ's variance."""
    if b == 0 or math.isinf(underlying.variance):
        return underlying
    return underlying.with_moments(underlying.mean, (1 + b) * underlying.variance + b * underlying.mean**2)


def three_models(line: LineModel, claim: Severity | None = None) -> dict[str, LineModel]:
    """The line with no shock, with c alone, and with both, under the names in `MODELS`.

    Dropping b must not make single claims less volatile, so the first two draw `claim` instead of Z.
    """
    without_b = replace(line, b=0.0, severity=claim or claim_severity(line.severity, line.b))
    return dict(zip(MODELS, (replace(without_b, c=0.0), without_b, line), strict=True))
