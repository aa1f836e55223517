"""One line of business as the simulation sees it, and the three models that are compared."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from commonshock.model.distributions.frequency import Binomial, Frequency, Poisson
from commonshock.model.distributions.mixing import BetaMixing, GammaMixing, Mixing
from commonshock.model.distributions.mixing_forms import Blend, unblended
from commonshock.model.distributions.severity import Severity
from commonshock.model.distributions.unknowns import Unknowns
from commonshock.model.layers import Bounds, ExcessLayer, excess_layer
from commonshock.model.numerics.arrays import Floats
from commonshock.model_catalogue import PAPER_MODELS, Model


class PolicyLimit(NamedTuple):
    """A limit, and the share of all claims that arise on policies with it, whether they reach it or not."""

    amount: float
    share: float


@dataclass(frozen=True)
class LineModel:
    """One line of business under the common shock model.

    A year draws shocks C and β of mean 1 and variances c and b, then a count with mean Cλ. Each claim of that year is
    min(threshold + βZ, limit), where the Z are independent. A claim on a policy with one of the lower `policy_limits`
    is capped there instead. Which policy a claim is on does not depend on β or Z.

    Args:
        frequency: The annual count in a year whose C is 1. Its mean is λ.
        severity: The distribution of Z, a claim's excess over the threshold in a year whose β is 1.
        c: The frequency contagion, which is the variance of C. For binomial counts, see `count_shock`.
        b: The severity contagion, which is the variance of β.
        threshold: The amount below which there are no claims.
        limit: The most that one claim can cost.
        frequency_mixing: The family of C's distribution; gamma by default.
        severity_mixing: The family of β's distribution; gamma by default.
        policy_limits: Limits between the threshold and `limit`, each with its share of the claims.
        unknowns: In a forecast, what is not known of the levels and the tail. Only simulation allows for them.

    Raises:
        ValueError: If a number is out of range, or a shock's family cannot have its variance.

    Example:
        Contagion lifts the count's variance from λ to λ(1 + cλ).

        >>> from commonshock.model import Exponential, LineModel, Poisson
        >>> line = LineModel(Poisson(10), Exponential(1000), c=0.1, b=0.05)
        >>> line.frequency.variance(line.c)
        20.0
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
    unknowns: Unknowns | None = field(default=None, kw_only=True)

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
        """The family and variance of C. The variance is c, but c(1 - p)/(1 + cp) for binomial counts (3.3.2)."""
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

    def rescaled(self, exposure: float, prices: float) -> "LineModel":
        """The line with so many times the exposure, and so many times the prices. Its limits stay as they are.

        Binomial counts turn Poisson at another exposure, since their trials are those of the past years.
        """
        self.require_known_parameters()
        line = self
        if exposure != 1:
            frequency = Poisson(line.frequency.expected) if isinstance(line.frequency, Binomial) else line.frequency
            line = replace(line, frequency=frequency.at_exposure(exposure))
        if prices != 1:
            line = replace(line, severity=line.severity.scaled(prices), threshold=line.threshold * prices)
        return line

    def at_best_estimates(self) -> "LineModel":
        """The same as `with_known_parameters`, at the medians of c and b. Their means allow for what is not known."""
        c_ratio, b_ratio = (
            mixing.median_ratio if isinstance(mixing, Blend) else 1.0
            for mixing in (self.frequency_mixing, self.severity_mixing)
        )
        return replace(self.with_known_parameters(), c=self.c * c_ratio, b=self.b * b_ratio)

    def with_known_parameters(self) -> "LineModel":
        """The line at the centre of all that is not known of it: its levels, c, b and its tail."""
        return replace(
            self,
            frequency_mixing=unblended(self.frequency_mixing),
            severity_mixing=unblended(self.severity_mixing),
            unknowns=None,
        )

    def require_known_parameters(self) -> None:
        """Raises `ValueError` for a line with `unknowns`, which a formula would quietly leave out."""
        if self.unknowns:
            raise ValueError("a line with unknown levels can only be simulated: see with_known_parameters")

    @property
    def severities(self) -> tuple[Severity, ...]:
        """Those that a simulated year may have, all equally likely."""
        return self.unknowns.severities if self.unknowns else (self.severity,)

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
            passing -= np.where(amounts >= limit, share, 0.0)
        return passing


def with_the_rest(policy_limits: tuple[PolicyLimit, ...], limit: float) -> tuple[PolicyLimit, ...]:
    """The policy limits, followed by `limit` for all the claims that they leave."""
    remaining_share = 1.0 - sum(share for _, share in policy_limits)
    return (*policy_limits, PolicyLimit(limit, remaining_share))


def claim_severity(underlying: Severity, b: float) -> Severity:
    """The claim's excess over the threshold in the models without b: Z's family, with βZ's variance."""
    if b == 0 or math.isinf(underlying.variance):
        return underlying
    shocked_variance = (1 + b) * underlying.variance + b * underlying.mean**2
    return underlying.with_moments(underlying.mean, shocked_variance)


def three_models(line: LineModel, claim: Severity | None = None) -> dict[str, LineModel]:
    """The three models that the paper compares: the line with no shock, with c alone, and with both c and b.

    Args:
        line: The line with both of its shocks.
        claim: The severity of the two models without b. By default it is of Z's family, with Z's mean and the
            variance of βZ, (1 + b)Var(Z) + bE[Z]², so that single claims are as volatile in all three.

    Returns:
        A line for each model, by the model's name.

    Raises:
        CannotFit: If no `claim` is given, and Z's family cannot have that variance.

    Example:
        With b = 0.5, a Z of mean 2 and variance 4 makes claims of variance 1.5 · 4 + 0.5 · 2² = 8.

        >>> from commonshock.model import Gamma, LineModel, Poisson, three_models
        >>> line = LineModel(Poisson(10), Gamma(shape=1, scale=2), c=0.1, b=0.5)
        >>> for name, model in three_models(line).items():
        ...     print(name, model.c, model.b, round(model.severity.variance))
        traditional 0.0 0.0 8
        frequency_contagion 0.1 0.0 8
        contagion 0.1 0.5 4
    """
    claim = claim or claim_severity(line.severity, line.b)
    return {model.name: line.under(model, claim) for model in PAPER_MODELS}
