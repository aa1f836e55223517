"""What one run is asked to do, beyond what the configuration says."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from commonshock.names import name_key
from commonshock.settings.config import Config, parse_config


@dataclass(frozen=True)
class Request:
    """The choices of whoever starts a run, by command, from the UI or on schedule."""

    as_of: date | None = None
    note: str | None = None
    force: bool = False
    make_current: bool | None = None

    # These override the configuration. c and b are by line.
    lines: tuple[str, ...] = ()
    iterations: int | None = None
    seed: int | None = None
    c: Mapping[str, float] = field(default_factory=dict)
    b: Mapping[str, float] = field(default_factory=dict)

    deployed: bool = False
    """Whether it was started by the schedule or from the UI."""
    scheduled: bool = False
    """Whether it was started by the schedule, and so expects the last quarter's extract."""

    def overrides(self, config: Config) -> dict[str, Any]:
        """What is asked that differs from the configuration. A run with any of these is a what-if."""
        study = config.study
        overrides: dict[str, Any] = {}
        if self.lines and set(map(name_key, self.lines)) != set(map(name_key, study.lines or ())):
            overrides["lines"] = list(self.lines)
        if self.iterations not in (None, study.iterations):
            overrides["iterations"] = self.iterations
        if self.seed not in (None, study.seed):
            overrides["seed"] = self.seed
        if self.c:
            overrides["c"] = dict(self.c)
        if self.b:
            overrides["b"] = dict(self.b)
        return overrides

    def applied_to(self, config: Config) -> Config:
        """The configuration with the overrides in it, validated again."""
        overrides = self.overrides(config)
        if not overrides:
            return config
        values = config.model_dump(by_alias=True, exclude_none=True)
        values["study"] |= {key: overrides[key] for key in ("lines", "iterations", "seed") if key in overrides}
        for shock in ("c", "b"):
            for name, variance in overrides.get(shock, {}).items():
                line = _table_of(name, values["line"])
                line.setdefault("override", {})[shock] = variance
        return parse_config(values, "This run's overrides")


def _table_of(name: str, lines: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """A line's table, however its name is spelt. It is added if there is none."""
    for spelling, table in lines.items():
        if name_key(spelling) == name_key(name):
            return table
    return lines.setdefault(name, {})
