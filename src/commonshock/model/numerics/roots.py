"""Solving one rising equation."""

from collections.abc import Callable, Iterable
from functools import cache

from scipy import optimize


def rising_root(
    function: Callable[[float], float], below: Iterable[float], above: Iterable[float], tolerance: float = 1e-12
) -> float:
    """The root, sought from 0 outwards through the points given; or the last of them, if it lies further."""
    known, near = cache(function), 0.0
    upwards = known(near) < 0
    for far in above if upwards else below:
        if (known(far) < 0) != upwards:
            return float(optimize.brentq(known, near, far, xtol=tolerance))
        near = far
    return near
