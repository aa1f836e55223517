"""Axes that people can read: round amounts, years, and users' names."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import lets_plot as lp

from commonshock.report.charts.svg import label
from commonshock.report.formats import amount

# An axis of amounts has about so many steps, each a power of ten times one of the multiples.
AMOUNT_STEPS = 5
ROUND_MULTIPLES = (1, 2, 2.5, 5, 10)
# A round step may be as short as this share of the even one.
SHORTEST_STEP = 0.8
# Values that span less than this share of their size count as one value.
NO_SPREAD = 1e-6

# The multiples of each power of ten that a log axis marks: the first set that gives enough breaks.
LOG_MULTIPLES = ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7), tuple(tenths / 10 for tenths in range(10, 100)))
FEWEST_LOG_BREAKS = 3
MOST_LOG_BREAKS = 7
# At each end of a log axis: a share of its length, and at least this ratio. Lets-Plot's own is not taken in logs.
LOG_MARGIN = 0.04
LEAST_LOG_MARGIN = 1.01

YEAR_STEPS = (1, 2, 5, 10, 20, 50, 100, 1000, 10_000)
MOST_YEAR_STEPS = 8


def amount_axis(axis: str, values: Iterable[float], *, with_zero: bool = True) -> Any:
    """A straight scale over the values. It reaches to zero if that is asked for, or if they are all alike."""
    spanned = list(values)
    if with_zero or max(spanned) - min(spanned) <= NO_SPREAD * abs(spanned[0]):
        spanned.append(0.0)
    low, high = min(spanned), max(spanned)
    step = _round_step((high - low) / AMOUNT_STEPS or 1.0)
    breaks = [step * place for place in range(math.ceil(low / step), math.floor(high / step) + 1)]
    labels = [amount(each, exact=True) for each in breaks]
    return _scale(axis, breaks=breaks, labels=labels, limits=[low, high if high > low else 1])


def _round_step(even_step: float) -> float:
    power = 10.0 ** math.floor(math.log10(even_step))
    steps = [power * multiple for multiple in ROUND_MULTIPLES]
    return next(step for step in steps if step >= even_step * SHORTEST_STEP)


def log_axis(
    axis: str, values: Iterable[float], show: Callable[[float], str] | None = None, preferred: Sequence[float] = ()
) -> Any:
    """Over positive values, which are amounts unless `show` formats them otherwise.

    The `preferred` breaks are used if enough of them are in range.
    """
    spanned = list(values)
    least, most = min(spanned), max(spanned)
    margin = max((most / least) ** LOG_MARGIN, LEAST_LOG_MARGIN)
    low, high = least / margin, most * margin
    breaks = _log_breaks(low, high, preferred)
    labels = [show(each) if show else amount(each, exact=True) for each in breaks]
    return _scale(axis, trans="log10", breaks=breaks, labels=labels, limits=[low, high], expand=[0, 0])


def _log_breaks(low: float, high: float, preferred: Sequence[float]) -> list[float]:
    exponents = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
    breaks = [each for each in preferred if low <= each <= high]
    for multiples in LOG_MULTIPLES:
        if len(breaks) >= FEWEST_LOG_BREAKS:
            break
        candidates = [multiple * 10.0**exponent for exponent in exponents for multiple in multiples]
        breaks = [each for each in candidates if low <= each <= high]
    stride = max(math.ceil(len(breaks) / MOST_LOG_BREAKS), 1)
    return breaks[::stride]


def year_axis(years: Sequence[int]) -> Any:
    first, last = min(years), max(years)
    step = next(step for step in YEAR_STEPS if (last - first) / step < MOST_YEAR_STEPS)
    return lp.scale_x_continuous(breaks=[year for year in range(first, last + 1) if year % step == 0], format="d")


def names_axis(axis: str, names: Sequence[str]) -> Any:
    """For users' names, which the data gives by their `places`. Down the side, the first is on top."""
    scale = _scale(
        axis,
        breaks=list(range(len(names))),
        labels=list(map(label, names)),
        limits=[-0.6, len(names) - 0.4],  # 0.6 beyond the first place and the last
        expand=[0, 0],
        trans="reverse" if axis == "y" else None,
    )
    return scale + lp.theme(**{f"panel_grid_major_{axis}": "blank", f"axis_ticks_{axis}": "blank"})


def places(names: Iterable[Any]) -> dict[Any, int]:
    """Where each name stands on a `names_axis`."""
    return {name: place for place, name in enumerate(names)}


def _scale(axis: str, **options: Any) -> Any:
    scale = lp.scale_x_continuous if axis == "x" else lp.scale_y_continuous
    return scale(**options)
