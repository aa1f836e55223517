"""How far a risk factor accumulates (Kelm and Kuczera): across all lines, or within a region, business or maturity."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from commonshock.names import name_key


class Place(NamedTuple):
    """Where a line stands in each of the three dimensions."""

    region: str = ""
    business: str = ""
    maturity: str = "premium"


@dataclass(frozen=True)
class Reach:
    """How far a factor reaches, or its local or global version."""

    specific: tuple[str, ...] = ()
    """The dimensions in which it is specific, by their names in `Place`."""
    extent: str | None = None
    """For a factor with two versions, which this is: local or global."""
    share: float = 1.0
    """Of the factor's weight."""


class Exposure(NamedTuple):
    """A line's weight on a factor, or on one version of it."""

    factor: str
    extent: str | None
    weight: float
    driver: str
    """Names the uniform. Lines with the same driver have the same bad years."""


def exposures(weights: Mapping[str, float], place: Place, profiles: Mapping[str, Sequence[Reach]]) -> list[Exposure]:
    """What a line is exposed to. A factor without a profile reaches across everything.

    They are sorted by driver, so that no result depends on the order in which the weights were written.
    """
    reaches = {name_key(factor): versions for factor, versions in profiles.items()}
    found = []
    for factor, weight in weights.items():
        for reach in reaches.get(name_key(factor), [Reach()]):
            exposure = Exposure(factor, reach.extent, weight * reach.share, _driver(factor, reach, place))
            if exposure.weight > 0:
                found.append(exposure)
    return sorted(found, key=lambda exposure: exposure.driver)


def _driver(factor: str, reach: Reach, place: Place) -> str:
    """The factor, its version, and where the line stands in each dimension in which that version is specific."""
    names = [name_key(factor), reach.extent or ""]
    for dimension, position in place._asdict().items():
        names.append(name_key(position) if dimension in reach.specific else "")
    return "\n".join(names)
