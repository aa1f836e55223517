"""The plan year's claims: the underlying claim Z, the limits on it, and the level and shock that all claims share."""

from dataclasses import dataclass, replace

import numpy as np

from commonshock.findings import Finding
from commonshock.model.calibration.line_calibration import Calibration, calibrate_experience
from commonshock.model.distributions.frequency import Poisson
from commonshock.model.distributions.severity import Empirical, Severity, Spliced
from commonshock.model.errors import CannotFit
from commonshock.model.experience.heaps import HeapedClaims, find_heaps, heap_findings
from commonshock.model.forecasting.history import PlanHistory
from commonshock.model.forecasting.levels import Levels
from commonshock.model.forecasting.moving_level import PriorScales, forecast_level
from commonshock.model.forecasting.shock import PlanShock
from commonshock.model.forecasting.sizes import Excesses, yearly_multiples
from commonshock.model.forecasting.underlying import possible_severities
from commonshock.model.line import PolicyLimit
from commonshock.model.numerics.arrays import Floats

PRIOR_SCALES = PriorScales(shock=0.3, step=0.015, slope=0.015)
FEWEST_AMOUNTS = 3


@dataclass(frozen=True)
class ClaimForecast:
    severity: Severity
    """Z at the plan year's mean level."""
    shock: PlanShock
    levels: Levels
    """As multiples of that level."""
    limit: float
    policy_limits: tuple[PolicyLimit, ...] = ()
    possible_severities: tuple[Severity, ...] = ()
    """Equally likely, where the tail is not taken as known. `severity` is their centre."""
    findings: tuple[Finding, ...] = ()


def forecast_claims(history: PlanHistory) -> ClaimForecast:
    """A severity that is stated in full is that of the plan year: neither its level nor its tail is estimated."""
    stated = history.stated
    held = Levels.held(history.years, history.years_ahead)
    if isinstance(stated.severity, Severity) and stated.b is not None:
        return ClaimForecast(stated.severity, PlanShock(stated.severity_mixing, stated.b), held, stated.limit)

    heaped = _heaped(history)
    excesses = _excesses(history, heaped)
    sizes = yearly_multiples(excesses)
    found = forecast_level(sizes, history.years_ahead, replace(PRIOR_SCALES, stated_variance=stated.b))
    if stated.b is None:
        shock = PlanShock.blended(stated.severity_mixing, found.shock_variances, found.weights)
    else:
        shock = PlanShock(stated.severity_mixing, stated.b)
    if isinstance(stated.severity, Severity):
        not_held = tuple(heap_findings(heaped.heaps, held=False))
        return ClaimForecast(stated.severity, shock, held, stated.limit, findings=not_held)

    levels = Levels.of(found)
    plan_level = levels.in_plan_year.mean
    year_effects = found.weights @ sizes.year_effects(found.past_levels, found.shock_variances)
    underlying = excesses.values / year_effects[excesses.year_places]
    # Claims that a limit has stopped need a tail to say how large they would have been.
    is_spliced = stated.severity in (None, Spliced.family) or (
        stated.severity == Empirical.family and excesses.is_censored.any()
    )
    if is_spliced:
        central, possible, doubts = possible_severities(underlying * plan_level, excesses.claims, excesses.is_censored)
        findings = (*heap_findings(heaped.heaps, held=True), *doubts)
        relative = levels.relative_to_plan_year()
        return ClaimForecast(central, shock, relative, heaped.limit, heaped.policy_limits, possible, findings)

    fitted = _in_stated_family(history, np.where(excesses.is_censored, excesses.values, underlying))
    return ClaimForecast(
        fitted.line.severity.scaled(plan_level),
        shock,
        levels.relative_to_plan_year(),
        fitted.line.limit,
        fitted.line.policy_limits,
        findings=fitted.findings,
    )


def _heaped(history: PlanHistory) -> HeapedClaims:
    stated = history.stated
    amounts, places = np.unique(history.amounts, return_inverse=True)
    counts = np.bincount(places, history.claims).astype(float)
    heaps = find_heaps(amounts, counts)
    return HeapedClaims.of(
        amounts - stated.threshold, counts, heaps[heaps < stated.limit].tolist(), stated.threshold, stated.limit
    )


def _excesses(history: PlanHistory, heaped: HeapedClaims) -> Excesses:
    stated = history.stated
    stopped_at = [stated.limit, *(heap.amount for heap in heaped.heaps)]
    is_censored = np.isin(history.amounts, stopped_at)
    values = history.amounts - stated.threshold
    if len(np.unique(values[(values > 0) & ~is_censored])) < FEWEST_AMOUNTS:
        raise CannotFit(
            f"a forecast needs {FEWEST_AMOUNTS} different claim amounts between the threshold and the limit"
        )
    return Excesses(values, history.claims, history.year_places, is_censored, history.years)


def _in_stated_family(history: PlanHistory, excesses: Floats) -> Calibration:
    """Z as calibration finds it, from claims that have no shock left in them. Its parameters are taken as known."""
    # With a frequency, c and b stated, calibration fits only the severity.
    only_severity = replace(history.stated, frequency=Poisson(1.0), dispersion=None, c=0.0, b=0.0)
    unshocked = replace(history, amounts=history.stated.threshold + excesses)
    return calibrate_experience(unshocked.experience(), only_severity)
