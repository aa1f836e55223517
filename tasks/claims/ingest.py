"""Ingest: copy new deliveries, read them into the warehouse, and put each source's extracts in order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from commonshock.findings import Finding
from commonshock.findings.extracts import SourceWithoutExtracts
from commonshock.settings.source import Source
from commonshock.store.files import swap_in
from commonshock.store.recorded_loads import checked_loads
from commonshock.store.warehouse import loads as warehouse
from commonshock.store.warehouse.history import Extract, Notes, history
from commonshock.store.warehouse.journal import journal_of, keep_journal
from commonshock.store.warehouse.loads import Load, LoadRecord, StoredReading
from commonshock.tasks.claims import inbox
from commonshock.tasks.claims.file_findings import file_findings
from commonshock.tasks.claims.inferred_loads import back_in_use
from commonshock.tasks.claims.mismatches import mismatches
from commonshock.tasks.claims.readings import Reader, new_copies
from commonshock.tasks.runtime import auxiliary_files
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.runtime.run import Run
from commonshock.tasks.runtime.stage import stage


@dataclass(frozen=True)
class LoadedExtracts(StageResult):
    """The extracts in use, in order. The new loads and readings are not stored until they have passed."""

    extracts: tuple[Extract, ...] = ()
    new_loads: tuple[Load, ...] = ()
    new_readings: tuple[StoredReading, ...] = ()
    revision: int | None = None
    """Of the record of loads, once the new ones are stored."""


@stage
def ingest(run: Run) -> LoadedExtracts:
    if not run.config.source:
        return LoadedExtracts()
    is_replay = run.only_loads is not None
    record = LoadRecord() if is_replay else checked_loads(run.workspace, run.warehouse)
    with warehouse.open_warehouse(run.warehouse, is_checked=not is_replay) as connection:
        warehouse.sweep(connection)
        stored = warehouse.stored_loads(connection)
        if run.only_loads is None:
            new_loads = _new_loads(run, stored)
            loads = [load for load in (*stored, *new_loads) if not load.withdrawn_at]
        else:
            new_loads = []
            loads = [load for load in stored if load.load_id in run.only_loads]

        reader = Reader(run, connection)
        findings = list(inbox.files_passed_over(run, loads))
        in_use: list[Extract] = []
        in_date: set[Load] = set()
        for index, source in enumerate(run.config.source):
            of_source = list(_extracts_in_date(run, index, loads, reader))
            in_date |= {extract.load for extract in of_source}
            ordered, notes = history(connection, source, of_source)
            in_use += ordered
            findings += _source_findings(run, source, ordered, notes)
        findings += mismatches(connection, run.config, in_use)
        findings += reader.changes_since_the_last_release(in_use)
    findings += file_findings(run, in_use)
    findings += back_in_use(run.workspace, record, in_use)
    # A file dated after the run is not validated by it, so it waits for a later run to be stored.
    to_store = tuple(load for load in new_loads if load in in_date)
    revision = record.revision + 1 if to_store else record.revision
    return LoadedExtracts(tuple(in_use), to_store, tuple(reader.new), revision, findings=findings)


@stage
def store_loads(run: Run, loaded: LoadedExtracts) -> None:
    """The copies go first: an archived file without its load is harmless, and the reverse is not."""
    if run.config.source and not journal_of(run.workspace):
        keep_journal(run.workspace, checked_loads(run.workspace))  # or those copies would pass for a lost warehouse's
    auxiliary_files.archive(run.workspace, run.auxiliary_files.values())
    for copy in new_copies(run).glob("*"):
        run.workspace.archive.mkdir(exist_ok=True)
        swap_in(copy, run.workspace.archive / copy.name)
    if not run.config.source:
        return
    with warehouse.open_warehouse(run.warehouse, is_checked=True) as connection:  # by `ingest`
        recorded_by_earlier_try = set(loaded.new_readings) & set(warehouse.stored_readings(connection))
        if (loaded.new_loads or loaded.new_readings) and not recorded_by_earlier_try:
            recorded = {load.load_id for load in warehouse.stored_loads(connection)}
            loads = [load for load in loaded.new_loads if load.load_id not in recorded]
            warehouse.record(connection, loads, loaded.new_readings)
        keep_journal(run.workspace, warehouse.load_record(connection))


def _new_loads(run: Run, stored: list[Load]) -> list[Load]:
    """A load for each delivery that differs from the last one under its name."""
    deliveries = {
        delivery.name: delivery
        for source in run.config.source
        for delivery in inbox.deliveries(run, source, stored)
        if not inbox.is_named_for_later(run, source, delivery.name)
    }
    last_content = {load.path: load.sha256 for load in stored}
    batch = max((load.batch for load in stored), default=0) + 1
    first_id = max((load.load_id for load in stored), default=0) + 1
    as_of = run.request.as_of or run.today

    loads: list[Load] = []
    new_copies(run).mkdir(exist_ok=True)
    for name, delivery in deliveries.items():
        is_archived = name in last_content and (run.workspace.archive / last_content[name]).exists()
        if is_archived and delivery.fingerprint() == last_content[name]:
            continue
        draft = run.scratch / "copy"
        sha256 = delivery.copy_to(draft)
        draft.replace(new_copies(run) / sha256)
        if sha256 != last_content.get(name):
            loads.append(Load(first_id + len(loads), batch, name, sha256, as_of, warehouse.utc_now()))
    return loads


def _extracts_in_date(run: Run, source_index: int, loads: list[Load], reader: Reader) -> Iterator[Extract]:
    source = run.config.source[source_index]
    for load in loads:
        if inbox.belongs(run, load, source) and not inbox.is_named_for_later(run, source, load.path):
            extract = reader.extract(source_index, load).up_to(run.request.as_of)
            if extract:
                yield extract


def _source_findings(run: Run, source: Source, in_use: Sequence[Extract], notes: Notes) -> Iterator[Finding]:
    # How a file was taken is said when it is news, and a doubt for as long as it lasts.
    known_loads = {item.load_id for item in run.previous.inputs} if run.previous else set()
    for load, note in notes:
        if load.load_id not in known_loads or note.level != "info":
            yield note
    if run.request.scheduled and run.request.as_of and source.quarterly:
        yield from inbox.missing_quarter(source, in_use, run.request.as_of)
    if not in_use:
        yield SourceWithoutExtracts(patterns=inbox.patterns_of(source))
