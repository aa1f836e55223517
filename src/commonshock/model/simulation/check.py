"""Ours: do a simulation's mean and variance agree with the exact ones, given its sampling error?

A plain z-test fails on heavy tails both ways: one huge year lifts a sample far above the exact value, and
the usual lack of one leaves it below. So the two sides are bounded differently.

- From above, by the sample's own standard error, which a huge year lifts with it.
- From below, by the moments of the same line with its rarest outcomes capped. Capping only lowers losses,
  and leaves a distribution whose sampling error is known.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from commonshock.model.analytic.exact_moments import CentralMoments, Moments, capped_moments, exact_moments
from commonshock.model.layers import Bounds
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Floats

# A normal variable strays this many standard deviations once in 26 million times.
STANDARD_ERRORS = 5.5
# By Chebyshev's inequality, no distribution strays this many more than once in 100 million times.
CHEBYSHEV_ERRORS = 1e4
# What the engines' tables and the quadrature may differ by, as a share of the mean or standard deviation.
NUMERICAL_ERROR = 5e-4
# The caps are set where this many of the simulated years are expected to exceed them.
CAPPED_YEARS = 10
MOST_CAPPED_SHARE = 0.01


@dataclass(frozen=True)
class LayerCheck:
    """What a simulation of so many independent years of one layer should show."""

    exact: Moments
    capped: CentralMoments
    years: int

    def disagreement(self, sample: CentralMoments) -> str | None:
        """A sentence, if the sample is further from the exact moments than chance explains."""
        if math.isinf(self.exact.mean):
            return None
        least, most = self._mean_range(sample)
        if not least <= sample.mean <= most:
            return self._sentence("mean loss", sample.mean, self.exact.mean)
        least, most = self._deviation_range(sample)
        deviation = math.sqrt(sample.variance)
        if math.isfinite(self.exact.variance) and not least <= deviation <= most:
            return self._sentence("standard deviation", deviation, math.sqrt(self.exact.variance))
        return None

    def _standard_error(self, variance: float) -> float:
        return math.sqrt(variance / self.years)

    def _mean_range(self, sample: CentralMoments) -> tuple[float, float]:
        """The least and the most that the sample's mean may be."""
        slack = NUMERICAL_ERROR * self.exact.mean
        error = STANDARD_ERRORS * self._standard_error(max(self.capped.variance, sample.variance))
        above = min(error, CHEBYSHEV_ERRORS * self._standard_error(self.exact.variance))
        return self.capped.mean - error - slack, self.exact.mean + above + slack

    def _deviation_range(self, sample: CentralMoments) -> tuple[float, float]:
        """The least and the most that the sample's standard deviation may be."""
        below = STANDARD_ERRORS * self._standard_error(self.capped.fourth)
        below += STANDARD_ERRORS**2 * self.capped.variance / self.years  # the sample's mean is not exact
        above = STANDARD_ERRORS * self._standard_error(max(self.capped.fourth, sample.fourth))
        rounding = 1e-6 * self.exact.mean  # for a loss that is the same every year
        least = math.sqrt(max(self.capped.variance - below, 0.0)) * (1 - NUMERICAL_ERROR) - rounding
        most = math.sqrt(self.exact.variance + above) * (1 + NUMERICAL_ERROR) + rounding
        return least, most

    def _sentence(self, measure: str, simulated: float, exact: float) -> str:
        return (
            f"The simulated {measure} is {simulated:.6g} and the exact one is {exact:.6g}: further apart "
            f"than the sampling error of {self.years:,} years explains."
        )


def layer_checks(
    line: LineModel, bounds: Sequence[Bounds], years: int, exposures: Floats | None = None
) -> list[LayerCheck]:
    """For each layer, what a simulation of so many independent years of the line should show.

    With exposures, each year's loss is divided by its own. Such years have the mean and variance of years at the
    harmonic mean exposure, 1/h, and a fourth moment that is larger by a multiple of no more than mean(e⁻³)/h³.
    """
    h = 1.0
    fourth_multiple = 1.0
    if exposures is not None:
        mean_inverse = (1 / exposures).mean()
        h = float(mean_inverse)
        fourth_multiple = float((exposures**-3).mean() / mean_inverse**3)
        line = replace(line, frequency=line.frequency.at_exposure(1 / h))

    def per_exposure(exact: Moments, capped: CentralMoments) -> LayerCheck:
        return LayerCheck(
            exact=Moments(h * exact.mean, h**2 * exact.variance),
            capped=CentralMoments(h * capped.mean, h**2 * capped.variance, h**4 * fourth_multiple * capped.fourth),
            years=years,
        )

    capped_by_layer = capped_moments(line, bounds, rarity=min(CAPPED_YEARS / years, MOST_CAPPED_SHARE))
    exact_by_layer = exact_moments(line, bounds)
    return [per_exposure(exact, capped) for exact, capped in zip(exact_by_layer, capped_by_layer, strict=True)]
