"""Reconcile: match the rows of all extracts to claims, and look for claims that would count twice."""

from collections.abc import Iterator
from dataclasses import dataclass

from commonshock.errors import DataError
from commonshock.findings import Finding
from commonshock.store.database import Connection, fetch
from commonshock.store.warehouse.ledger import build_ledger
from commonshock.tasks.claims.double_counts import FEWEST_REPEATS, REPEATED_SHARE, double_counts
from commonshock.tasks.claims.ingest import LoadedExtracts, mapping_hash
from commonshock.tasks.runtime.run import Run
from commonshock.tasks.runtime.stage import stage

DOUBTS = {
    "same_date": "{file}: {rows:,} claims have other values in a file of the same as-of date, and the later "
    "name was taken as the later word. Put each extract's date in its name.",
    "repeated_rows": "{file}: {rows:,} rows repeat another's id, line, date and amount, and count once. "
    'If they are separate movements, set mode = "transactions".',
    "movements_disagree": "{file}: {rows:,} claims have movements in different loss years. Check that "
    "loss_date is the date of the loss, and not of the movement.",
}


@dataclass(frozen=True)
class Reconciled:
    """The lines that the extracts name. A line's place here is its `line_id` in the ledger."""

    lines: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()


@stage
def reconcile(run: Run, intake: LoadedExtracts) -> Reconciled:
    if not intake.extracts:
        return Reconciled()
    with run.ledger() as connection:
        lines = build_ledger(connection, run.config, intake.extracts)
        findings = [
            Finding(None, "warning", row["doubt"], DOUBTS[row["doubt"]].format(**row))
            for row in fetch(connection, "claims/ledger/doubts")
        ]
        findings += _overlaps(connection, run, intake)
        findings += double_counts(connection, run.config.source, intake.extracts)
        findings += _changed_lines(connection, intake, lines)
        findings += _vanished(connection, run, intake)
    return Reconciled(tuple(lines), tuple(findings))


def _overlaps(connection: Connection, run: Run, intake: LoadedExtracts) -> Iterator[Finding]:
    by_source: dict[int, list[str]] = {}
    for row in fetch(connection, "claims/ledger/overlaps"):
        extract = intake.extracts[row["position"]]
        movements = run.config.source[extract.source].mode == "transactions"
        if row["repeated"] >= max(FEWEST_REPEATS, REPEATED_SHARE * row["overlapping"]):
            advice = (
                'With mode = "transactions" each file must hold only new movements: withdraw the earlier file.'
                if movements
                else 'If each file holds all claims so far, set mode = "snapshot"; if it restates some, set claim_id.'
            )
            raise DataError(
                f"{extract.file} overlaps {intake.extracts[row['other']].file}: {row['repeated']:,} rows are "
                f"in both, and would count twice.\n{advice} If they really are separate, set allow_repeats = true."
            )
        # Movements on old claims are the very point of a transactions file.
        if row["repeated"] or not movements:
            by_source.setdefault(extract.source, []).append(extract.file)
    for files in by_source.values():
        yield Finding(
            None,
            "warning",
            "extracts_overlap",
            f"{files[-1]}{f' and {len(files) - 1} more' if len(files) > 1 else ''} overlap earlier extracts in "
            "time, with rows that no id can match, so some may count twice. If each file holds all claims so "
            'far, set mode = "snapshot"; if each holds only new rows, set allow_repeats = true.',
        )


def _changed_lines(connection: Connection, intake: LoadedExtracts, lines: list[str]) -> Iterator[Finding]:
    for row in fetch(connection, "claims/ledger/changed_lines"):
        yield Finding(
            lines[row["line_id"]],
            "warning",
            "id_under_new_line",
            f"{intake.extracts[row['position']].file} has {row['claims']:,} ids under this line that an earlier "
            'extract had under another. Each counts in both; if the line was corrected, set id_scope = "source".',
        )


def _vanished(connection: Connection, run: Run, intake: LoadedExtracts) -> Iterator[Finding]:
    if not run.previous:
        return
    standing = {extract.load.sha256 for extract in intake.extracts if not extract.replaced_by}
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
            message = (
                f"{found['claims']:,} claims of version {run.previous.version} have vanished: no extract "
                f"in use for source {index + 1} holds their ids."
            )
            yield Finding(None, "warning", "claims_vanished", message)
