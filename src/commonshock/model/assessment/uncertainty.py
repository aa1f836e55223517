"""Ours: the uncertainty of the parameters, carried into the layers. Z stays as calibrated."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np

from commonshock.model.analytic.exact_moments import exact_moments
from commonshock.model.assessment.intervals import IntervalEstimate
from commonshock.model.calibration.estimators import b_with_log_variance
from commonshock.model.calibration.line_calibration import Calibration
from commonshock.model.calibration.stated import Stated
from commonshock.model.calibration.underlying import MomentMatcher
from commonshock.model.distributions.frequency import Binomial, Frequency
from commonshock.model.distributions.mixing import Mixing
from commonshock.model.distributions.mixing_forms import Blend
from commonshock.model.experience.credibility import effective_years
from commonshock.model.experience.yearly import Yearly
from commonshock.model.layers import Bounds
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Floats


@dataclass(frozen=True)
class Uncertainty:
    """The contagion model with c and b both at the ends of their intervals, and with all that is not known."""

    lower: LineModel
    upper: LineModel
    blended: LineModel


@dataclass(frozen=True)
class LayerRange:
    """Exact CVs of one year's loss. One that does not exist is None."""

    cv: float | None
    cv_lower: float | None
    cv_upper: float | None
    cv_with_uncertainty: float | None


class _PlausibleValues(NamedTuple):
    """Of c or b: the ends of its interval, and equally likely values."""

    lower: float
    upper: float
    likely: Sequence[float]

    def each(self, change: Callable[[float], float]) -> "_PlausibleValues":
        return _PlausibleValues(change(self.lower), change(self.upper), [change(value) for value in self.likely])


def uncertainty(
    yearly: Yearly, calibration: Calibration, stated: Stated, c: IntervalEstimate, b: IntervalEstimate
) -> Uncertainty:
    """What is stated is taken as certain. So are binomial counts, whose shock has no variance to blend."""
    line = calibration.line
    matcher = cast(MomentMatcher, calibration.matching)
    cs = _plausible_cs(c, yearly, line, stated)
    bs = _plausible_bs(b, yearly, line, stated, matcher)

    # The means are uncertain too: each is the average of a few shocked years.
    count_variances = np.array(cs.likely)
    if not (isinstance(line.frequency, Binomial) or isinstance(stated.frequency, Frequency)):
        count_variances = _with_error_of_mean_count(count_variances, yearly, line.frequency)
    size_variances = np.array(bs.likely)
    if not matcher.z_is_stated:
        size_variances = _with_error_of_mean_claim(size_variances, yearly, matcher)

    frequency_mixing, blended_c = _blend(line.frequency_mixing, count_variances.tolist())
    severity_mixing, blended_b = _blend(line.severity_mixing, size_variances.tolist())
    return Uncertainty(
        lower=replace(line, c=cs.lower, b=bs.lower),
        upper=replace(line, c=cs.upper, b=bs.upper),
        blended=replace(
            line, c=blended_c, b=blended_b, frequency_mixing=frequency_mixing, severity_mixing=severity_mixing
        ),
    )


def layer_ranges(line: LineModel, uncertain: Uncertainty, bounds: Sequence[Bounds]) -> list[LayerRange]:
    """Each layer's CV as calibrated, at the ends of the intervals, and with the uncertainty blended in."""

    def cvs(model: LineModel) -> list[float | None]:
        return [moments.cv for moments in exact_moments(model, bounds)]

    ranges = []
    by_layer = zip(cvs(line), cvs(uncertain.lower), cvs(uncertain.upper), cvs(uncertain.blended), strict=True)
    for cv, at_lower, at_upper, blended in by_layer:
        # A larger b brings more claims into a high layer, which can lower its CV.
        known = [each for each in (cv, at_lower, at_upper) if each is not None]
        ranges.append(LayerRange(cv, min(known, default=None), max(known, default=None), blended))
    return ranges


def _plausible_cs(estimate: IntervalEstimate, yearly: Yearly, line: LineModel, stated: Stated) -> _PlausibleValues:
    is_fitted = stated.c is None and not isinstance(line.frequency, Binomial) and not stated.dispersion_is_fitted
    values = _from_interval(estimate, line.c) if is_fitted else _certain(line.c)
    # n years cannot show a squared CV above n, and so say nothing of the values beyond.
    most = min(max(line.c, len(yearly)), line.frequency_mixing.most_variance)
    return values.each(lambda c: min(c, most))


def _plausible_bs(
    estimate: IntervalEstimate, yearly: Yearly, line: LineModel, stated: Stated, matcher: MomentMatcher
) -> _PlausibleValues:
    # One huge claim leaves b by moments almost unbounded, though the other claims rule such values out.
    most = min(max(line.b, _most_b_in_logs(yearly)), line.severity_mixing.most_variance)
    if stated.b is not None:
        return _certain(line.b)
    return _from_interval(estimate, line.b).each(lambda b: matcher.bounded(min(b, most)))


def _most_b_in_logs(yearly: Yearly) -> float:
    """The b that by itself would spread the logarithms of the claims as widely as they are spread."""
    log_variance = yearly.logs.total_squares / float(yearly.logs.counts.sum())
    return b_with_log_variance(log_variance / yearly.share_under_limit**2)


def _from_interval(estimate: IntervalEstimate, simulated: float) -> _PlausibleValues:
    if estimate.lower is None or estimate.upper is None:
        return _certain(simulated)
    return _PlausibleValues(estimate.lower, estimate.upper, estimate.likely)


def _certain(value: float) -> _PlausibleValues:
    return _PlausibleValues(value, value, [value])


def _with_error_of_mean_count(cs: Floats, yearly: Yearly, frequency: Frequency) -> Floats:
    """Each c, compounded with the squared CV e that the fitted λ has under it: c + (1 + c)e."""
    mean_count = yearly.summary.mean_count
    count_variances = np.array([frequency.variance(c) - mean_count + yearly.summary.poisson_variance for c in cs])
    squared_cvs = count_variances / mean_count**2
    return cs + (1 + cs) * squared_cvs * _leverage(len(yearly), yearly.trends.counts)


def _with_error_of_mean_claim(bs: Floats, yearly: Yearly, matcher: MomentMatcher) -> Floats:
    """Each b, compounded likewise with the squared CV of the fitted mean claim."""
    from_shocks = bs / effective_years(yearly.counts)
    from_claims = matcher.variance / matcher.mean**2 / float(yearly.counts.sum())
    cost_of_trend = _leverage(len(yearly), yearly.trends.sizes) * len(yearly)
    return bs + (1 + bs) * (from_shocks + from_claims) * cost_of_trend


def _leverage(years: int, trend_fitted: bool) -> float:
    """The variance of the last year's fitted level, over that of one year."""
    return (4 * years - 2) / (years * (years + 1)) if trend_fitted else 1 / years


def _blend(base: Mixing, variances: list[float]) -> tuple[Mixing, float]:
    """The shock that is equally likely to have each of these variances, and its own variance."""
    variances = [min(variance, base.most_variance) for variance in variances]
    if len(set(variances)) == 1:
        return base, variances[0]
    mean = math.fsum(variances) / len(variances)
    return Blend(base, tuple(variance / mean for variance in variances)), mean
