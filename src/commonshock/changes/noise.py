"""Whether a figure's move from one version to another is only the simulation's noise."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from commonshock.names import name_key
from commonshock.store.published.manifest import Manifest

# A version has dozens of figures. At two errors, some would pass for real moves in every run.
STANDARD_ERRORS_OF_NOISE = 3
# Relative. A figure that moves by less has not moved.
ROUNDING = 1e-7
# The keys of [study] that say how years are drawn, and not from what.
SIMULATION_KEYS = ("seed", "iterations", "engine")
# These tables, and these keys of others, have no bearing on the distribution of any line's loss.
TABLES_BESIDE_THE_LINES = ("treaty", "scenario", "programme", "industry")
KEYS_BESIDE_THE_LINES = {
    "study": (*SIMULATION_KEYS, "headline", "parameter_uncertainty"),
    "portfolio": ("levels", "capital", "cost_of_capital", "wang", "proportional_hazards"),
}


class FigureValue(NamedTuple):
    """A published figure. Its error is 0 if it is not simulated, and None if the tail is too heavy for one."""

    value: float | None
    standard_error: float | None


def error_of_move(before: FigureValue, after: FigureValue) -> float | None:
    """As if the two were independent. Versions with one seed share some of their years, so it errs on the high side."""
    if before.standard_error is None or after.standard_error is None:
        return None
    return math.hypot(before.standard_error, after.standard_error)


def is_noise(before: FigureValue, after: FigureValue, has_same_basis: bool) -> bool | None:
    """None if that cannot be told. `has_same_basis` says that nothing on which the figure depends has changed."""
    if before.value is None or after.value is None:
        return False
    error = error_of_move(before, after)
    if math.isclose(before.value, after.value, rel_tol=ROUNDING) or (has_same_basis and error != 0):
        return True
    return None if error is None else abs(after.value - before.value) <= STANDARD_ERRORS_OF_NOISE * error


@dataclass(frozen=True)
class SameBasis:
    """Which figures two versions draw from the same distribution."""

    of_gross: bool
    of_net: bool
    treaties: frozenset[str]
    """By their keys."""

    @classmethod
    def of(cls, old: Manifest, new: Manifest) -> Self:
        if _basis_of_the_lines(old) != _basis_of_the_lines(new):
            return cls(False, False, frozenset())
        old_treaties, new_treaties = old.config["treaty"], new.config["treaty"]
        all_same = old_treaties == new_treaties
        same = [each for each in new_treaties if all_same or (each in old_treaties and not each["net_of"])]
        return cls(True, all_same, frozenset(name_key(each["name"]) for each in same))

    def of_treaty(self, name: str) -> bool:
        return name_key(name) in self.treaties


def _basis_of_the_lines(manifest: Manifest) -> tuple[object, ...]:
    config = _without(manifest.config, TABLES_BESIDE_THE_LINES)
    config |= {table: _without(config[table], keys) for table, keys in KEYS_BESIDE_THE_LINES.items()}
    return config, manifest.input_hash, manifest.years, manifest.year_end_month, manifest.software["commonshock"]


def _without(table: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in keys}
