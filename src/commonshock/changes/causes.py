"""The steps from one version's inputs to another's, a cause at a time, and each cause's part in a figure's move.

Every step is simulated with the later version's random numbers. What the steps leave over is therefore the
simulation's noise, and any change in the software.
"""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from commonshock.changes.main_figures import MainFigure, Yardstick
from commonshock.changes.noise import SIMULATION_KEYS, FigureValue
from commonshock.names import name_key
from commonshock.settings.config import Config
from commonshock.settings.edits import SOURCE_KEYS_THAT_LOAD
from commonshock.store.published.manifest import Manifest

CLAIMS = "new and restated claims"
EXPOSURE_AND_PRICES = "exposure and prices"
OTHER_SETTINGS = "other settings"
CAUSES = (CLAIMS, EXPOSURE_AND_PRICES, OTHER_SETTINGS)

SERIES = ("exposure", "index")
LINE_KEYS_OF_EXPOSURE_AND_PRICES = (*SERIES, "priced_exposure")
STUDY_KEYS_OF_EXPOSURE_AND_PRICES = ("plan_year", "currency", "exchange_rates")
# What a manifest says of the claims that its version used.
OF_THE_CLAIMS = ("inputs", "as_of", "requested_as_of", "run_date", "years", "year_end_month")

Settings = dict[str, Any]
"""As a manifest has them."""
Forecasts = Sequence[Mapping[str, Any]]
"""Rows of the table `forecasts`."""


@dataclass(frozen=True)
class Explanation:
    """One figure's move. What the parts leave of it is the remainder."""

    figure: MainFigure
    before: float
    parts: Mapping[str, float]
    """By cause, in the order of the steps."""
    after: float
    standard_error: float | None
    """The simulation's, of the later figure."""


@dataclass(frozen=True)
class Explanations:
    old: int
    new: int
    yardstick: Yardstick
    of_figures: list[Explanation]
    unexplained: list[MainFigure]
    """Those that do not exist in a version, or at some step."""
    failed_steps: dict[str, str]
    """By cause, why its step could not be computed."""


def steps_between(old: Manifest, new: Manifest, by: Yardstick, old_plan: Forecasts) -> list[Manifest]:
    """The start, and the inputs after each of the `CAUSES`."""
    before, after = _for_the_figures(old, new, by), _for_the_figures(new, new, by)
    start = old.model_copy(update={"config": before})

    with_claims = start
    if _claims_of(old) != _claims_of(new):
        settings = _able_to_take(before, after, old, new)
        if by.model.is_forecast and _book_year(new) != _book_year(old):
            _hold_the_plan(settings, new, old_plan)
        with_claims = start.model_copy(update={"config": settings, **{key: getattr(new, key) for key in OF_THE_CLAIMS}})

    with_exposure = with_claims.model_copy(update={"config": _with_exposure_and_prices(with_claims.config, after, new)})
    return [start, with_claims, with_exposure, new.model_copy(update={"config": after})]


def have_same_inputs(first: Manifest, second: Manifest) -> bool:
    """Whether two steps give the same figures, so that one need not be computed."""
    have_same_files = _claims_of(first) == _claims_of(second) and first.side_files == second.side_files
    return have_same_files and first.config == second.config


def explained(
    figure: MainFigure, published: tuple[FigureValue, FigureValue], at_steps: Sequence[FigureValue | None]
) -> Explanation | None:
    """`at_steps` has None for a step that could not be computed: its cause is then given together with the next.

    None for a figure that does not exist all the way.
    """
    computed = [reading.value for reading in at_steps if reading and reading.value is not None]
    before, after = published
    if before.value is None or after.value is None or len(computed) < sum(map(bool, at_steps)):
        return None
    parts: dict[str, float] = {}
    causes_so_far: list[str] = []
    for cause, reading in zip(CAUSES, at_steps[1:], strict=True):
        causes_so_far.append(cause)
        if reading:
            step = len(parts)
            parts[", with ".join(causes_so_far)] = computed[step + 1] - computed[step]
            causes_so_far = []
    return Explanation(figure, before.value, parts, after.value, after.standard_error)


def _for_the_figures(version: Manifest, new: Manifest, by: Yardstick) -> Settings:
    """With today's defaults, the later version's simulation and measure, and nothing that no figure depends on."""
    settings = Config.from_resolved(version.config, f"The manifest of version {version.version}").resolved
    settings["study"] |= {key: new.config["study"][key] for key in SIMULATION_KEYS}
    settings["study"] |= {"headline": by.model.name, "parameter_uncertainty": False}
    settings["portfolio"] |= {"capital": {"measure": by.measure, "level": by.level}, "levels": [by.level]}
    del settings["portfolio"]["cost_of_capital"]
    return settings | {"scenario": [], "programme": []}


def _claims_of(version: Manifest) -> tuple[object, ...]:
    return version.inputs, version.requested_as_of


def _able_to_take(before: Settings, after: Settings, old: Manifest, new: Manifest) -> Settings:
    """The earlier settings, with just what the later claims need: their files, and values for new years."""
    settings = copy.deepcopy(before)
    if len(before["source"]) != len(after["source"]):
        settings["source"] = after["source"]
    for source, later in zip(settings["source"], after["source"], strict=True):
        _take(source, later, SOURCE_KEYS_THAT_LOAD)
    book_year = _book_year(new)
    _let_new_years_count(settings["study"], after["study"])
    for name, line in settings["line"].items():
        later = _table_of(name, after)
        _let_new_years_count(line, later)
        for key in SERIES:
            _take_actuals(line.get(key, {}), later.get(key, {}), range(_book_year(old) + 1, book_year + 1))
        for key in (*SERIES, "development"):
            _add_years(line.get(key), later.get(key), up_to=book_year if key in SERIES else None)
    _add_years(settings["study"].get("exchange_rates"), after["study"].get("exchange_rates"), up_to=None)
    if settings["study"].get("plan_year", book_year + 1) <= book_year:
        _take(settings["study"], after["study"], ["plan_year"])
    return settings


def _hold_the_plan(settings: Settings, new: Manifest, old_plan: Forecasts) -> None:
    """A new year of claims moves the plan year on. Its exposure and prices are to stay, until the next step."""
    plan_year = settings["study"].get("plan_year", _book_year(new) + 1)
    for row in old_plan:
        line = _table_of(row["line"], settings)
        if row["exposure"] and "values" in line.get("exposure", ()):
            line["priced_exposure"] = row["exposure"]
        if row["price_level"] and "values" in line.get("index", ()):
            line["index"]["values"][str(plan_year)] = row["price_level"]


def _with_exposure_and_prices(settings: Settings, after: Settings, new: Manifest) -> Settings:
    settings = copy.deepcopy(settings)
    _take(settings["study"], after["study"], STUDY_KEYS_OF_EXPOSURE_AND_PRICES)
    for name, line in settings["line"].items():
        if name_key(name) in map(name_key, new.years):  # a line that is dropped has not lost its exposure
            _take(line, _table_of(name, after), LINE_KEYS_OF_EXPOSURE_AND_PRICES)
    for name, later in after["line"].items():
        own = {key: later[key] for key in LINE_KEYS_OF_EXPOSURE_AND_PRICES if key in later}
        if own and not _table_of(name, settings):
            settings["line"][name] = own
    return settings


def _book_year(version: Manifest) -> int:
    return max((last for _, last in version.years.values()), default=0)


def _table_of(line: str, settings: Settings) -> Settings:
    """Empty if the line has none."""
    return next((table for name, table in settings["line"].items() if name_key(name) == name_key(line)), {})


def _take(table: Settings, later: Settings, keys: Sequence[str]) -> None:
    """Make these keys as the later table has them, or lacks them."""
    for key in keys:
        if key in later:
            table[key] = later[key]
        else:
            table.pop(key, None)


def _let_new_years_count(table: Settings, later: Settings) -> None:
    if later and "last_year" in table and later.get("last_year", math.inf) > table["last_year"]:
        _take(table, later, ["last_year"])


def _take_actuals(series: Settings, later: Settings, new_years: range) -> None:
    """What the earlier version had for these years was a plan. Their claims arose on what the later one has."""
    if "values" in series:
        series["values"] |= {year: value for year, value in later.get("values", {}).items() if int(year) in new_years}


def _add_years(table: object, later: object, up_to: int | None) -> None:
    """In each table by year within this one, add the later one's values for the years that it lacks."""
    if not (isinstance(table, dict) and isinstance(later, dict)):
        return
    if "values" in table:
        added = {year: value for year, value in later.get("values", {}).items() if not up_to or int(year) <= up_to}
        table["values"] = added | table["values"]
    for key, inner in table.items():
        _add_years(inner, later.get(key), up_to)
