"""Reading `commonshock.toml` into a validated `Config`."""

import codecs
import hashlib
import json
import locale
import logging
import os
import tomllib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Self, get_args

from pydantic import BaseModel, ValidationError, ValidationInfo, field_validator, model_validator
from pydantic_core import ErrorDetails

from commonshock.errors import ConfigError
from commonshock.model.distributions.mixing import GammaMixing
from commonshock.names import listed, name_key, suggestion
from commonshock.settings.adjustments import ByYear
from commonshock.settings.edits import LISTS_OF_TABLES, Edit, edited
from commonshock.settings.exchange_rates import ExchangeRates
from commonshock.settings.industry import Industry
from commonshock.settings.limits import MOST_LINES, MOST_SCENARIOS, MOST_TREATIES
from commonshock.settings.line import LineSettings
from commonshock.settings.operations import Dask, Postgres, Schedule
from commonshock.settings.portfolio import Portfolio
from commonshock.settings.programme import ProgrammeSettings, check_programmes
from commonshock.settings.risk_factors import RiskFactors
from commonshock.settings.scenario import Scenario
from commonshock.settings.section import Name, Section
from commonshock.settings.source import Source
from commonshock.settings.study import StudySettings
from commonshock.settings.treaty import Treaty, check_treaties

log = logging.getLogger(__name__)

# The encoding that is tried for a file which is not UTF-8.
CODE_PAGE = locale.getencoding() if os.name == "nt" else "cp1252"


class Config(Section):
    source: tuple[Source, ...] = ()
    study: StudySettings = StudySettings()
    line: dict[Name, LineSettings] = {}  # noqa: RUF012
    portfolio: Portfolio = Portfolio()
    treaty: tuple[Treaty, ...] = ()
    scenario: tuple[Scenario, ...] = ()
    programme: tuple[ProgrammeSettings, ...] = ()
    factors: RiskFactors | None = None
    industry: Industry | None = None
    schedule: Schedule = Schedule()
    dask: Dask | None = None
    postgres: Postgres | None = None

    @field_validator("line", "treaty", "scenario", mode="before")
    @classmethod
    def _not_too_many(cls, tables: Any, key: ValidationInfo) -> Any:
        most = {"line": MOST_LINES, "treaty": MOST_TREATIES, "scenario": MOST_SCENARIOS}[str(key.field_name)]
        if isinstance(tables, dict | list | tuple) and len(tables) > most:
            raise ValueError(f"there are {len(tables):,} of these tables, and the limit is {most:,}. Merge some")
        return tables

    @model_validator(mode="after")
    def _lines_can_run(self) -> Self:
        stated_lines = {name_key(name) for name in self.line}
        if len(stated_lines) < len(self.line):
            raise ValueError("two [line] tables name one line: case and spacing do not tell names apart")
        if self.source:
            return self  # only the claims can tell which lines there are
        if unknown := self.unknown_line(self.line):
            raise ValueError(unknown)
        if not (self.line or self.industry or (self.factors and self.factors.runs_alone)):
            raise ValueError("there is nothing to run: add a [[source]], or a [line] that is stated in full")
        for name in self.study.lines or self.line:
            if name_key(name) not in stated_lines:
                raise ValueError(f'study.lines names "{name}", which is no line.{suggestion(name, self.line)}')
            if missing := self.for_line(name).unstated:
                raise ValueError(
                    f"line.{name} has no [[source]] to be fitted from, so state in full: {listed(missing)}"
                )
        return self

    @model_validator(mode="after")
    def _the_book_can_run(self) -> Self:
        check_treaties(self.treaty, self.line)
        if self.portfolio.small_claims_correlation and self.study.engine not in ("auto", "banded"):
            raise ValueError(f"portfolio.small_claims_correlation needs the banded engine, not {self.study.engine}")
        if self.portfolio.product == "twisted":
            for name, line in self.line.items():
                if any(shock.mixing() != GammaMixing() for shock in (line.frequency_shock, line.severity_shock)):
                    raise ValueError(f"a twisted product needs gamma shocks, and line.{name} has another")
        return self

    @model_validator(mode="after")
    def _the_decisions_can_run(self) -> Self:
        for key, tables in (("scenario", self.scenario), ("programme", self.programme)):
            names = [name_key(table.name) for table in tables]
            if twice := [table.name for table in tables if names.count(name_key(table.name)) > 1]:
                raise ValueError(f'"{twice[0]}" is the name of two of the [[{key}]] tables')
        check_programmes(self.programme, self.treaty, self.line, self.study.iterations)
        return self

    def unknown_line(self, lines: Iterable[str]) -> str | None:
        """A sentence, if a group, a treaty, a scenario or a factor's weight names a line that is not among these."""
        known = {name_key(name): name for name in lines}
        named = {f"portfolio.groups.{name}": group.lines for name, group in self.portfolio.groups.items()}
        named |= {f'treaty "{treaty.name}"': treaty.lines_named for treaty in self.treaty}
        named |= {f'scenario "{scenario.name}"': scenario.lines or () for scenario in self.scenario}
        if self.factors:
            named["factors"] = self.factors.lines_named
        for key, names in named.items():
            for name in names:
                if name_key(name) not in known:
                    return f'{key} names "{name}", which is no line.{suggestion(name, known.values())}'
        return None

    @property
    def files(self) -> dict[str, str]:
        """The files that a run reads beside the extracts and the adjustments, by the key that names each."""
        files = {event_table_key(name): line.event_table.file for name, line in self.line.items() if line.event_table}
        for section in (self.factors, self.industry):
            if section:
                files |= section.files
        return files

    @property
    def tables_by_year(self) -> list[ByYear | ExchangeRates]:
        """The lines' adjustments and the exchange rates, of which each may name a file."""
        tables: list[ByYear | ExchangeRates] = [
            each for line in self.line.values() for each in line.adjustments.values()
        ]
        if rates := self.study.exchange_rates:
            tables += [rates, *(rate for rate in (rates.rates or {}).values() if isinstance(rate, ByYear))]
        return tables

    def for_line(self, name: str) -> LineSettings:
        """A line's settings, however its name is spelt. One without a table of its own has the defaults."""
        for key, line in self.line.items():
            if name_key(key) == name_key(name):
                return line
        return LineSettings()

    @property
    def resolved(self) -> dict[str, Any]:
        """Every setting that bears on the numbers, defaults included, as JSON values."""
        return json.loads(self.model_dump_json(exclude={"schedule", "dask", "postgres"}, exclude_none=True))

    @property
    def hash(self) -> str:
        return hashlib.sha256(json.dumps(self.resolved, sort_keys=True).encode()).hexdigest()

    @classmethod
    def from_resolved(cls, resolved: dict[str, Any], origin: str) -> "Config":
        """The reverse of `resolved`, in which JSON spells an unlimited layer as a word."""
        with_infinity_as_a_number = json.dumps(resolved).replace('"Infinity"]', "Infinity]")
        return parse_config(json.loads(with_infinity_as_a_number), origin)


def event_table_key(line: str) -> str:
    return f"line.{line}.event_table"


def load_config(path: Path, edits: Sequence[Edit] = ()) -> Config:
    """Read and validate a configuration file, as if it had these edits. A `ConfigError` has a line for each problem."""
    try:
        values = tomllib.loads(_text(path))
    except tomllib.TOMLDecodeError as error:
        advice = ""
        if "\\" in str(error) or "hex value" in str(error):
            advice = "\nWrite a Windows path with forward slashes, or between 'single quotes'."
        raise ConfigError(f"{path} is not valid TOML: {error}{advice}") from None
    origin = f"{path}, with this run's overrides" if edits else str(path)
    return parse_config(edited(values, edits), origin)


def parse_config(values: dict[str, Any], origin: str) -> Config:
    """Validate the values of a configuration. `origin` says in the messages where they are from."""
    try:
        return Config.model_validate(values)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the misspelling is the better thing to lead with.
        problems = sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        raise ConfigError("\n".join(f"{origin}: {_explained(problem)}" for problem in problems)) from None


def _text(path: Path) -> str:
    """The file's text. Windows editors add byte-order marks, and save as UTF-16 or in the system's code page."""
    data = path.read_bytes()
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == CODE_PAGE:
            log.warning("%s is not UTF-8, and was read as %s. If a name looks wrong, save it as UTF-8.", path, encoding)
        return text.replace("\r\n", "\n").replace("\r", "\n")
    raise ConfigError(f"{path} is in an unknown text encoding. Save it as UTF-8.")


def _likely_encodings(data: bytes) -> list[str]:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return ["utf-16"]
    # In UTF-16 an ASCII character has a zero byte, whose place tells the order.
    if data[:1] == b"\0":
        return ["utf-16-be"]
    if data[1:2] == b"\0":
        return ["utf-16-le"]
    return ["utf-8-sig", CODE_PAGE]


def _explained(problem: ErrorDetails) -> str:
    """One of Pydantic's errors, in the words of someone who writes TOML."""
    location = problem["loc"]
    key = _written_key(location)
    if problem["type"] == "extra_forbidden":
        # The value is not shown: an unknown key may hold a password.
        return f"unknown key {key}.{suggestion(str(location[-1]), _keys_at(location[:-1]))}"
    if problem["type"] == "missing":
        return f"{key} is missing."
    if problem["type"] == "value_error":
        reason = problem["msg"].removeprefix("Value error, ")
        return f"{key}: {reason}" if key else reason
    if key in LISTS_OF_TABLES:
        return f"write [[{key}]] with double brackets, once for each {key}."
    if problem["type"] == "model_type":
        wanted = "it should be a table of keys"
    else:
        wanted = problem["msg"].replace("Input should", "it should").replace("tuple", "list").replace("Tuple", "it")
    return f"{key} is {problem['input']!r}: {wanted}."


def _written_key(location: tuple[int | str, ...]) -> str:
    """As in `treaty[2].limit`. Places in a list count from 1."""
    parts = [f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location]
    return "".join(parts).lstrip(".")


def _keys_at(location: tuple[int | str, ...]) -> list[str]:
    """The keys that the table at this location can have."""
    section: type[BaseModel] = Config
    for part in location:
        field = section.model_fields.get(str(part))  # none for a line's name, or a place in a list
        inner = sections_in(field.annotation) if field else []
        if inner:
            section = inner[0]
    return [field.alias or name for name, field in section.model_fields.items()]


def sections_in(annotation: Any) -> list[type[BaseModel]]:
    """The tables of keys that a field of this type can hold."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [section for part in get_args(annotation) for section in sections_in(part)]
