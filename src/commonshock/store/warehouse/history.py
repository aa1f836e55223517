"""The order of a source's extracts, and which of them replace or repeat which.

Nothing here is stored. It follows from the loads each time, so a late file or a withdrawal needs no repair.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain, pairwise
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
from commonshock.names import line_key
from commonshock.settings.source import Source
from commonshock.sources import Reading, date_in_name
from commonshock.sources.name_dates import EXTENSIONS
from commonshock.store.database import Connection, fetch
from commonshock.store.warehouse.loads import Load

# An undated file under an old name is the old one again if it repeats this share of the old one's rows.
REPEATS_FOR_CORRECTION = 0.8
# This many losses in quarters that a snapshot does not reach show it to be the older one.
LATER_LOSSES = 10


@dataclass(frozen=True)
class Extract:
    """A load as one source reads it."""

    source: int
    """The place of its source in the configuration, from 0."""
    load: Load
    reading_id: int
    reading: Reading
    as_of: date
    dated_by: Literal["column", "name", "run"]
    batch: int
    """It places an undated extract among those of the same day, and is 0 for a dated one."""
    replaced_by: str | None = None
    """The file that replaces all of it, as a correction or a later snapshot."""
    is_history: bool = False
    """Whether it has a row for each claim and valuation, of which the latest stands."""

    @classmethod
    def of(cls, source: int, load: Load, reading_id: int, reading: Reading, mode: str) -> "Extract":
        """Dated by its `as_of` column, or else by its name, or else by the run that loaded it."""
        if reading.as_of:
            is_history = reading.valuations.revalued_claims > 0 and mode != "transactions"
            return cls(source, load, reading_id, reading, reading.as_of, "column", batch=0, is_history=is_history)
        if named := date_in_name(PurePosixPath(load.path).name):
            return cls(source, load, reading_id, reading, as_of=named, dated_by="name", batch=0)
        return cls(source, load, reading_id, reading, as_of=load.run_as_of, dated_by="run", batch=load.batch)

    @property
    def file(self) -> str:
        return self.load.path

    @property
    def tables(self) -> list[str]:
        """What to call each sheet that was read, or else the file."""
        return [f'{self.file} sheet "{sheet}"' for sheet in self.reading.sheets] or [self.file]

    @property
    def valuations(self) -> list[date]:
        """The days for which it shows its claims."""
        earlier = [day for day in self.reading.valuations.days if day < self.as_of] if self.is_history else []
        return [*earlier, self.as_of]

    def up_to(self, day: date | None) -> "Extract | None":
        """As much of it as was known on that day, if any."""
        if not day or self.as_of <= day:
            return self
        known = [valuation for valuation in self.valuations if valuation <= day]
        return replace(self, as_of=known[-1]) if known else None

    @property
    def is_dated(self) -> bool:
        return self.dated_by != "run"

    @property
    def order(self) -> tuple[object, ...]:
        """A key that sorts extracts from first to last.

        When a dated file arrived has no part in this, unless it shares its name with another.
        """
        return (self.as_of, self.batch, _natural_order(self.file), self.file, self.load.load_id)


Notes = list[tuple[Load, Finding]]
"""What was decided about loads, each finding with the load that it concerns."""


def history(connection: Connection, source: Source, extracts: Iterable[Extract]) -> tuple[list[Extract], Notes]:
    """A source's extracts from first to last, without copies; and what was decided about each load."""
    notes: Notes = []
    # A database that goes back to an earlier state gives the same bytes again, and they are news.
    originals = list(extracts) if source.database else _without_copies(extracts, notes)
    by_name: dict[str, list[Extract]] = {}
    for extract in sorted(originals, key=lambda extract: extract.load.load_id):
        _add_delivery(by_name.setdefault(extract.file, []), extract, connection, source, notes)
    ordered = sorted(chain.from_iterable(by_name.values()), key=lambda extract: extract.order)
    # Taken now, while snapshots that a later one replaces still stand.
    dated = [extract for extract in ordered if extract.is_dated and not extract.replaced_by]
    if source.database and source.mode == "transactions":
        ordered = _fullest_results(ordered, connection, source)
    if source.mode == "snapshot":
        ordered = _latest_snapshot(ordered, connection, source, notes)
    if _later_files_overrule(source):
        undated = [extract for extract in ordered if not extract.is_dated and not extract.replaced_by]
        for extract in undated:
            outranked = [other for other in dated if other.order < extract.order]
            _check_undated(extract, outranked, connection, source, notes)
    return ordered, notes


def lines_of(connection: Connection, source: Source, extract: Extract) -> set[str]:
    """The keys of the lines that an extract holds."""
    if source.line_name:
        return {line_key(source.line_name)}
    spellings = fetch(connection, "claims/warehouse/spellings", readings=[extract.reading_id])
    return {line_key(source.line_of(row["spelling"])) for row in spellings}


def _natural_order(file: str) -> list[str | int]:
    """A name without its extensions, as text and numbers by turns, so that q2 sorts before q10."""
    parts = re.split(r"(\d+)", EXTENSIONS.sub("", file.casefold()))
    return [int(part) if part.isdecimal() else part for part in parts]


def _later_files_overrule(source: Source) -> bool:
    """Whether a claim that comes again in a later file counts once. In the other modes, files add up."""
    return source.mode == "snapshot" or (source.mode == "update" and bool(source.claim_id))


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


def _add_delivery(earlier: list[Extract], new: Extract, connection: Connection, source: Source, notes: Notes) -> None:
    """Add a delivery to the earlier ones of its name, as a correction of one of them or as the next."""
    standing = [extract for extract in earlier if not extract.replaced_by]
    if not standing:
        earlier.append(new)
        return
    if any(extract.load.sha256 == new.load.sha256 for extract in standing):
        notes.append((new.load, DuplicateFile(file=new.file, original="an earlier delivery")))
        return

    if new.is_dated:
        corrected = next((extract for extract in standing if extract.as_of == new.as_of), None)
        evidence = f"both are dated {new.as_of}" if corrected else f"its date, {new.as_of}, is new"
    else:
        last = standing[-1]
        repeated_share, has_later_quarter = _compared(last, new, connection, source)
        reach = "reaches a later quarter" if has_later_quarter else "has no later quarter"
        evidence = f"it repeats {repeated_share:.0%} of the earlier rows and {reach}"
        # Where the mode cannot match the repeated rows, keeping both files would count them twice.
        can_follow = has_later_quarter and _later_files_overrule(source)
        corrected = last if repeated_share >= REPEATS_FOR_CORRECTION and not can_follow else None
        if corrected and not has_later_quarter:
            new = replace(new, as_of=corrected.as_of, batch=corrected.batch)  # it takes the old file's place

    if corrected:
        earlier[earlier.index(corrected)] = replace(corrected, replaced_by=new.file)
        notes.append((new.load, Correction(file=new.file, evidence=evidence)))
    else:
        notes.append((new.load, ReusedName(file=new.file, evidence=evidence)))
    earlier.append(new)


def _compared(old: Extract, new: Extract, connection: Connection, source: Source) -> tuple[float, bool]:
    """The share of the old file's rows that the new one repeats, and whether its losses reach a later quarter."""
    if source.mode != "transactions" and source.claim_id:
        match_on = "id"
    else:
        # A correction may change every amount; but movements, and bare years, say too little without them.
        match_on = "row" if source.mode == "transactions" or new.reading.bare_years else "date"
    (found,) = fetch(connection, "claims/warehouse/repeats", old=old.reading_id, new=new.reading_id, match_on=match_on)
    return found["repeated"], found["later_quarter"]


def _fullest_results(ordered: list[Extract], connection: Connection, source: Source) -> list[Extract]:
    """A query's result replaces the one before if it repeats its movements, as one for the whole ledger does."""
    standing = [extract for extract in ordered if not extract.replaced_by]
    successors = {
        old.load: new.file
        for old, new in pairwise(standing)
        if _compared(old, new, connection, source)[0] >= REPEATS_FOR_CORRECTION
    }
    return [replace(each, replaced_by=successors.get(each.load, each.replaced_by)) for each in ordered]


def _latest_snapshot(ordered: list[Extract], connection: Connection, source: Source, notes: Notes) -> list[Extract]:
    """The last file replaces the rest, except files of its own date that hold other lines."""
    standing = [extract for extract in ordered if not extract.replaced_by]
    if not standing:
        return ordered
    last = standing[-1]
    lines_taken: set[str] = set()
    replaced = []
    for extract in reversed(standing):
        if (extract.as_of, extract.batch) != (last.as_of, last.batch):
            replaced.append(extract)
            continue
        lines = lines_of(connection, source, extract)
        if lines & lines_taken:
            replaced.append(extract)
            notes.append((extract.load, SnapshotsOfSameDate(file=extract.file, later_file=last.file)))
        else:
            lines_taken |= lines
    return [replace(extract, replaced_by=last.file) if extract in replaced else extract for extract in ordered]


def _check_undated(
    undated: Extract, dated: list[Extract], connection: Connection, source: Source, notes: Notes
) -> None:
    """Warn of an undated file that outranks a `dated` one with later losses, or refuse it if it is plainly older.

    It is dated by its run. That is later than most stated dates, so it can put an old file after its successors.
    """
    is_snapshot = source.mode == "snapshot"
    if not is_snapshot:
        # In update mode, an undated file that came after the dated ones may well restate their old claims.
        dated = [extract for extract in dated if extract.load.batch >= undated.batch]
    if not dated:
        return
    rows = fetch(
        connection,
        "claims/warehouse/outranked",
        undated=undated.reading_id,
        as_of=undated.as_of,
        dated=[extract.reading_id for extract in dated],
        by_id=not is_snapshot,
    )
    evidence = {row["reading_id"]: row for row in rows if is_snapshot or row["overruled"]}
    seem_newer = [extract for extract in dated if extract.reading_id in evidence]
    if not seem_newer:
        return
    newer = seem_newer[-1]
    doubt = UndatedOutranks(
        file=undated.file,
        as_of=undated.as_of,
        load=undated.load.load_id,
        newer_file=newer.file,
        effect="replaces" if is_snapshot else "overrules claims of",
    )
    arrived_later = newer.load.batch > undated.batch
    if is_snapshot and arrived_later and evidence[newer.reading_id]["in_later_quarters"] >= LATER_LOSSES:
        raise DataError(doubt.as_refusal())
    notes.append((undated.load, doubt))
