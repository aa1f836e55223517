"""Reading a load's bytes into the warehouse, once for each mapping."""

import hashlib
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

from commonshock import __version__, sources
from commonshock.errors import CommonshockError, DataError
from commonshock.findings import Finding
from commonshock.findings.extracts import ReadDifferently
from commonshock.settings.source import Source
from commonshock.store.database import Connection, fetch
from commonshock.store.warehouse.history import Extract
from commonshock.store.warehouse.loads import Load, StoredReading, stored_readings
from commonshock.tasks.runtime.run import Run

log = logging.getLogger(__name__)


def mapping_hash(source: Source, reader_version: int = sources.READER_VERSION) -> str:
    """It changes with whatever would make the same bytes read differently."""
    text = f"{reader_version} {source.mapping.model_dump_json(exclude_none=True)}"
    return hashlib.sha256(text.encode()).hexdigest()


def new_copies(run: Run) -> Path:
    """The folder in which this run's deliveries wait, under their SHA-256, until they have passed validation."""
    return run.scratch / "copies"


class Reader:
    """`new` has the readings that the warehouse has yet to record."""

    def __init__(self, run: Run, connection: Connection) -> None:
        self._run = run
        self._connection = connection
        self._known = {(each.sha256, each.mapping_hash): each for each in stored_readings(connection)}
        self.new: list[StoredReading] = []

    def extract(self, source_index: int, load: Load) -> Extract:
        """The load as that source reads it."""
        source = self._run.config.source[source_index]
        key = (load.sha256, mapping_hash(source))
        if key not in self._known:
            reading_id = max((stored.reading_id for stored in self._known.values()), default=0) + 1
            facts = self._read(source, load, reading_id).model_dump_json()
            self._known[key] = StoredReading(reading_id, *key, facts)
            self.new.append(self._known[key])
        stored = self._known[key]
        reading = sources.Reading.model_validate_json(stored.facts)
        return Extract.of(source_index, load, stored.reading_id, reading, source.mode)

    def changes_since_the_last_release(self, extracts: Sequence[Extract]) -> Iterator[Finding]:
        """For each file that an earlier reader read otherwise, until this release has published a version."""
        previous = self._run.previous
        is_first_version = previous is not None and previous.software["commonshock"] != __version__
        new_ids = {reading.reading_id for reading in self.new}
        for extract in extracts:
            earlier = self._by_earlier_reader(self._run.config.source[extract.source], extract.load)
            if earlier and (is_first_version or extract.reading_id in new_ids):
                ids = {"old": earlier.reading_id, "new": extract.reading_id}
                (change,) = fetch(self._connection, "claims/warehouse/read_differently", **ids)
                if change["rows"]:
                    yield ReadDifferently(file=extract.file, **change)

    def _by_earlier_reader(self, source: Source, load: Load) -> StoredReading | None:
        keys = [(load.sha256, mapping_hash(source, version)) for version in range(sources.READER_VERSION - 1, 0, -1)]
        return next((self._known[key] for key in keys if key in self._known), None)

    def _read(self, source: Source, load: Load, reading_id: int) -> sources.Reading:
        new_copy = new_copies(self._run) / load.sha256
        is_new = new_copy.exists()
        path = new_copy if is_new else self._archived(load)
        try:
            reading = sources.read_extract(
                self._connection, path, source.mapping, name=load.path, reading_id=reading_id, scratch=self._run.scratch
            )
            if not reading.rows:
                raise DataError(f"{load.path}: the file is empty below its header.\nRemove it, or export it again.")
        except DataError as error:
            if not is_new:
                why = (
                    "this release reads files more closely"
                    if self._by_earlier_reader(source, load)
                    else "the [[source]] changed"
                )
                error.args = (
                    f"{error}\nThis is load {load.load_id}, read again from the archive because {why}. "
                    "Give older files a [[source]] of their own, or see `commonshock withdraw`.",
                )
            raise
        log.info("Read %s: %s rows", load.path, f"{reading.rows:,}")
        return reading

    def _archived(self, load: Load) -> Path:
        path = self._run.workspace.archive / load.sha256
        if not path.exists() or sources.fingerprint(path) != load.sha256:
            raise CommonshockError(
                f"The archive's copy of {load.path} is missing or damaged: {path}\n"
                f"Restore it from a backup, or withdraw load {load.load_id}."
            )
        return path
