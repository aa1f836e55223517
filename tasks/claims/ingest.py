"""Ingest: copy new files, read them into the warehouse, and put each source's extracts in order."""

import hashlib
import logging
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from commonshock import sources
from commonshock.errors import CommonshockError, DataError
from commonshock.findings import Finding
from commonshock.model.experience.calendar import GRACE_DAYS
from commonshock.outcome import EXTRACT_MISSING
from commonshock.settings.source import Source
from commonshock.store.database import Connection
from commonshock.store.files import swap_in
from commonshock.store.warehouse import loads as warehouse
from commonshock.store.warehouse.history import Extract, history
from commonshock.store.warehouse.loads import Load, StoredReading
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.mismatches import mismatches
from commonshock.tasks.runtime import side_files
from commonshock.tasks.runtime.adjustment_files import is_adjustment, workbooks_passed_over
from commonshock.tasks.runtime.run import Run
from commonshock.tasks.runtime.stage import stage

log = logging.getLogger(__name__)

QUARTER_DAYS = 92  # a file may be named for the quarter that is still running


@dataclass(frozen=True)
class LoadedExtracts:
    """The extracts in use, in order. The new loads and readings are not stored until they have passed."""

    extracts: tuple[Extract, ...] = ()
    new_loads: tuple[Load, ...] = ()
    new_readings: tuple[StoredReading, ...] = ()
    findings: tuple[Finding, ...] = ()


@stage
def ingest(run: Run) -> LoadedExtracts:
    if not run.config.source:
        return LoadedExtracts()
    with warehouse.open_warehouse(run.warehouse) as connection:
        warehouse.sweep(connection)
        stored = warehouse.stored_loads(connection)
        if run.only_loads is None:
            new_loads = _new_loads(run, stored)
            loads = [load for load in (*stored, *new_loads) if not load.withdrawn_at]
        else:
            new_loads, loads = [], [load for load in stored if load.load_id in run.only_loads]
        reader = _Reader(run, connection)
        known = {item.load_id for item in run.previous.inputs} if run.previous else set()
        in_use: list[Extract] = []
        in_date: set[Load] = set()
        findings = [*_unclaimed(run, loads), *workbooks_passed_over(run.config, run.workspace)]
        for index, source in enumerate(run.config.source):
            of_source = list(_extracts_of(run, index, loads, reader))
            in_date |= {extract.load for extract in of_source}
            ordered, notes = history(connection, source, of_source)
            in_use += ordered
            # How a file was taken is said when it is news, and a doubt for as long as it lasts.
            findings += [note for load, note in notes if load.load_id not in known or note.level != "info"]
            if run.request.scheduled and run.request.as_of and source.quarterly:
                findings += _missing_quarter(source, ordered, run.request.as_of)
            if not ordered:
                message = f"No extract of {_described(source)} is in use on this date."
                findings.append(Finding(None, "warning", "source_without_extracts", message))
        findings += mismatches(connection, run.config.source, in_use)
    for extract in in_use:
        if not extract.replaced_by:
            findings += [Finding(None, "warning", "file_doubt", text) for text in extract.reading.warnings]
            if extract.is_dated and (extract.as_of - run.today).days > QUARTER_DAYS:
                message = f"{extract.file} is dated {extract.as_of} by its {extract.dated_by}, which is in the future"
                findings.append(Finding(None, "warning", "file_doubt", f"{message}, so it outranks newer extracts."))
    # A file dated after the run is not validated by it, so it waits for a later run to be stored.
    to_store = tuple(load for load in new_loads if load in in_date)
    return LoadedExtracts(tuple(in_use), to_store, tuple(reader.new), tuple(dict.fromkeys(findings)))


@stage
def store_loads(run: Run, intake: LoadedExtracts) -> None:
    """The copies go first: an archived file without its load is harmless, and the reverse is not."""
    side_files.archive(run.workspace, run.side_files.values())
    for copy in _copies(run).glob("*"):
        run.workspace.archive.mkdir(exist_ok=True)
        swap_in(copy, run.workspace.archive / copy.name)
    if intake.new_loads or intake.new_readings:
        with warehouse.open_warehouse(run.warehouse) as connection:
            if not set(intake.new_readings) & set(warehouse.stored_readings(connection)):  # else a retry
                done = {load.load_id for load in warehouse.stored_loads(connection)}
                loads = [load for load in intake.new_loads if load.load_id not in done]
                warehouse.record(connection, loads, intake.new_readings)


def mapping_hash(source: Source) -> str:
    text = f"{sources.READER_VERSION} {source.mapping.model_dump_json(exclude_none=True)}"
    return hashlib.sha256(text.encode()).hexdigest()


def inbox_files(workspace: Workspace, source: Source) -> list[Path]:
    return [path for path in sources.find_files(workspace.root, source.files) if not workspace.is_own(path)]


def _new_loads(run: Run, stored: list[Load]) -> list[Load]:
    """A load for each file that differs from the last delivery under its name."""
    last = {load.path: load.sha256 for load in stored}
    batch = max((load.batch for load in stored), default=0) + 1
    next_id = max((load.load_id for load in stored), default=0) + 1
    paths: dict[Path, None] = {}
    for source in run.config.source:
        found = inbox_files(run.workspace, source)
        found = [path for path in found if not _holds_no_claims(run, path, source)]
        if not found and not any(_belongs(run, load, source) for load in stored):
            raise DataError(
                f"No file matches {_described(source)} in {run.workspace.root}.\n"
                "Put the extracts there, or correct `files` in its [[source]]."
            )
        paths |= dict.fromkeys(path for path in found if not _named_for_later(run, source, path.name))

    loads: list[Load] = []
    _copies(run).mkdir(exist_ok=True)
    for path in paths:
        name = run.workspace.name_of(path)
        archived = name in last and (run.workspace.archive / last[name]).exists()
        if archived and sources.fingerprint(path) == last[name]:
            continue
        draft = run.scratch / "copy"
        sha256 = sources.take_copy(path, draft)
        draft.replace(_copies(run) / sha256)
        if sha256 != last.get(name):
            as_of = run.request.as_of or run.today
            loads.append(Load(next_id + len(loads), batch, name, sha256, as_of, warehouse.utc_now()))
    return loads


class _Reader:
    """Reads each content once for each mapping."""

    def __init__(self, run: Run, connection: Connection) -> None:
        self.run, self.connection = run, connection
        self.known = {(r.sha256, r.mapping_hash): r for r in warehouse.stored_readings(connection)}
        self.new: list[StoredReading] = []

    def extract(self, index: int, load: Load) -> Extract:
        source = self.run.config.source[index]
        key = (load.sha256, mapping_hash(source))
        if key not in self.known:
            reading_id = max((stored.reading_id for stored in self.known.values()), default=0) + 1
            self.known[key] = StoredReading(reading_id, *key, self._read(source, load, reading_id))
            self.new.append(self.known[key])
        stored = self.known[key]
        return Extract.of(index, load, stored.reading_id, sources.Reading.model_validate_json(stored.facts))

    def _read(self, source: Source, load: Load, reading_id: int) -> str:
        path = _copies(self.run) / load.sha256
        if from_archive := not path.exists():
            path = self.run.workspace.archive / load.sha256
            if not path.exists() or sources.fingerprint(path) != load.sha256:
                raise CommonshockError(
                    f"The archive's copy of {load.path} is missing or damaged: {path}\n"
                    f"Restore it from a backup, or withdraw load {load.load_id}."
                )
        try:
            reading = sources.read_extract(
                self.connection,
                path,
                source.mapping,
                name=load.path,
                reading_id=reading_id,
                scratch=self.run.scratch,
            )
            if not reading.rows:
                raise DataError(f"{load.path}: the file is empty below its header.\nRemove it, or export it again.")
        except DataError as error:
            if from_archive:
                error.args = (
                    f"{error}\nThis is load {load.load_id}, read again from the archive because the [[source]] "
                    "changed. Give older files a [[source]] of their own, or see `commonshock withdraw`.",
                )
            raise
        log.info("Read %s: %s rows", load.path, f"{reading.rows:,}")
        return reading.model_dump_json()


def _extracts_of(run: Run, index: int, loads: list[Load], reader: _Reader) -> Iterator[Extract]:
    source = run.config.source[index]
    for load in loads:
        if _belongs(run, load, source) and not _named_for_later(run, source, Path(load.path).name):
            extract = reader.extract(index, load)
            if not run.request.as_of or extract.as_of <= run.request.as_of:
                yield extract


def _named_for_later(run: Run, source: Source, name: str) -> bool:
    """Such a file is not even read, so a fault in it cannot stop a run for an earlier date."""
    named = None if source.as_of else sources.date_in_name(name)
    return bool(named and run.request.as_of and named > run.request.as_of)


def _holds_no_claims(run: Run, path: Path, source: Source) -> bool:
    industry = run.config.industry
    # A source that names its sheet may be after the claims in the triangles' own workbook.
    if industry and not source.sheet and sources.matches(run.workspace.root, path, [*industry.files.values()]):
        return True
    return is_adjustment(run.config, run.workspace, path, source)


def _belongs(run: Run, load: Load, source: Source) -> bool:
    return sources.matches(run.workspace.root, run.workspace.root / load.path, source.files)


def _unclaimed(run: Run, loads: list[Load]) -> Iterator[Finding]:
    """An extract saved under an unexpected name would otherwise be left out in silence."""
    root = run.workspace.root
    patterns = [pattern for source in run.config.source for pattern in source.files] + [*run.config.files.values()]
    present = {*sources.find_files(root, ["inbox/**/*"]), *(root / load.path for load in loads)}
    present = {path for path in present if not is_adjustment(run.config, run.workspace, path)}
    names = sorted(run.workspace.name_of(path) for path in present if not sources.matches(root, path, patterns))
    if names:
        shown = ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
        yield Finding(None, "warning", "files_unused", f"Not used, since no [[source]] matches: {shown}.")


def _missing_quarter(source: Source, in_use: list[Extract], day: date) -> Iterator[Finding]:
    quarter_end = date(day.year, day.month - (day.month - 1) % 3, 1) - timedelta(1)
    latest = max((extract.as_of for extract in in_use), default=None)
    if not latest or (quarter_end - latest).days > GRACE_DAYS:
        message = f"The extract for the quarter to {quarter_end} has not arrived in {_described(source)}"
        yield Finding(None, "warning", EXTRACT_MISSING, message + (f"; the latest is of {latest}." if latest else "."))


def _copies(run: Run) -> Path:
    return run.scratch / "copies"


def _described(source: Source) -> str:
    return ", ".join(f'"{pattern}"' for pattern in source.files)
