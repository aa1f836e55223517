"""What one run is asked to do, beyond what the configuration says."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from pydantic_core import to_json

from commonshock.names import name_key
from commonshock.settings.config import Config, parse_config
from commonshock.settings.edits import Edit
from commonshock.store.published.manifest import WHAT_IF


@dataclass(frozen=True)
class Request:
    """The choices of whoever starts a run, by command, from the UI or on schedule."""

    as_of: date | None = None
    note: str | None = None
    force: bool = False
    make_current: bool | None = None
    what_if: bool = False
    """Whether it is a what-if even if it overrides nothing."""

    # These override the configuration. c and b are by line.
    lines: tuple[str, ...] = ()
    iterations: int | None = None
    seed: int | None = None
    c: Mapping[str, float] = field(default_factory=dict)
    b: Mapping[str, float] = field(default_factory=dict)
    settings: tuple[str, ...] = ()
    """Each is KEY=VALUE. They are made as the configuration is read, and the others after them."""

    deployed: bool = False
    """Whether it was started by the schedule or from the UI."""
    scheduled: bool = False
    """Whether it was started by the schedule, and so expects the last quarter's extract."""

    @property
    def edits(self) -> list[Edit]:
        return [Edit.parse(text) for text in self.settings]

    @property
    def lines_named(self) -> list[str]:
        """Those whose settings it overrides."""
        return [*self.c, *self.b, *(edit.line for edit in self.edits if edit.line)]

    def overrides(self, config: Config) -> dict[str, Any]:
        """What is asked that differs from the configuration. A run with any of these is a what-if."""
        study = config.study
        # By way of JSON, which spells an unlimited layer as a word.
        overrides = {edit.key: json.loads(to_json(edit.value, inf_nan_mode="strings")) for edit in self.edits}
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
        return {WHAT_IF: True} if self.what_if and not overrides else overrides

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
