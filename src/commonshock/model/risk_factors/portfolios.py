"""The years of a portfolio that has no claims model here: from a gamma, or from another model's simulation."""

import numpy as np

from commonshock.model.numerics.arrays import Floats
from commonshock.model.numerics.streams import stream
from commonshock.names import name_key


def gamma_years(name: str, mean: float, cv: float, years: int, seed: int) -> Floats:
    """Annual losses from the gamma distribution with this mean and CV."""
    return _stream(name, seed).gamma(shape=cv**-2, scale=mean * cv**2, size=years)


def given_years(name: str, given: Floats, years: int, seed: int) -> Floats:
    """Evenly spaced quantiles of the given years, shuffled.

    Where `years` is a multiple of their number, each comes equally often.
    """
    # The quantile at (i + ½)/years, in whole numbers so that nothing is rounded.
    places = (2 * np.arange(years) + 1) * len(given) // (2 * years)
    return _stream(name, seed).permutation(np.sort(given)[places])


def _stream(name: str, seed: int) -> np.random.Generator:
    return stream(seed, f"portfolio\n{name_key(name)}", 0)
