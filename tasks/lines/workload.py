"""Refusing a line's simulation that would go on for days, before it starts."""

from commonshock.errors import ConfigError
from commonshock.model.engines import choose_engine
from commonshock.settings.limits import MOST_CLAIMS, MOST_CLAIMS_A_YEAR, MOST_YEARS
from commonshock.settings.study import StudySettings
from commonshock.tasks.lines.record import CalibratedLine, simulating


def require_feasible(line: CalibratedLine, settings: StudySettings) -> None:
    years = settings.iterations * line.history_years
    if years > MOST_YEARS:
        raise ConfigError(
            f"line.{line.name} would take {years:.3g} simulated years, and the limit is {MOST_YEARS:.3g}.\n"
            "Lower study.iterations, or the line's `years`."
        )
    model = line.calibration.line
    with simulating(f"line.{line.name}"):
        engine = choose_engine(model, line.layers) if settings.engine == "auto" else settings.engine
    a_year = model.frequency.expected
    if engine != "banded" and (a_year > MOST_CLAIMS_A_YEAR or a_year * years > MOST_CLAIMS[engine]):
        remedy = "Give the line a lighter tail." if settings.engine == "auto" else 'Set study.engine = "auto".'
        raise ConfigError(
            f"line.{line.name}: the {engine} engine would draw {a_year:.3g} claims a year one by one, and "
            f"{a_year * years:.3g} in all. The limits are {MOST_CLAIMS_A_YEAR:.3g} and {MOST_CLAIMS[engine]:.3g}.\n"
            f"{remedy}"
        )
