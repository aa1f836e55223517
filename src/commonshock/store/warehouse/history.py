"""The order of a source's extracts, and which of them replace or repeat which.

Nothing here is stored. It follows from the loads each time, so a late file or a withdrawal needs no repair.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from pathlib import PurePosixPath
from typing import Literal

from commonshock.errors import DataError
from commonshock.findings import Finding
from commonshock.findings.extracts import (
    Correction,
    DuplicateFile,
    DuplicateFileOfOtherDate,
    ReusedName,
    SnapshotsOfSameDate,
    UndatedOutranks,
)
from commonshock.names import name_key
from commonshock.settings.source import Source
from commonshock.sources import Reading, date_in_name
from commonshock.store.database import Connection, fetch
from commonshock.store.warehouse.loads import Load

# An undated file under an old name is the old one again if it repeats this share of the old one's rows.
REPEATS_FOR_CORRECTION = 0.8
# This many losses in quarters that a snapshot does not reach show it to be the older one.
LATER_LOSSES = 10


@dataclass(frozen=True)
class Extract:
    """A load as one source reads it. `batch` places an undated one among those of the same day."""

    source: int
    load: Load
    reading_id: int
    reading: Reading
    as_of: date
    dated_by: Literal["column", "name", "run"]
    batch: int
    replaced_by: str | None = None

    @classmethod
    def of(cls, source: int, load: Load, reading_id: int, reading: Reading) -> "Extract":
        if reading.as_of:
            return cls(source, load, reading_id, reading, reading.as_of, "column", 0)
        if named := date_in_name(PurePosixPath(load.path).name):
            return cls(source, load, reading_id, reading, named, "name", 0)
        return cls(source, load, reading_id, reading, load.run_as_of, "run", load.batch)

    @property
    def file(self) -> str:
        return self.load.path

    @property
    def is_dated(self) -> bool:
        return self.dated_by != "run"

    @property
    def order(self) -> tuple[object, ...]:
        """When a dated file arrived has no part in this, unless it shares its name with another."""
        parts = re.split(r"(\d+)", re.sub(r"(\.[a-z][a-z0-9]*)+$", "", self.file.casefold()))
        by_name = [int(part) if index % 2 else part for index, part in enumerate(parts)]  # q2 before q10
        return (self.as_of, self.batch, by_name, self.file, self.load.load_id)


Notes = list[tuple[Load, Finding]]


def history(connection: Connection, source: Source, extracts: Iterable[Extract]) -> tuple[list[Extract], Notes]:
    """A source's extracts from first to last, without copies; and what was decided about each load."""
    notes: Notes = []
    chains: dict[str, list[Extract]] = {}
    for extract in sorted(_without_copies(extracts, notes), key=lambda extract: extract.load.load_id):
        _extend(chains.setdefault(extract.file, []), extract, connection, source, notes)
    ordered = sorted((extract for chain in chains.values() for extract in chain), key=lambda e: e.order)
    final = _latest_snapshot(ordered, connection, source, notes) if source.mode == "snapshot" else ordered
    if source.mode == "snapshot" or (source.mode == "update" and source.claim_id):
        dated = [extract for extract in ordered if extract.is_dated and not extract.replaced_by]
        for extract in final:
            if not (extract.is_dated or extract.replaced_by):
                _doubt_rank(extract, [e for e in dated if e.order < extract.order], connection, source, notes)
    return final, notes


def lines_of(connection: Connection, source: Source, extract: Extract) -> set[str]:
    """The keys of the lines that an extract holds."""
    if source.line_name:
        return {name_key(source.line_name)}
    return {
        name_key(row["spelling"])
        for row in fetch(connection, "claims/warehouse/spellings", readings=[extract.reading_id])
    }


def _without_copies(extracts: Iterable[Extract], notes: Notes) -> list[Extract]:
    """Of one content under several names, the earliest dated one stands."""
    first: dict[str, Extract] = {}
    kept = []
    for extract in sorted(extracts, key=lambda extract: (not extract.is_dated, extract.order)):
        original = first.setdefault(extract.load.sha256, extract)
        if original.file == extract.file:
            kept.append(extract)
        elif extract.dated_by == "name" and extract.as_of != original.as_of:
            finding = DuplicateFileOfOtherDate(
                file=extract.file,
                as_of=extract.as_of,
                load=extract.load.load_id,
                original=original.file,
                original_as_of=original.as_of,
                original_load=original.load.load_id,
            )
            notes.append((extract.load, finding))
        else:
            notes.append((extract.load, DuplicateFile(file=extract.file, original=original.file)))
    return kept


def _extend(chain: list[Extract], new: Extract, connection: Connection, source: Source, notes: Notes) -> None:
    """Add a delivery to the earlier ones of its name, as a correction of one of them or as the next."""
    standing = [extract for extract in chain if not extract.replaced_by]
    if any(extract.load.sha256 == new.load.sha256 for extract in standing):
        notes.append((new.load, DuplicateFile(file=new.file, original="an earlier delivery")))
        return
    old, why = None, f"its date, {new.as_of}, is new"
    if standing and new.is_dated:
        old = next((extract for extract in standing if extract.as_of == new.as_of), None)
        why = f"both are dated {new.as_of}" if old else why
    elif standing:
        repeated, later_quarter = _compared(standing[-1], new, connection, source)
        why = f"it repeats {repeated:.0%} of the earlier rows and {'reaches a' if later_quarter else 'has no'}"
        why += " later quarter"
        # Where the mode cannot match the repeated rows, keeping both files would count them twice.
        matched_by_mode = source.mode == "snapshot" or (source.mode == "update" and source.claim_id)
        if repeated >= REPEATS_FOR_CORRECTION and not (later_quarter and matched_by_mode):
            old = standing[-1]
            if not later_quarter:
                new = replace(new, as_of=old.as_of, batch=old.batch)
    if old:
        chain[chain.index(old)] = replace(old, replaced_by=new.file)
        notes.append((new.load, Correction(file=new.file, evidence=why)))
    elif standing:
        notes.append((new.load, ReusedName(file=new.file, evidence=why)))
    chain.append(new)


def _compared(old: Extract, new: Extract, connection: Connection, source: Source) -> tuple[float, bool]:
    if source.mode != "transactions" and source.claim_id:
        match_on = "id"
    else:
        # A correction may change every amount; but movements, and bare years, say too little without them.
        match_on = "row" if source.mode == "transactions" or new.reading.bare_years else "date"
    (found,) = fetch(connection, "claims/warehouse/repeats", old=old.reading_id, new=new.reading_id, match_on=match_on)
    return found["repeated"], found["later_quarter"]


def _latest_snapshot(ordered: list[Extract], connection: Connection, source: Source, notes: Notes) -> list[Extract]:
    """The last file replaces the rest, except files of its own date that hold other lines."""
    standing = [extract for extract in ordered if not extract.replaced_by]
    taken: set[str] = set()
    replaced = []
    for extract in reversed(standing):
        if extract.order[:2] != standing[-1].order[:2]:
            replaced.append(extract)
            continue
        lines = lines_of(connection, source, extract)
        if lines & taken:
            replaced.append(extract)
            notes.append((extract.load, SnapshotsOfSameDate(file=extract.file, later_file=standing[-1].file)))
        else:
            taken |= lines
    return [replace(e, replaced_by=standing[-1].file) if e in replaced else e for e in ordered]


def _doubt_rank(undated: Extract, dated: list[Extract], connection: Connection, source: Source, notes: Notes) -> None:
    """A run's date is later than most stated ones, so it can put an old file after those that followed it."""
    snapshot = source.mode == "snapshot"
    # In update mode, an undated file that came after the dated ones may well restate their old claims.
    dated = [extract for extract in dated if snapshot or extract.load.batch >= undated.batch]
    if not dated:
        return
    rows = fetch(
        connection,
        "claims/warehouse/outranked",
        undated=undated.reading_id,
        as_of=undated.as_of,
        dated=[extract.reading_id for extract in dated],
        by_id=not snapshot,
    )
    found = {row["reading_id"]: row for row in rows if snapshot or row["overruled"]}
    if not (newer := next((extract for extract in reversed(dated) if extract.reading_id in found), None)):
        return
    row = found[newer.reading_id]
    doubt = UndatedOutranks(
        file=undated.file,
        as_of=undated.as_of,
        load=undated.load.load_id,
        newer_file=newer.file,
        effect="replaces" if snapshot else "overrules claims of",
    )
    if snapshot and newer.load.batch > undated.batch and row["in_later_quarters"] >= LATER_LOSSES:
        raise DataError(doubt.as_refusal())
    notes.append((undated.load, doubt))
