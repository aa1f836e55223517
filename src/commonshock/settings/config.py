"""Reading `commonshock.toml` into a validated `Config`."""

import codecs
import hashlib
import json
import locale
import logging
import os
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Self, get_args

from pydantic import BaseModel, ValidationError, model_validator
from pydantic_core import ErrorDetails

from commonshock.errors import ConfigError
from commonshock.model.distributions.mixing import GammaMixing
from commonshock.names import name_key, suggestion
from commonshock.settings.industry import Industry
from commonshock.settings.line import LineSettings
from commonshock.settings.operations import Dask, Postgres, Schedule
from commonshock.settings.portfolio import Portfolio
from commonshock.settings.risk_factors import RiskFactors
from commonshock.settings.section import Name, Section
from commonshock.settings.source import Source
from commonshock.settings.study import StudySettings
from commonshock.settings.treaty import Treaty, check_programme

log = logging.getLogger(__name__)

CODE_PAGE = locale.getencoding() if os.name == "nt" else "cp1252"


class Config(Section):
    source: tuple[Source, ...] = ()
    study: StudySettings = StudySettings()
    line: dict[Name, LineSettings] = {}  # noqa: RUF012
    portfolio: Portfolio = Portfolio()
    treaty: tuple[Treaty, ...] = ()
    factors: RiskFactors | None = None
    industry: Industry | None = None
    schedule: Schedule = Schedule()
    dask: Dask | None = None
    postgres: Postgres | None = None

    @model_validator(mode="after")
    def _lines_can_run(self) -> Self:
        if len({name_key(name) for name in self.line}) < len(self.line):
            raise ValueError("two [line] tables name one line: case and spacing do not tell names apart")
        if self.source:
            return self
        if unknown := self.unknown_line(self.line):
            raise ValueError(unknown)
        if not (self.line or self.industry or (self.factors and self.factors.runs_alone)):
            raise ValueError("there is nothing to run: add a [[source]], or a [line] that is stated in full")
        for name in self.study.lines or self.line:
            if name_key(name) not in map(name_key, self.line):
                raise ValueError(f'study.lines names "{name}", which is no line.{suggestion(name, self.line)}')
            if missing := self.for_line(name).unstated:
                raise ValueError(
                    f"line.{name} has no [[source]] to be fitted from, so state in full: {', '.join(missing)}"
                )
        return self

    @model_validator(mode="after")
    def _the_book_can_run(self) -> Self:
        check_programme(self.treaty, self.line)
        if self.portfolio.small_claims_correlation and self.study.engine not in ("auto", "banded"):
            raise ValueError(f"portfolio.small_claims_correlation needs the banded engine, not {self.study.engine}")
        for name, line in self.line.items():
            if (
                self.portfolio.product == "twisted"
                and not line.frequency_shock.mixing() == line.severity_shock.mixing() == GammaMixing()
            ):
                raise ValueError(f"a twisted product needs gamma shocks, and line.{name} has another")
        return self

    def unknown_line(self, lines: Iterable[str]) -> str | None:
        """A sentence, if a group, a treaty or a factor's weight names a line that is not among these."""
        known = {name_key(name): name for name in lines}
        named = {f"portfolio.groups.{name}": group.lines for name, group in self.portfolio.groups.items()}
        named |= {f'treaty "{treaty.name}"': treaty.lines_named for treaty in self.treaty}
        named |= {"factors": self.factors.lines_named} if self.factors else {}
        for key, names in named.items():
            for name in names:
                if name_key(name) not in known:
                    return f'{key} names "{name}", which is no line.{suggestion(name, known.values())}'
        return None

    @property
    def files(self) -> dict[str, str]:
        """The files that a run reads beside the extracts and the adjustments, by the key that names each."""
        return {key: file for part in (self.factors, self.industry) if part for key, file in part.files.items()}

    def for_line(self, name: str) -> LineSettings:
        return next((line for key, line in self.line.items() if name_key(key) == name_key(name)), LineSettings())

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
        return parse_config(json.loads(json.dumps(resolved).replace('"Infinity"]', "Infinity]")), origin)


def load_config(path: Path) -> Config:
    try:
        return parse_config(tomllib.loads(_text(path)), str(path))
    except tomllib.TOMLDecodeError as error:
        advice = ""
        if "\\" in str(error) or "hex value" in str(error):
            advice = "\nWrite a Windows path with forward slashes, or between 'single quotes'."
        raise ConfigError(f"{path} is not valid TOML: {error}{advice}") from None


def parse_config(values: dict[str, Any], origin: str) -> Config:
    try:
        return Config.model_validate(values)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the misspelling is the better thing to lead with.
        problems = sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        raise ConfigError("\n".join(f"{origin}: {_explained(problem)}" for problem in problems)) from None


def _text(path: Path) -> str:
    """Windows editors add byte-order marks, and save as UTF-16 or in the system's code page."""
    data = path.read_bytes()
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    else:
        encodings = ["utf-8-sig", CODE_PAGE]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == CODE_PAGE:
            log.warning("%s is not UTF-8, and was read as %s. If a name looks wrong, save it as UTF-8.", path, encoding)
        return text.replace("\r\n", "\n").replace("\r", "\n")
    raise ConfigError(f"{path} is in an unknown text encoding. Save it as UTF-8.")


def _explained(problem: ErrorDetails) -> str:
    location = problem["loc"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")
    if problem["type"] == "extra_forbidden":
        # The value is not shown: an unknown key may hold a password.
        return f"unknown key {key}.{suggestion(str(location[-1]), _keys_at(location[:-1]))}"
    if problem["type"] == "missing":
        return f"{key} is missing."
    if problem["type"] == "value_error":
        reason = problem["msg"].removeprefix("Value error, ")
        return f"{key}: {reason}" if key else reason
    if location in (("source",), ("treaty",)):
        return f"write [[{key}]] with double brackets, once for each {key}."
    wanted = problem["msg"].replace("Input should", "it should").replace("tuple", "list").replace("Tuple", "it")
    if problem["type"] == "model_type":
        wanted = "it should be a table of keys"
    return f"{key} is {problem['input']!r}: {wanted}."


def _keys_at(location: tuple[int | str, ...]) -> list[str]:
    section: type[BaseModel] = Config
    for part in location:
        if part in section.model_fields:
            section = next(iter(sections_in(section.model_fields[str(part)].annotation)), section)
    return [field.alias or name for name, field in section.model_fields.items()]


def sections_in(annotation: Any) -> list[type[BaseModel]]:
    """The tables of keys that a field of this type can hold."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [section for part in get_args(annotation) for section in sections_in(part)]
