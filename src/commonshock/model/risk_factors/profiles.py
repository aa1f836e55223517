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
    """A factor, or its local or global version."""

    specific: tuple[str, ...] = ()
    """The dimensions in which it is specific, by their names in `Place`."""
    extent: str | None = None
    share: float = 1.0
    """Of the factor's weight."""


class Exposure(NamedTuple):
    factor: str
    extent: str | None
    weight: float
    driver: str
    """Names the uniform. Lines with the same driver have the same bad years."""


def exposures(weights: Mapping[str, float], place: Place, profiles: Mapping[str, Sequence[Reach]]) -> list[Exposure]:
    """What a line is exposed to, in an order of its own. A factor without a profile reaches across everything."""
    reaches = {name_key(factor): versions for factor, versions in profiles.items()}
    found = []
    for factor, weight in weights.items():
        for reach in reaches.get(name_key(factor), [Reach()]):
            within = (name_key(at) if key in reach.specific else "" for key, at in place._asdict().items())
            driver = "\n".join([name_key(factor), reach.extent or "", *within])
            found.append(Exposure(factor, reach.extent, weight * reach.share, driver))
    return sorted((each for each in found if each.weight > 0), key=lambda each: each.driver)
