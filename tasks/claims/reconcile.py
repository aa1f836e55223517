"""Reconcile: match the rows of all extracts to claims, and look for claims that would count twice or have gone."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from commonshock.findings import Finding
from commonshock.findings.claims import IdUnderNewLine, MovementsDisagree, RepeatedRows
from commonshock.findings.extracts import ClaimsOfSameDate
from commonshock.findings.versions import IdsVanished
from commonshock.store.database import Connection, fetch
from commonshock.store.warehouse.ledger import build_ledger, id_advice
from commonshock.tasks.claims.double_counts import double_counts
from commonshock.tasks.claims.ingest import LoadedExtracts
from commonshock.tasks.claims.readings import mapping_hash
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.runtime.run import Run
from commonshock.tasks.runtime.stage import stage

# By the code that the ledger's SQL puts in a row's `doubt`.
DOUBTS: dict[str, Callable[..., Finding]] = {each.code: each for each in (ClaimsOfSameDate, MovementsDisagree)}


@dataclass(frozen=True)
class Reconciled(StageResult):
    lines: tuple[str, ...] = ()
    """The lines that the extracts name. A line's place here is its `line_id` in the ledger."""


@stage
def reconcile(run: Run, loaded: LoadedExtracts) -> Reconciled:
    if not loaded.extracts:
        return Reconciled()
    with run.ledger() as connection:
        named = build_ledger(connection, run.config, loaded.extracts, run.request.as_of)
        lines = named.names
        findings = [
            *named.findings,
            *_doubtful_rows(connection, loaded),
            *double_counts(connection, run.config.source, loaded.extracts),
            *_changed_lines(connection, loaded, lines),
            *_vanished(connection, run, loaded),
        ]
    return Reconciled(tuple(lines), findings=findings)


def _doubtful_rows(connection: Connection, loaded: LoadedExtracts) -> Iterator[Finding]:
    for row in fetch(connection, "claims/ledger/doubts"):
        if row["doubt"] == RepeatedRows.code:
            yield RepeatedRows(file=row["file"], rows=row["rows"], advice=id_advice(loaded.extracts[row["position"]]))
        else:
            yield DOUBTS[row["doubt"]](file=row["file"], rows=row["rows"])


def _changed_lines(connection: Connection, loaded: LoadedExtracts, lines: list[str]) -> Iterator[Finding]:
    for row in fetch(connection, "claims/ledger/changed_lines"):
        file = loaded.extracts[row["position"]].file
        yield IdUnderNewLine(line=lines[row["line_id"]], file=file, claims=row["claims"])


def _vanished(connection: Connection, run: Run, loaded: LoadedExtracts) -> Iterator[Finding]:
    """Ids that stood in the last version, and are in no extract now."""
    if not run.previous:
        return
    standing = {extract.load.sha256 for extract in loaded.extracts if not extract.replaced_by}
    for index, source in enumerate(run.config.source):
        before = [item for item in run.previous.inputs if item.source == index + 1 and not item.superseded]
        gone = [item.sha256 for item in before if item.sha256 not in standing]
        if not (gone and source.claim_id):
            continue
        (found,) = fetch(
            connection,
            "claims/ledger/vanished",
            source=index,
            contents=gone,
            mapping_hash=mapping_hash(source),
            id_scope=source.id_scope,
            line_name=source.line_name,
        )
        if found["claims"]:
            yield IdsVanished(claims=found["claims"], version=run.previous.version, source=index + 1)
