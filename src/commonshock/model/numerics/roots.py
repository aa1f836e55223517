"""Solving one rising equation."""

from collections.abc import Callable, Iterable
from functools import cache

import scipy


def rising_root(
    function: Callable[[float], float], below: Iterable[float], above: Iterable[float], tolerance: float = 1e-12
) -> float:
    """The root of a rising function, sought from 0 outwards.

    `below` and `above` are the points to try on either side of 0, nearest first. If the root lies beyond them all,
    the result is the last point tried.
    """
    value_at = cache(function)
    near = 0.0
    root_is_above = value_at(near) < 0
    for far in above if root_is_above else below:
        has_changed_sign = (value_at(far) < 0) != root_is_above
        if has_changed_sign:
            return float(scipy.optimize.brentq(value_at, near, far, xtol=tolerance))
        near = far
    return near
