"""One line of business as the simulation sees it, and the three models that are compared."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from commonshock.model.distributions.frequency import Binomial, Frequency
from commonshock.model.distributions.mixing import BetaMixing, GammaMixing, Mixing
from commonshock.model.distributions.severity import Severity
from commonshock.model.layers import Bounds, ExcessLayer, excess_layer
from commonshock.model.numerics.arrays import Floats
from commonshock.model_catalogue import PAPER_MODELS, Model


class PolicyLimit(NamedTuple):
    """A limit, and the share of all claims that arise on policies with it, whether they reach it or not."""

    amount: float
    share: float


@dataclass(frozen=True)
class LineModel:
    """A year draws shocks C and β of mean 1 and variances c and b, then a count with mean Cλ.

    Each claim of that year is min(threshold + βZ, limit), where Z is `severity`. A claim on a policy with one of
    the lower `policy_limits` is capped there instead. Which policy a claim is on does not depend on β or Z.
    """

    frequency: Frequency
    severity: Severity
    c: float = 0.0
    b: float = 0.0
    threshold: float = 0.0
    limit: float = math.inf
    frequency_mixing: Mixing = field(default_factory=GammaMixing)
    severity_mixing: Mixing = field(default_factory=GammaMixing)
    policy_limits: tuple[PolicyLimit, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        for name in ("c", "b", "threshold"):
            if not 0 <= getattr(self, name) < math.inf:
                raise ValueError(f"{name} must be 0 or more, not {getattr(self, name)}")
        if not self.limit > self.threshold:
            raise ValueError("the limit must be above the threshold")
        if not all(self.threshold < amount < self.limit for amount, _ in self.policy_limits):
            raise ValueError("a policy limit must lie between the threshold and the limit")
        if not all(share > 0 for _, share in self.all_limits):
            raise ValueError("the policy limits' shares must be positive, and add up to less than 1")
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

    def under(self, model: Model, claim: Severity) -> "LineModel":
        """The line with only the shocks that a model has.

        Dropping b must not make single claims less volatile, so a model without it draws `claim` instead of Z.
        """
        line = self if model.has_b else replace(self, b=0.0, severity=claim)
        return line if model.has_c else replace(line, c=0.0)

    @property
    def all_limits(self) -> tuple[PolicyLimit, ...]:
        """The policy limits, and last the line's own `limit` with the share that they leave."""
        return with_the_rest(self.policy_limits, self.limit)

    @property
    def has_limits(self) -> bool:
        """Whether any claim can be capped, so that the mean claim is not linear in β."""
        return math.isfinite(self.limit) or bool(self.policy_limits)

    def excess_layers(self, bounds: Bounds) -> list[tuple[ExcessLayer, float]]:
        """What each of `all_limits` leaves of a layer, with that limit's share of the claims."""
        return [(excess_layer(bounds, self.threshold, limit), share) for limit, share in self.all_limits]

    def share_passing(self, amounts: Floats) -> Floats:
        """The share of claims on policies whose limit is above each amount, for amounts under the line's `limit`."""
        passing = np.ones_like(amounts, dtype=float)
        for limit, share in self.policy_limits:
            passing -= share * (amounts >= limit)
        return passing


def with_the_rest(policy_limits: tuple[PolicyLimit, ...], limit: float) -> tuple[PolicyLimit, ...]:
    """The policy limits, followed by `limit` for all the claims that they leave."""
    return (*policy_limits, PolicyLimit(limit, 1.0 - sum(share for _, share in policy_limits)))


def claim_severity(underlying: Severity, b: float) -> Severity:
    """The claim's excess over the threshold in the models without b: Z's family, with βZ's variance."""
    if b == 0 or math.isinf(underlying.variance):
        return underlying
    return underlying.with_moments(underlying.mean, (1 + b) * underlying.variance + b * underlying.mean**2)


def three_models(line: LineModel, claim: Severity | None = None) -> dict[str, LineModel]:
    """The line with no shock, with c alone, and with both, by the models' names."""
    claim = claim or claim_severity(line.severity, line.b)
    return {model.name: line.under(model, claim) for model in PAPER_MODELS}
