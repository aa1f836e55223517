"""Engines turn a line's shocks into annual layer losses.

The way in is `make_engine`. Its engine's `simulate` takes the `Shocks` of some years and gives their `Years`. The
caller draws the shocks, so that several lines can share them.

    reference.py        every claim, in plain NumPy: the model as it is defined, and the place to start reading
    exact.py            every claim, in compiled code
    banded.py           the largest claims one by one and the rest in bands, at a cost that does not grow with λ
    by_policy_limit.py  one of those for each policy limit
    with_unknowns.py    one of those for each tail that a forecast may have
    under_stress.py     one of those with more, fewer or larger claims than in the years that it would have drawn

`base.py` has what all engines share, and `sliced.py` what the two compiled ones do. Their loops are in
`claim_kernels.py` and `band_kernels.py`. `within_bands.py` finds the loss to layers that begin or end inside a band.
Only making a compiled engine imports Numba.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from commonshock.model.distributions.band_moments import breaks_of
from commonshock.model.distributions.frequency import Poisson
from commonshock.model.distributions.severity import Exponential
from commonshock.model.engines.base import Engine, Shocks, Years
from commonshock.model.engines.by_policy_limit import ByPolicyLimit
from commonshock.model.engines.reference import ReferenceEngine
from commonshock.model.engines.under_stress import ClaimStress, UnderStress
from commonshock.model.engines.with_unknowns import WithUnknowns
from commonshock.model.layers import Bounds, LayersAsked, boundary_count
from commonshock.model.line import LineModel

EngineName = Literal["auto", "exact", "banded", "reference"]

__all__ = ["Shocks", "Years", "make_engine"]

# About what a banded year costs, in claims drawn one by one: so many, and so many more for each layer boundary.
BANDED_YEAR_COST = 80
BANDED_BOUNDARY_COST = 20
# Among atoms a claim's size has to be searched for, which makes it cost as much as this many smooth ones.
ATOM_CLAIM_COST = 3
# The banded engine takes the cubes of claims, which must not overflow.
LARGEST_BANDED_CLAIM = 1e90


def choose_engine(line: LineModel, bounds: Sequence[Bounds]) -> EngineName:
    """The faster compiled engine, by a fixed rule: a timing would tie the results to the machine."""
    claims = line.frequency.expected
    boundaries = boundary_count(bounds)
    claim_cost = ATOM_CLAIM_COST if len(breaks_of(line.severity)) else 1
    if claim_cost * claims <= BANDED_YEAR_COST + BANDED_BOUNDARY_COST * boundaries:
        return "exact"
    once_in_100_years = line.severity.isf(np.array([0.01 / claims]))[0]
    return "exact" if once_in_100_years > LARGEST_BANDED_CLAIM else "banded"


def make_engine(line: LineModel, bounds: Sequence[Bounds], name: EngineName = "auto") -> Engine:
    """An engine that simulates a line's annual losses to some per-claim layers.

    Args:
        line: The line. Its c and b play no part here: they act through the shocks that the engine is given.
        bounds: Each layer's attachment and exhaustion. Layers may overlap.
        name: "exact" draws every claim. "banded" draws the largest, and the totals of the rest. "reference" draws
            every claim without Numba, slowly. "auto" takes the faster of the first two.

    Returns:
        An engine, which threads may share. `simulate(rng, shocks)` gives `Years`, and so does
        `given_counts(rng, counts, shocks)` for a caller that draws the counts too.

    Raises:
        ValueError: If there is no engine of that name.
        OverflowError: If the claims are too large or small for floating point.

    Example:
        Every year has three claims, and each is above the threshold of 100, so each fills the layer from 0 to 50.

        >>> import numpy as np
        >>> from commonshock.model import Binomial, Exponential, LineModel
        >>> from commonshock.model.engines import Shocks, make_engine
        >>> line = LineModel(Binomial(3, 1), Exponential(10), threshold=100)
        >>> engine = make_engine(line, [(0, 50)], "reference")
        >>> rng = np.random.default_rng(1)
        >>> engine.simulate(rng, Shocks.draw(line, rng, years=2)).losses.tolist()
        [[150.0, 150.0]]
    """
    return engine_for(line, LayersAsked(bounds), name)


def engine_for(line: LineModel, layers: LayersAsked, name: EngineName, stress: ClaimStress | None = None) -> Engine:
    """As `make_engine`, with further layers that leave the random numbers alone, and perhaps under a stress."""
    chosen = choose_engine(line, layers.main) if name == "auto" else name
    bounds = layers.every
    if line.unknowns:
        return WithUnknowns(line, line.unknowns, bounds, lambda part: engine_for(part, layers, chosen, stress))
    if stress:
        return UnderStress(line, stress, lambda part: engine_for(part, layers, chosen))
    if line.policy_limits:
        return ByPolicyLimit(line, bounds, lambda part: engine_for(part, layers, chosen))
    match chosen:
        case "reference":
            return ReferenceEngine(line, bounds)
        case "exact":
            from commonshock.model.engines.exact import ExactEngine

            return ExactEngine(line, bounds)
        case "banded":
            from commonshock.model.engines.banded import BandedEngine

            return BandedEngine(line, layers)
    raise ValueError(f'there is no engine "{name}": choose auto, exact, banded or reference')


def compile_engines() -> None:
    """Does now what the first simulation would: seconds of compiling on first use, and then only loading."""
    line = LineModel(Poisson(40), Exponential(1.0))
    rng = np.random.default_rng(0)
    # The banded engine draws some claims one by one, so it compiles the exact engine's kernel too.
    engine = make_engine(line, [(0.0, 1.0), (1.0, 1.1)], "banded")
    engine.simulate(rng, Shocks.draw(line, rng, 16))
