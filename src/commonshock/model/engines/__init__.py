"""Engines turn a line's shocks into annual layer losses. Only making a compiled one imports Numba."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from commonshock.model.distributions.band_moments import breaks_of
from commonshock.model.distributions.frequency import Poisson
from commonshock.model.distributions.severity import Exponential
from commonshock.model.engines.base import Engine, Shocks, Years
from commonshock.model.engines.by_policy_limit import ByPolicyLimit
from commonshock.model.engines.reference import ReferenceEngine
from commonshock.model.layers import Bounds
from commonshock.model.line import LineModel

EngineName = Literal["auto", "exact", "banded", "reference"]

__all__ = ["Shocks", "Years", "make_engine"]


def choose_engine(line: LineModel, bounds: Sequence[Bounds]) -> EngineName:
    """The faster compiled engine, by a fixed rule: a timing would tie the results to the machine."""
    claims = line.frequency.expected
    boundaries = len({edge for layer in bounds for edge in layer})
    cost = 3 if len(breaks_of(line.severity)) else 1  # of one claim: among atoms, its size has to be searched for
    if cost * claims <= 80 + 20 * boundaries:  # about what a banded year costs, in claims drawn
        return "exact"
    cubes_overflow = line.severity.isf(np.array([0.01 / claims]))[0] > 1e90
    return "exact" if cubes_overflow else "banded"


def make_engine(line: LineModel, bounds: Sequence[Bounds], name: EngineName = "auto") -> Engine:
    chosen = choose_engine(line, bounds) if name == "auto" else name
    if line.policy_limits:
        return ByPolicyLimit(line, bounds, lambda part: make_engine(part, bounds, chosen))
    match chosen:
        case "reference":
            return ReferenceEngine(line, bounds)
        case "exact":
            from commonshock.model.engines.exact import ExactEngine

            return ExactEngine(line, bounds)
        case "banded":
            from commonshock.model.engines.banded import BandedEngine

            return BandedEngine(line, bounds)
    raise ValueError(f'there is no engine "{name}": choose auto, exact, banded or reference')


def compile_engines() -> None:
    """Does now what the first simulation would: seconds of compiling on first use, and then only loading."""
    line, rng = LineModel(Poisson(40), Exponential(1.0)), np.random.default_rng(0)
    make_engine(line, [(0.0, 1.0), (1.0, 1.1)], "banded").simulate(rng, Shocks.draw(line, rng, 16))
