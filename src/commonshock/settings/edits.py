"""`KEY=VALUE`: a change to the configuration for one run, as if it were made in the file."""

import copy
import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from commonshock.errors import ConfigError
from commonshock.names import name_key, suggestion

LISTS_OF_TABLES = ("source", "treaty", "scenario", "programme")
# They bear on no figure, and may hold a password, which the manifest would record.
NOT_FOR_ONE_RUN = ("schedule", "dask", "postgres")
# What these bring in is stored, and would outlast the run.
SOURCE_KEYS_THAT_LOAD = ("files", "database", "query")

_NAME = r"""\s*(?:"[^"]*"|'[^']*'|[^.="'\[\s][^.="\[]*)\s*"""
_PLACE = r"\[\d+\]\s*"
_EDIT = re.compile(rf"({_NAME}(?:{_PLACE})?(?:\.{_NAME}(?:{_PLACE})?)*)=(.*)", re.DOTALL)

Part = str | int
"""Of a key: a name, or a place in a list, from 1."""


@dataclass(frozen=True)
class Edit:
    key: str
    """As it was typed."""
    parts: tuple[Part, ...]
    value: Any
    """None removes the key."""

    @classmethod
    def parse(cls, text: str) -> Self:
        """From `line.motor.c=0.2`, `treaty."Cat XL".limit=5e6` or `source[1].mode=snapshot`."""
        found = _EDIT.fullmatch(text)
        if not found:
            raise ConfigError(f'The override "{text}" is not of the form KEY=VALUE.\nWrite it as in study.seed=2.')
        key = found[1].strip()
        parts: list[Part] = []
        for name, place in re.findall(rf"({_NAME})({_PLACE})?(?:\.|$)", key):
            parts.append(_unquoted(name.strip()))
            if place:
                parts.append(int(place.strip("[] ")))
        edit = cls(key, tuple(parts), _value(found[2].strip()))
        edit._require_only_for_this_run()
        return edit

    @property
    def line(self) -> str | None:
        """The line whose table it sets a key in, if any."""
        is_of_a_line = self.parts[0] == "line" and len(self.parts) > 1 and self.value is not None
        return str(self.parts[1]) if is_of_a_line else None

    def refusal(self, reason: str) -> ConfigError:
        return ConfigError(f"The override of {self.key} cannot be made: {reason}")

    def _require_only_for_this_run(self) -> None:
        section = name_key(str(self.parts[0]))
        if section in NOT_FOR_ONE_RUN:
            raise self.refusal(f"[{section}] bears on no figure.\nChange it in the configuration.")
        if section == "source" and (len(self.parts) < 3 or name_key(str(self.parts[2])) in SOURCE_KEYS_THAT_LOAD):
            raise self.refusal(
                "one run can change how a source is read, as in source[1].mode, but not where its claims come from.\n"
                "Change that in the configuration."
            )


def edited(values: dict[str, Any], edits: Sequence[Edit]) -> dict[str, Any]:
    """A copy of a configuration file's values, with the edits made in their order."""
    values = copy.deepcopy(values)
    for edit in edits:
        holder: Any = values
        for part in edit.parts[:-1]:
            place = _place(holder, part, edit, may_add=False)
            if isinstance(holder, dict) and place not in holder:
                holder[place] = [] if holder is values and place in LISTS_OF_TABLES else {}
            holder = holder[place]
        _set(holder, edit)
    return values


def _set(holder: Any, edit: Edit) -> None:
    last, value = edit.parts[-1], edit.value
    is_a_named_table = isinstance(holder, list) and isinstance(last, str) and isinstance(value, dict)
    place = _place(holder, last, edit, may_add=is_a_named_table)
    if value is not None:
        holder[place] = {"name": last} | value if is_a_named_table else value
    elif isinstance(holder, list) or place in holder:
        del holder[place]
    else:
        raise edit.refusal(f"the configuration has no such key to remove.{suggestion(str(last), holder)}")


def _place(holder: Any, part: Part, edit: Edit, may_add: bool) -> Any:
    """The key in a table, or the index in a list, that a part stands for. Names match without regard to case."""
    if isinstance(holder, dict) and isinstance(part, str):
        if "file" in holder and (part == "values" or part.isdecimal()):
            raise edit.refusal(
                f"its values are read from {holder['file']}.\n"
                "Override `file` with an edited copy; or, for the plan year's exposure, set priced_exposure."
            )
        return next((key for key in holder if name_key(key) == name_key(part)), part)
    if not isinstance(holder, list):
        kind = "list" if isinstance(part, int) else "table of keys"
        raise edit.refusal(f'what comes before "{part}" is no {kind} in the configuration.\nSet the whole of it.')
    if isinstance(part, int):
        if not 1 <= part <= len(holder):
            raise edit.refusal(f"that list has {len(holder)} entries, which count from 1.")
        return part - 1
    names = [str(entry.get("name", "")) if isinstance(entry, dict) else "" for entry in holder]
    for index, name in enumerate(names):
        if name_key(name) == name_key(part):
            return index
    if not may_add:
        raise edit.refusal(f'none is named "{part}".{suggestion(part, names)}')
    holder.append({})
    return len(holder) - 1


def _unquoted(name: str) -> str:
    return name[1:-1] if name[0] in "\"'" else name


def _value(text: str) -> Any:
    """As TOML reads it. What is no TOML is text, since a shell takes the quotes off."""
    if not text:
        return None
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except ValueError:
        return text
    return value
