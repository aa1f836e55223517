"""The plan year's claims: the underlying claim Z, the limits on it, and the multiplier that all claims share."""

from dataclasses import dataclass, replace

import numpy as np

from commonshock.findings import Finding
from commonshock.model.calibration.line_calibration import calibrate
from commonshock.model.distributions.frequency import Poisson
from commonshock.model.distributions.severity import Empirical, Severity, Spliced
from commonshock.model.errors import CannotFit
from commonshock.model.experience.heaps import HeapedClaims, find_heaps, heap_findings
from commonshock.model.forecasting.history import PlanHistory
from commonshock.model.forecasting.moving_level import PriorScales, forecast_level
from commonshock.model.forecasting.multiplier import Multiplier
from commonshock.model.forecasting.sizes import Excesses, yearly_multiples
from commonshock.model.forecasting.underlying import possible_severities
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Floats

PRIOR_SCALES = PriorScales(shock=0.15, step=0.015, slope=0.015)
FEWEST_AMOUNTS = 3
# The lines here describe one claim. The counts' forecast takes this one's place.
ANY_FREQUENCY = Poisson(1.0)


@dataclass(frozen=True)
class ClaimForecast:
    lines: tuple[LineModel, ...]
    """Equally likely. Each has a severity, the threshold and the limits, and no shock."""
    multiplier: Multiplier
    slope: float = 0.0
    findings: tuple[Finding, ...] = ()


def forecast_claims(history: PlanHistory) -> ClaimForecast:
    """A severity that is stated in full is that of the plan year: neither its level nor its tail is estimated."""
    stated = history.stated
    held_lines = None
    if isinstance(stated.severity, Severity):
        held_lines = (LineModel(ANY_FREQUENCY, stated.severity, threshold=stated.threshold, limit=stated.limit),)
    if held_lines and stated.b is not None:
        return ClaimForecast(held_lines, Multiplier.of_known_shock(stated.severity_mixing, stated.b))

    heaped = _heaped(history)
    stopped_at = [stated.limit, *(heap.amount for heap in heaped.heaps)]
    is_censored = np.isin(history.amounts, stopped_at)
    claims = Excesses(history.amounts - stated.threshold, history.year_places, is_censored, len(history.exposures))
    if len(np.unique(claims.values[(claims.values > 0) & ~is_censored])) < FEWEST_AMOUNTS:
        raise CannotFit(
            f"a forecast needs {FEWEST_AMOUNTS} different claim amounts between the threshold and the limit"
        )

    scales = PRIOR_SCALES if stated.b is None else replace(PRIOR_SCALES, stated_variance=stated.b)
    sizes = yearly_multiples(claims)
    found = forecast_level(sizes, history.years_ahead, scales)
    multiplier = Multiplier.of(found, stated.b, stated.severity_mixing)
    if held_lines:
        return ClaimForecast(
            held_lines, multiplier.at_known_level(), findings=tuple(heap_findings(heaped.heaps, held=False))
        )

    year_effects = found.weights @ sizes.year_effects(found.past_levels, found.shock_variances)
    underlying = claims.values / year_effects[claims.year_places]
    # Claims that a limit has stopped need a tail to say how large they would have been.
    is_spliced = stated.severity in (None, Spliced.family) or (
        stated.severity == Empirical.family and is_censored.any()
    )
    if not is_spliced:
        line, findings = _in_stated_family(history, np.where(is_censored, claims.values, underlying))
        return ClaimForecast((line,), multiplier, found.slope, findings)
    lines = tuple(
        LineModel(
            ANY_FREQUENCY, severity, threshold=stated.threshold, limit=heaped.limit, policy_limits=heaped.policy_limits
        )
        for severity in possible_severities(underlying, is_censored)
    )
    return ClaimForecast(lines, multiplier, found.slope, tuple(heap_findings(heaped.heaps, held=True)))


def _heaped(history: PlanHistory) -> HeapedClaims:
    stated = history.stated
    amounts, ties = np.unique(history.amounts, return_counts=True)
    counts = ties.astype(float)
    heaps = find_heaps(amounts, counts)
    return HeapedClaims.of(
        amounts - stated.threshold, counts, heaps[heaps < stated.limit].tolist(), stated.threshold, stated.limit
    )


def _in_stated_family(history: PlanHistory, excesses: Floats) -> tuple[LineModel, tuple[Finding, ...]]:
    """Z as calibration finds it, from claims that have no shock left in them. Its parameters are taken as known."""
    without_shocks = replace(history.stated, frequency=ANY_FREQUENCY, dispersion=None, c=0.0, b=0.0)
    # Calibration wants years, and with c and b stated it makes no use of them.
    any_years = np.arange(len(excesses)) % len(history.exposures)
    found = calibrate(any_years, history.stated.threshold + excesses, without_shocks)
    return found.line, found.findings
