"""The years of a portfolio that has no claims model here: from a gamma, or from another model's simulation."""

import numpy as np

from commonshock.model.numerics.arrays import Floats
from commonshock.model.numerics.streams import stream
from commonshock.names import name_key


def gamma_years(name: str, mean: float, cv: float, years: int, seed: int) -> Floats:
    return _stream(name, seed).gamma(cv**-2, mean * cv**2, years)


def given_years(name: str, given: Floats, years: int, seed: int) -> Floats:
    """Evenly spaced quantiles, shuffled. Where `years` is a multiple of their number, each comes equally often."""
    places = (2 * np.arange(years) + 1) * len(given) // (2 * years)
    return _stream(name, seed).permutation(np.sort(given)[places])


def _stream(name: str, seed: int) -> np.random.Generator:
    return stream(seed, f"portfolio\n{name_key(name)}", 0)
