"""Ours: the uncertainty of the parameters, carried into the layers. Z stays as calibrated."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from commonshock.model.analytic.exact_moments import exact_moments
from commonshock.model.assessment.intervals import IntervalEstimate
from commonshock.model.calibration.estimators import most_b_in_logs
from commonshock.model.calibration.line_calibration import Calibration
from commonshock.model.calibration.stated import Stated
from commonshock.model.calibration.underlying import Matching
from commonshock.model.distributions.frequency import Binomial, Frequency
from commonshock.model.distributions.mixing import Mixing
from commonshock.model.distributions.mixing_forms import Blend
from commonshock.model.experience.credibility import effective_years
from commonshock.model.experience.yearly import Yearly
from commonshock.model.layers import Bounds
from commonshock.model.line import LineModel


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


def uncertainty(
    yearly: Yearly, calibration: Calibration, stated: Stated, c: IntervalEstimate, b: IntervalEstimate
) -> Uncertainty:
    """What is stated is taken as certain. So are binomial counts, whose shock has no variance to blend."""
    line, matching, summary = calibration.line, cast(Matching, calibration.matching), yearly.summary
    # n years cannot show a squared CV above n, and so say nothing of the values beyond.
    most_c = min(max(line.c, len(yearly)), line.frequency_mixing.most_variance)
    # One huge claim leaves b by moments almost unbounded, though the other claims rule such values out.
    most_b = min(max(line.b, most_b_in_logs(yearly)), line.severity_mixing.most_variance)
    steady = isinstance(line.frequency, Binomial)
    c_is_fitted = stated.c is None and not steady and not stated.dispersion_is_fitted
    cs = [min(value, most_c) for value in _values(c, line.c, c_is_fitted)]
    bs = _values(b, line.b, stated.b is None)
    if stated.b is None:
        bs = [matching.bounded(min(value, most_b)) for value in bs]

    # The means are uncertain too: each is the average of a few shocked years.
    counts, sizes = np.array(cs[2:]), np.array(bs[2:])
    if not (steady or isinstance(stated.frequency, Frequency)):
        lam = summary.mean_count
        spread = np.array([line.frequency.variance(each) - lam + summary.poisson_variance for each in counts]) / lam**2
        counts += (1 + counts) * spread * _leverage(len(yearly), yearly.trends.counts)
    if not matching.z_is_stated:
        noise = matching.variance / matching.mean**2 / float(yearly.counts.sum())
        leverage = _leverage(len(yearly), yearly.trends.sizes) * len(yearly)
        sizes += (1 + sizes) * (sizes / effective_years(yearly.counts) + noise) * leverage
    frequency_mixing, blended_c = _blend(line.frequency_mixing, counts.tolist())
    severity_mixing, blended_b = _blend(line.severity_mixing, sizes.tolist())
    return Uncertainty(
        replace(line, c=cs[0], b=bs[0]),
        replace(line, c=cs[1], b=bs[1]),
        replace(line, c=blended_c, b=blended_b, frequency_mixing=frequency_mixing, severity_mixing=severity_mixing),
    )


def layer_ranges(line: LineModel, found: Uncertainty, bounds: Sequence[Bounds]) -> list[LayerRange]:
    ranges = []
    for moments in zip(
        *(exact_moments(m, bounds) for m in (line, found.lower, found.upper, found.blended)), strict=True
    ):
        # A larger b brings more claims into a high layer, which can lower its CV.
        known = [each.cv for each in moments[:3] if each.cv is not None]
        ranges.append(LayerRange(moments[0].cv, min(known, default=None), max(known, default=None), moments[3].cv))
    return ranges


def _values(estimate: IntervalEstimate, simulated: float, is_fitted: bool) -> list[float]:
    """The interval's two ends, and then the equally likely values."""
    if not is_fitted or estimate.lower is None or estimate.upper is None:
        return [simulated] * 3
    return [estimate.lower, estimate.upper, *estimate.likely]


def _leverage(years: int, trend_fitted: bool) -> float:
    """The variance of the last year's fitted level, over that of one year."""
    return (4 * years - 2) / (years * (years + 1)) if trend_fitted else 1 / years


def _blend(base: Mixing, variances: list[float]) -> tuple[Mixing, float]:
    variances = [min(variance, base.most_variance) for variance in variances]
    mean = math.fsum(variances) / len(variances)
    if len(set(variances)) == 1:
        return base, variances[0]
    return Blend(base, tuple(variance / mean for variance in variances)), mean
