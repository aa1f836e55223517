"""The second step of a calibration: the first severity family in which Z and b reproduce the claims."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from commonshock.findings import Finding
from commonshock.findings.calibration import FamilyPassedOver, ParetoAsLomax, VarianceUnmatched
from commonshock.model.calibration.point_estimates import PointEstimates
from commonshock.model.calibration.severity_fits import starting_member, starts_at_threshold
from commonshock.model.calibration.stated import BEST_BY_AIC, Stated, require_in_range
from commonshock.model.calibration.underlying import MomentMatcher
from commonshock.model.distributions.severity import SEVERITIES, Burr, Exponential, GeneralisedPareto, Lomax, Severity
from commonshock.model.errors import CannotFit
from commonshock.model.experience.summary import Summary
from commonshock.model.line import PolicyLimit, claim_severity

# These are no part of the paper's recipe, and are tried only where they are stated. Each has its reason.
ONLY_BY_NAME = {
    Burr.family: "two moments cannot set its three parameters",
    GeneralisedPareto.family: "it would put a ceiling on the claims",
}

Candidates = Mapping[str, Severity | None]
"""Families to try, best first, each with a member to start from where the claims gave one."""


@dataclass(frozen=True)
class ChosenSeverity:
    matcher: MomentMatcher
    underlying: Severity
    """Z."""
    claim: Severity
    """The claim's excess over the threshold, shock included."""
    b: float
    """As it is simulated: stated, or floored and capped."""
    uncapped_b: float
    """The estimate, with what a limit hides of it put back, and before that floor and cap."""
    findings: tuple[Finding, ...] = ()


def choose_severity(
    estimates: PointEstimates, candidates: Candidates, stated: Stated, policy_limits: tuple[PolicyLimit, ...]
) -> ChosenSeverity:
    """The stated family, or else the first of the candidates that can match both the claim and Z.

    Raises `CannotFit`, with each family's reason, if none can.
    """
    families, findings = _families_to_try(candidates, stated)
    policy_excess_limits = tuple(PolicyLimit(limit - stated.threshold, share) for limit, share in policy_limits)
    reasons = []
    for family in families:
        try:
            matcher = _matcher(family, candidates.get(family), estimates.evidence.summary, stated)
            chosen = _solved(replace(matcher, policy_excess_limits=policy_excess_limits), estimates, stated)
        except CannotFit as reason:
            reasons.append(f"{family}: {reason}")
            findings.append(FamilyPassedOver(family=family, reason=str(reason)))
        else:
            return replace(chosen, findings=tuple(findings))
    raise CannotFit(f"no severity matches both the claim and Z ({'; '.join(reasons)})")


def _families_to_try(candidates: Candidates, stated: Stated) -> tuple[list[str], list[Finding]]:
    """With a finding where a stated family cannot be taken quite as it is."""
    choice = stated.severity
    if isinstance(choice, Severity):
        return [choice.family], []
    if choice is None or choice == BEST_BY_AIC:
        return list(candidates), []
    if choice == Exponential.family:
        return [Exponential.family], [VarianceUnmatched()]
    if starts_at_threshold(choice, stated.threshold):
        return [Lomax.family], [ParetoAsLomax()]
    return [str(choice)], []


def _matcher(family: str, template: Severity | None, summary: Summary, stated: Stated) -> MomentMatcher:
    """Raises `CannotFit` for a family that is used only where it is stated."""
    mean = summary.claim_mean - stated.threshold
    variance = summary.claim_variance
    excess_limit = stated.limit - stated.threshold
    if isinstance(stated.severity, Severity):
        return MomentMatcher(stated.severity, mean, variance, excess_limit, stated.severity_mixing, z_is_stated=True)
    if family != stated.severity:
        if family == Exponential.family or starts_at_threshold(family, stated.threshold):
            raise CannotFit("one parameter cannot match a mean and a variance")
        if family in ONLY_BY_NAME:
            raise CannotFit(ONLY_BY_NAME[family])
    if not template:
        if family not in SEVERITIES:
            raise ValueError(f"there is no severity family {family!r} that can be fitted from these figures")
        template = starting_member(family, mean, variance, excess_limit)
    return MomentMatcher(template, mean, variance, excess_limit, stated.severity_mixing)


def _solved(matcher: MomentMatcher, estimates: PointEstimates, stated: Stated) -> ChosenSeverity:
    uncapped_b = estimates.b_estimator.uncapped(estimates.raw_b, matcher)
    b = matcher.bounded(uncapped_b) if stated.b is None else stated.b
    require_in_range("b", b, stated.severity_mixing)
    underlying = matcher.underlying(b)
    claim = claim_severity(underlying, b) if matcher.z_is_stated or b == 0 else matcher.underlying(0.0)
    return ChosenSeverity(matcher, underlying, claim, b, uncapped_b)
