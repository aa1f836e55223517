"""What the sources have to deliver, and what in the inbox is missing or goes unread."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from pathlib import Path

from commonshock import sources
from commonshock.errors import DataError
from commonshock.findings import Finding
from commonshock.findings.extracts import ExtractMissing, FilesUnused, LaterExtractMissing, WorkbookNotClaims
from commonshock.model.experience.calendar import GRACE_DAYS
from commonshock.names import listed_in_quotes, name_key
from commonshock.settings.source import Source
from commonshock.sources.deliveries import Delivery, FileDelivery
from commonshock.store.warehouse.history import Extract
from commonshock.store.warehouse.loads import Load
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.queries import database_results
from commonshock.tasks.runtime.run import Run

WORKBOOK_SUFFIXES = (".xls", ".ods")  # and whatever begins so, such as .xlsx


def deliveries(run: Run, source: Source, stored: Sequence[Load]) -> list[Delivery]:
    """All that a source offers today, new or not. A source that has never delivered anything is refused."""
    if source.database:
        return database_results(run, source, [load for load in stored if belongs(run, load, source)])
    workspace = run.workspace
    paths = [path for path in inbox_files(workspace, source) if not _holds_no_claims(run, path, source)]
    if not paths and not any(belongs(run, load, source) for load in stored):
        raise DataError(
            f"No file matches {patterns_of(source)} in {workspace.root}.\n"
            "Put the extracts there, or correct `files` in its [[source]]."
        )
    return [FileDelivery(workspace.name_of(path), path) for path in paths]


def inbox_files(workspace: Workspace, source: Source) -> list[Path]:
    return [path for path in sources.find_files(workspace.root, source.files or ()) if not workspace.is_own(path)]


def belongs(run: Run, load: Load, source: Source) -> bool:
    return sources.matches(run.workspace.root, run.workspace.root / load.path, source.patterns)


def is_named_for_later(run: Run, source: Source, name: str) -> bool:
    """Such a file is not even read, so a fault in it cannot stop a run for an earlier date."""
    named = None if source.as_of else sources.date_in_name(Path(name).name)
    return bool(named and run.request.as_of and named > run.request.as_of)


def patterns_of(source: Source) -> str:
    return f"the database {source.database}" if source.database else listed_in_quotes(source.patterns)


def files_passed_over(run: Run, loads: Sequence[Load]) -> Iterator[Finding]:
    """An extract under an unexpected name, or beside an adjustment in one workbook, must not go unread in silence."""
    workspace = run.workspace
    patterns = [pattern for source in run.config.source for pattern in source.patterns]
    patterns += run.config.files.values()
    present = {*sources.find_files(workspace.root, ["inbox/**/*"]), *(workspace.root / load.path for load in loads)}
    unused = [
        workspace.name_of(path)
        for path in present
        if not _is_adjustment(run, path) and not sources.matches(workspace.root, path, patterns)
    ]
    if unused:
        yield FilesUnused(files=tuple(sorted(unused)))
    for source in run.config.source:
        for path in inbox_files(workspace, source):
            if path.suffix.lower().startswith(WORKBOOK_SUFFIXES) and _is_adjustment(run, path, source):
                yield WorkbookNotClaims(file=workspace.name_of(path))


def missing_quarter(source: Source, in_use: Sequence[Extract], day: date) -> Iterator[Finding]:
    """For a scheduled run, which expects the extract of the last quarter that had ended by `day`."""
    quarter_start = date(day.year, day.month - (day.month - 1) % 3, 1)
    last_quarter_end = quarter_start - timedelta(1)
    latest = max((extract.as_of for extract in in_use), default=None)
    if not latest:
        yield ExtractMissing(quarter_end=last_quarter_end, patterns=patterns_of(source))
    elif (last_quarter_end - latest).days > GRACE_DAYS:
        yield LaterExtractMissing(quarter_end=last_quarter_end, patterns=patterns_of(source), latest=latest)


def _holds_no_claims(run: Run, path: Path, source: Source) -> bool:
    industry = run.config.industry
    # A source that names its sheet may be after the claims in the triangles' own workbook.
    if industry and not source.sheet and sources.matches(run.workspace.root, path, [*industry.files.values()]):
        return True
    event_tables = [line.event_table for line in run.config.line.values() if line.event_table]
    claims_sheets = set(map(name_key, source.sheets))
    for table in event_tables:
        is_other_sheet = claims_sheets and name_key(table.sheet or "") not in claims_sheets
        if not is_other_sheet and sources.matches(run.workspace.root, path, [table.file]):
            return True
    return _is_adjustment(run, path, source)


def _is_adjustment(run: Run, path: Path, source: Source | None = None) -> bool:
    """Such a file holds no claims, unless it is a workbook of which `source` names another sheet."""
    claims_sheets = set(map(name_key, source.sheets if source else ()))
    for table in run.config.tables_by_year:
        is_other_sheet = claims_sheets and table.sheet and name_key(table.sheet) not in claims_sheets
        if table.file and not is_other_sheet and sources.matches(run.workspace.root, path, [table.file]):
            return True
    return False
