"""Per-claim layers, and what a threshold and a limit leave of them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

Bounds = tuple[float, float]
"""A layer's attachment and exhaustion."""

GROUND_UP: Bounds = (0.0, math.inf)


@dataclass(frozen=True)
class Layers:
    """Adjoining per-claim layers. A claim X pays min(max(X, attachment), exhaustion) - attachment to each.

    Args:
        boundaries: Two or more rising amounts. The first may be above 0, and the last may be infinite.

    Raises:
        ValueError: If there are fewer than two, the first is negative, or they do not rise.

    Example:
        >>> from commonshock.model import Layers
        >>> Layers((100, 250, 1000)).bounds
        [(0.0, inf), (100.0, 250.0), (250.0, 1000.0)]
    """

    boundaries: tuple[float, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "boundaries", tuple(map(float, self.boundaries)))
        if len(self.boundaries) < 2:
            raise ValueError("layers need at least two boundaries")
        if not self.boundaries[0] >= 0:
            raise ValueError(f"the first layer boundary must be 0 or more, not {self.boundaries[0]:g}")
        for lower, upper in pairwise(self.boundaries):
            if not lower < upper:
                raise ValueError(f"layer boundaries must rise, but {upper:.15g} follows {lower:.15g}")

    @property
    def bounds(self) -> list[Bounds]:
        """Ground-up, then each layer, so that a layer's number is its index."""
        return [GROUND_UP, *pairwise(self.boundaries)]


@dataclass(frozen=True)
class LayersAsked:
    """The layers that a simulation is to give. Only the main ones bear on its random numbers."""

    main: Sequence[Bounds]
    further: Sequence[Bounds] = ()

    @property
    def every(self) -> list[Bounds]:
        """The main layers as they are given, and then each further one that is not among them."""
        return [*self.main, *(bounds for bounds in dict.fromkeys(self.further) if bounds not in self.main)]


def boundary_count(layers: Iterable[Bounds]) -> int:
    """The number of different amounts at which the layers begin or end."""
    return len({edge for layer in layers for edge in layer})


class ExcessLayer(NamedTuple):
    """A layer in terms of the excess x = βZ: a claim pays certain + min(max(x, low), high) - low."""

    certain: float
    low: float
    high: float


def excess_layer(bounds: Bounds, threshold: float, limit: float) -> ExcessLayer:
    """Every claim fills the layer's part under the threshold, and none reaches its part over the limit."""
    attachment, exhaustion = bounds
    if not 0 <= attachment < exhaustion:
        raise ValueError(f"a layer needs 0 ≤ attachment < exhaustion, not {attachment} and {exhaustion}")
    under_threshold = max(min(exhaustion, threshold) - attachment, 0.0)
    low = min(max(attachment, threshold), limit) - threshold
    high = min(max(exhaustion, threshold), limit) - threshold
    return ExcessLayer(certain=under_threshold, low=low, high=high)


def overlap(first: Bounds, second: Bounds) -> bool:
    """Whether two layers have any part of a claim in common."""
    first_attachment, first_exhaustion = first
    second_attachment, second_exhaustion = second
    return first_attachment < second_exhaustion and second_attachment < first_exhaustion
