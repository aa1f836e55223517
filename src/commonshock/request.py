"""What one run is asked to do, beyond what the configuration says."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from commonshock.names import name_key
from commonshock.settings.config import Config, parse_config


@dataclass(frozen=True)
class Request:
    as_of: date | None = None
    note: str | None = None
    force: bool = False
    make_current: bool | None = None
    lines: tuple[str, ...] = ()
    iterations: int | None = None
    seed: int | None = None
    c: Mapping[str, float] = field(default_factory=dict)
    b: Mapping[str, float] = field(default_factory=dict)
    deployed: bool = False  # started by the schedule or from the UI
    scheduled: bool = False  # then the last quarter's extract is expected

    def overrides(self, config: Config) -> dict[str, Any]:
        """What is asked that differs from the configuration. A run with any of these is a what-if."""
        same_lines = set(map(name_key, self.lines)) == set(map(name_key, config.study.lines or ()))
        asked = {
            "lines": None if same_lines else list(self.lines) or None,
            "iterations": None if self.iterations == config.study.iterations else self.iterations,
            "seed": None if self.seed == config.study.seed else self.seed,
            "c": dict(self.c) or None,
            "b": dict(self.b) or None,
        }
        return {key: value for key, value in asked.items() if value is not None}

    def applied_to(self, config: Config) -> Config:
        if not (overrides := self.overrides(config)):
            return config
        values = config.model_dump(by_alias=True, exclude_none=True)
        values["study"] |= {key: overrides[key] for key in ("lines", "iterations", "seed") if key in overrides}
        for shock in ("c", "b"):
            for asked, variance in overrides.get(shock, {}).items():
                name = next((name for name in values["line"] if name_key(name) == name_key(asked)), asked)
                values["line"].setdefault(name, {}).setdefault("override", {})[shock] = variance
        return parse_config(values, "This run's overrides")
