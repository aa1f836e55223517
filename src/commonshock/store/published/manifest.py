"""The two JSON records of the published folder: each version's manifest, and which version is current."""

import json
from collections.abc import Callable
from datetime import date, datetime
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict

from commonshock.errors import CommonshockError
from commonshock.store.workspace import NewerFormat

# Entry i takes a record from format i + 1 to the next. Versions are immutable, so it is applied on reading.
MIGRATIONS: list[Callable[[dict[str, Any]], dict[str, Any]]] = []
FORMAT = len(MIGRATIONS) + 1
# The one key in the `overrides` of a what-if that overrides nothing.
WHAT_IF = "what_if"


class FrozenRecord(BaseModel):
    model_config = ConfigDict(frozen=True)


class StoredRecord(FrozenRecord):
    """A JSON file that carries its format, so that an older one can be migrated and a newer one refused."""

    format_version: int = FORMAT

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            values = json.loads(path.read_bytes())
            if values["format_version"] > FORMAT:
                raise NewerFormat(path, values["format_version"], FORMAT)
            for migration in MIGRATIONS[values["format_version"] - 1 :]:
                values = migration(values)
            return cls.model_validate({**values, "format_version": FORMAT})
        except (ValueError, KeyError, TypeError, FileNotFoundError) as error:
            raise CommonshockError(
                f"{path} is damaged or missing ({type(error).__name__}).\nRestore it from a backup."
            ) from None

    def encoded(self) -> bytes:
        return (self.model_dump_json(indent=2) + "\n").encode()


class Input(FrozenRecord):
    """An extract that a version used."""

    source: int
    load_id: int
    file: str
    sha256: str
    as_of: date
    superseded: bool


class SideFile(FrozenRecord):
    """A file that a key of the configuration names, such as the industry's triangles."""

    key: str
    file: str
    sha256: str


class Manifest(StoredRecord):
    """All that is needed to say where a version's numbers came from, and to compute them again."""

    version: int
    run_id: str
    created_at: datetime
    as_of: date
    requested_as_of: date | None
    run_date: date
    note: str | None
    make_current: bool
    overrides: dict[str, Any]
    seed: int
    input_hash: str
    inputs: tuple[Input, ...]
    loads_revision: int | None = None  # of the warehouse's record of loads; None from the first release
    side_files: tuple[SideFile, ...] = ()
    years: dict[str, tuple[int, int]]  # each line's first and last
    year_end_month: int
    data_ends: date | None = None  # the latest extract's date, or without one the last loss; None in older versions
    config_hash: str
    config: dict[str, Any]
    software: dict[str, str]
    tables: dict[str, str] = {}  # the SHA-256 of each Parquet file


class Promotion(FrozenRecord):
    """One change of the current version."""

    version: int
    previous: int | None
    at: datetime
    by: str
    note: str | None


class Pointer(StoredRecord):
    """`current.json`. A version folder numbered above `latest` is not committed yet."""

    version: int | None = None  # the current one
    latest: int = 0  # the highest, which may be a what-if or may have been rolled back
    promotions: tuple[Promotion, ...] = ()
