"""A whole run from Python, with its tables as DataFrames. It needs no Prefect server."""

import html
import tempfile
import tomllib
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
from pandas import DataFrame, IntervalDtype, PeriodDtype

from commonshock.errors import ConfigError, DataError
from commonshock.failures import explained
from commonshock.flows.steps import run_pipeline
from commonshock.names import name_key
from commonshock.outcome import Outcome
from commonshock.request import Request
from commonshock.settings.config import parse_config
from commonshock.store.database import for_files, literal
from commonshock.store.published.versions import REPORT, Published, parquet
from commonshock.store.workspace import Workspace

__all__ = ["RunResult", "run_claims", "run_workspace"]

# A DataFrame's columns that have the names of these keys of [[source]] need no mapping.
COLUMNS_BY_NAME = ("loss_date", "amount", "line", "claim_id")
# The name of the line, where no column has one.
ONLY_LINE = "claims"
# In pixels, of the report where a notebook shows it.
REPORT_HEIGHT = 800


@dataclass(frozen=True, repr=False)
class RunResult:
    """A version's results, held in memory. As the last value of a notebook's cell, it shows the report.

    Args:
        version: The version's number.
        tables: Each result table by its name.
        report: The report, as the text of an HTML page.
    """

    version: int
    tables: Mapping[str, DataFrame]
    report: str

    def __repr__(self) -> str:
        with_rows = [name for name, table in self.tables.items() if len(table)]
        return f"<Version {self.version}, with rows in {', '.join(with_rows)}>"

    def _repr_html_(self) -> str:
        # A frame keeps the report's styles from the notebook's.
        page = html.escape(self.report)
        return f'<iframe sandbox srcdoc="{page}" style="width:100%;height:{REPORT_HEIGHT}px;border:0"></iframe>'


def run_workspace(folder: str | Path, *, what_if: bool = False, overrides: Sequence[str] = ()) -> RunResult:
    """Run a workspace as `commonshock run --direct` does. With nothing new, give the version that is there.

    Args:
        folder: The workspace.
        what_if: Publish a version that does not become current.
        overrides: Settings for this run alone, each as KEY=VALUE. They make it a what-if.

    Raises:
        CommonshockError: If the settings or the claims are refused. Its message is the command's.
    """
    settings = (overrides,) if isinstance(overrides, str) else tuple(overrides)
    with explained():
        workspace = Workspace.open(folder)
        return _result(workspace, run_pipeline(workspace, Request(what_if=what_if, settings=settings)))


def run_claims(claims: DataFrame, settings: str | Mapping[str, Any] = "", *, as_of: date | None = None) -> RunResult:
    """Run a table of claims in a temporary workspace, and keep nothing on disk.

    Args:
        claims: A row for each claim. The columns `loss_date` and `amount`, and `line` and `claim_id` if it has them,
            are found by name. For other names, give `settings` one `source`, without `files`.
        settings: What `commonshock.toml` would hold, as TOML or as a dict. Files are found from the current folder.
        as_of: The claims' valuation date, which says which years are complete. By default the claims tell.

    Raises:
        CommonshockError: If the settings or the claims are refused.
    """
    values = _values_of(settings)
    file = f"claims_{as_of:%Y-%m-%d}.parquet" if as_of else "claims.parquet"
    by_name = {key: key for key in COLUMNS_BY_NAME if key in map(name_key, map(str, claims.columns))}
    mapped = _the_one_source(values.get("source", {}))
    if "line_name" in mapped:
        by_name.pop("line", None)
    elif "line" not in by_name | mapped:
        by_name["line_name"] = ONLY_LINE
    source = by_name | mapped | {"files": f"inbox/{file}"}
    stated = parse_config(values | {"source": [source]}, "settings")
    config = parse_config(_with_files_from_here(stated.model_dump(by_alias=True, exclude_none=True)), "settings")
    if config.postgres:
        raise ConfigError("settings: [postgres] would replace a workspace's tables on that server.\nLeave it out.")
    with explained(), tempfile.TemporaryDirectory(prefix="commonshock-") as scratch:
        workspace = Workspace(Path(scratch).resolve() / "notebook")
        workspace.inbox.mkdir(parents=True)
        _save(claims, workspace.inbox / file)
        return _result(workspace, run_pipeline(workspace, Request(), config))


def _values_of(settings: str | Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(settings, str):
        return _plain(settings)
    try:
        return tomllib.loads(settings)
    except tomllib.TOMLDecodeError as error:
        raise ConfigError(f"settings is not valid TOML: {error}") from None


def _plain(value: Any) -> Any:
    """With Python's numbers for NumPy's, which a notebook is full of."""
    if isinstance(value, Mapping):
        return {_plain(key): _plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(inner) for inner in value]
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def _with_files_from_here(values: Any) -> Any:
    """With each key `file` as a whole path, since it would be looked for in the temporary workspace."""
    if not isinstance(values, dict):
        return values
    found = {key: _with_files_from_here(value) for key, value in values.items()}
    if isinstance(files := found.get("file"), tuple):
        found["file"] = [str(Path(name).expanduser().absolute()) for name in files]
    elif isinstance(files, str):
        found["file"] = str(Path(files).expanduser().absolute())
    return found


def _the_one_source(stated: Any) -> dict[str, Any]:
    sources = [stated] if isinstance(stated, Mapping) else list(stated)
    if len(sources) != 1 or not isinstance(sources[0], Mapping):
        raise ConfigError("settings: the claims are one source, so give one table of keys as `source`.")
    return dict(sources[0])


def _save(claims: DataFrame, path: Path) -> None:
    as_text = {name: str for name, kind in claims.dtypes.items() if isinstance(kind, PeriodDtype | IntervalDtype)}
    with for_files() as connection:
        try:
            connection.register("claims", claims.astype(as_text))
            connection.execute(f"COPY claims TO {literal(path)} (FORMAT parquet)")
        except (duckdb.InvalidInputException, duckdb.ConversionException, duckdb.NotImplementedException) as error:
            raise DataError(f"The claims cannot be read: {error}\nGive each column one plain type.") from None


def _result(workspace: Workspace, outcome: Outcome) -> RunResult:
    published, version = Published(workspace.published), outcome.manifest.version
    folder = published.folder(version)
    with for_files() as connection:
        names = [*outcome.manifest.tables, "versions"]
        tables = {name: connection.execute(f"FROM {parquet([folder / f'{name}.parquet'])}").df() for name in names}
    for finding in published.read(version, "findings"):
        if finding["level"] == "error":
            warnings.warn(f"Do not trust these results. {finding['message']}", stacklevel=3)
    for problem in outcome.copies_behind:
        warnings.warn(problem, stacklevel=3)
    return RunResult(version, tables, (folder / REPORT).read_text(encoding="utf-8"))
