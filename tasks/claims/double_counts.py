"""Claims that ids cannot match, and that would count twice: in two sources, under a new id, or sent again."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from commonshock.errors import DataError
from commonshock.findings import Finding
from commonshock.findings.claims import (
    IF_SEPARATE,
    ClaimsInTwoSources,
    ClaimsRepeated,
    ClaimsUnderNewIds,
    ExtractsOverlap,
    MovementsRepeated,
)
from commonshock.settings.source import Source
from commonshock.store.database import Connection, fetch
from commonshock.store.warehouse.history import Extract

# This many identical rows in two files, and this share of those in the period that both cover, are no chance.
FEWEST_REPEATS = 3
REPEATED_SHARE = 0.3
# Where ids or sources say that the claims are separate, it takes more to refuse them.
SURE_REPEATS = 20
SURE_SHARE = 0.6


def double_counts(connection: Connection, sources: Sequence[Source], extracts: Sequence[Extract]) -> list[Finding]:
    """Raises `DataError` where claims would surely count twice, and gives a warning where they may."""
    findings = list(_overlaps(connection, sources, extracts))
    standing = [extract for extract in extracts if not extract.replaced_by]
    if len(standing) > 1:
        findings += _redelivered(connection, extracts)
        findings += _twins(connection, sources, extracts)
    return findings


def _overlaps(connection: Connection, sources: Sequence[Source], extracts: Sequence[Extract]) -> Iterator[Finding]:
    """Extracts of one source that cover the same days, with rows that have no id."""
    files_by_source: dict[int, list[str]] = {}
    for row in fetch(connection, "claims/ledger/overlaps"):
        extract = extracts[row["position"]]
        holds_movements = sources[extract.source].mode == "transactions"
        if row["repeated"] >= max(FEWEST_REPEATS, REPEATED_SHARE * row["overlapping"]):
            advice = (
                'With mode = "transactions" each file must hold only new movements: withdraw the earlier file.'
                if holds_movements
                else 'If each file holds all claims so far, set mode = "snapshot"; if it restates some, set claim_id.'
            )
            raise DataError(
                f"{extract.file} overlaps {extracts[row['other']].file}: {row['repeated']:,} rows are "
                f"in both, and would count twice.\n{advice} {IF_SEPARATE}"
            )
        # Movements on old claims are the very point of a transactions file.
        if row["repeated"] or not holds_movements:
            files_by_source.setdefault(extract.source, []).append(extract.file)
    for files in files_by_source.values():
        yield ExtractsOverlap(files=tuple(reversed(files)))


def _twins(connection: Connection, sources: Sequence[Source], extracts: Sequence[Extract]) -> list[Finding]:
    """The same claims under other ids, or in another source. Each extract gets one finding at most."""
    by_position: dict[int, Finding] = {}
    for row in fetch(connection, "claims/ledger/twins"):
        extract, other = extracts[row["position"]], extracts[row["other"]]
        if extract.source == other.source and not sources[extract.source].claim_id:
            continue  # `_overlaps` has these
        finding = _repeated(extract, other, row["repeated"], alike_in="amount")
        if row["amounts"] >= SURE_REPEATS and row["repeated"] >= SURE_SHARE * row["possible"]:
            raise DataError(replace(finding, certainty="would").as_refusal())
        if row["amounts"] >= FEWEST_REPEATS and row["repeated"] >= REPEATED_SHARE * row["possible"]:
            by_position[row["position"]] = finding
    for row in fetch(connection, "claims/ledger/like_ids"):
        extract, other = extracts[row["position"]], extracts[row["other"]]
        alike_in = "id" if extract.source != other.source else "id, but for case, leading zeros or a final .0,"
        by_position[row["position"]] = _repeated(extract, other, row["repeated"], alike_in)
    return [by_position[position] for position in sorted(by_position)]


def _repeated(extract: Extract, other: Extract, claims: int, alike_in: str) -> ClaimsRepeated:
    if extract.source == other.source:
        return ClaimsUnderNewIds(file=extract.file, other_file=other.file, claims=claims, alike_in=alike_in)
    return ClaimsInTwoSources(
        file=extract.file,
        source=extract.source + 1,
        other_file=other.file,
        other_source=other.source + 1,
        claims=claims,
        alike_in=alike_in,
    )


def _redelivered(connection: Connection, extracts: Sequence[Extract]) -> Iterator[Finding]:
    """Two files of movements with one date, on the same claims."""
    for row in fetch(connection, "claims/ledger/redelivered"):
        extract, other = extracts[row["position"]], extracts[row["other"]]
        # Payments and reserves may well come as two files, but not with nearly the same amounts.
        if extract.is_dated and row["alike"] >= max(SURE_REPEATS, SURE_SHARE * row["possible"]):
            raise DataError(
                f"{extract.file} and {other.file} are both dated {other.as_of}, and move the same {row['alike']:,} "
                f"claims by nearly the same amounts.\n{MovementsRepeated.remedy}"
            )
        if row["repeated"] >= SURE_SHARE * row["possible"]:
            yield MovementsRepeated(file=extract.file, other_file=other.file, as_of=other.as_of, claims=row["repeated"])
