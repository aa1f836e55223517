"""Whether a difference between two simulated figures of one version is a result, or only the simulation's noise."""

import math

from commonshock.report.formats import MISSING

STANDARD_ERRORS_OF_A_RESULT = 2
NOISE = "noise"
ON_NOISE = (
    "A difference under two standard errors of the simulation is given as noise. With ± ?, the error is not known."
)


def is_within_noise(difference: float | None, *standard_errors: float | None) -> bool:
    """With the error of the difference, or those of its two figures, which are then taken as independent.

    A difference of exactly 0 is a result: the two are the same years. An error that is not known counts as 0.
    """
    error = math.hypot(*(each or 0.0 for each in standard_errors))
    return difference is not None and 0 < abs(difference) < STANDARD_ERRORS_OF_A_RESULT * error


def unless_noise(shown: str, difference: float | None, *standard_errors: float | None) -> str:
    """A table's cell for a difference, which is marked if the tail is too heavy to tell it from noise."""
    if is_within_noise(difference, *standard_errors):
        return NOISE
    return f"{shown} ± ?" if difference and shown != MISSING and None in standard_errors else shown
