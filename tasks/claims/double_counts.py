"""Claims that ids cannot match, and that would count twice: in two sources, under a new id, or sent again."""

from collections.abc import Iterator, Sequence

from commonshock.errors import DataError
from commonshock.findings import Finding
from commonshock.settings.source import Source
from commonshock.store.database import Connection, fetch
from commonshock.store.warehouse.history import Extract

# This many identical rows in two files, and this share of those in the period that both cover, are no chance.
FEWEST_REPEATS = 3
REPEATED_SHARE = 0.3
# Where ids or sources say that the claims are separate, it takes more to refuse them.
SURE_REPEATS = 20
SURE_SHARE = 0.6
SEPARATE = "If they really are separate, set allow_repeats = true."


def double_counts(connection: Connection, sources: Sequence[Source], extracts: Sequence[Extract]) -> list[Finding]:
    if sum(not extract.replaced_by for extract in extracts) < 2:
        return []
    return [*_redelivered(connection, extracts), *_twins(connection, sources, extracts)]


def _twins(connection: Connection, sources: Sequence[Source], extracts: Sequence[Extract]) -> Iterator[Finding]:
    doubts: dict[int, str] = {}
    for row in fetch(connection, "claims/ledger/twins"):
        extract, other = extracts[row["position"]], extracts[row["other"]]
        if extract.source == other.source and not sources[extract.source].claim_id:
            continue  # these are the overlaps of rows without ids
        problem, advice = _twice(extract, other, f"{row['repeated']:,} claims have the line, date and amount")
        if row["amounts"] >= SURE_REPEATS and row["repeated"] >= SURE_SHARE * row["possible"]:
            raise DataError(f"{problem}, and would count twice.\n{advice}")
        if row["amounts"] >= FEWEST_REPEATS and row["repeated"] >= REPEATED_SHARE * row["possible"]:
            doubts[row["position"]] = f"{problem}, and may count twice. {advice}"
    for row in fetch(connection, "claims/ledger/like_ids"):
        extract, other = extracts[row["position"]], extracts[row["other"]]
        id_ = "id" if extract.source != other.source else "id, but for case, leading zeros or a final .0,"
        problem, advice = _twice(extract, other, f"{row['repeated']:,} claims have the line, date and {id_}")
        doubts[row["position"]] = f"{problem}, and may count twice. {advice}"
    return (Finding(None, "warning", "claims_repeated", message) for _, message in sorted(doubts.items()))


def _twice(extract: Extract, other: Extract, claims: str) -> tuple[str, str]:
    if extract.source == other.source:
        return (
            f"{extract.file}: under new ids, {claims} of claims in {other.file}",
            f'Ids are text: export them spelt as before, or set mode = "snapshot" if each file holds all. {SEPARATE}',
        )
    return (
        f"{extract.file} (source {extract.source + 1}): {claims} of claims in {other.file} (source {other.source + 1})",
        "One source never restates another: give the files the same column names and one [[source]], or remove "
        f"the [[source]] of the older files. {SEPARATE}",
    )


def _redelivered(connection: Connection, extracts: Sequence[Extract]) -> Iterator[Finding]:
    for row in fetch(connection, "claims/ledger/redelivered"):
        extract, other = extracts[row["position"]], extracts[row["other"]]
        problem = f"{extract.file} and {other.file} are both dated {other.as_of}, and move the same"
        advice = f"If one corrects the other, keep only that: remove the other, and `withdraw` it if loaded. {SEPARATE}"
        # Payments and reserves may well come as two files, but not with nearly the same amounts.
        if extract.is_dated and row["alike"] >= max(SURE_REPEATS, SURE_SHARE * row["possible"]):
            raise DataError(f"{problem} {row['alike']:,} claims by nearly the same amounts.\n{advice}")
        if row["repeated"] >= SURE_SHARE * row["possible"]:
            message = f"{problem} {row['repeated']:,} claims. Their movements were added. {advice}"
            yield Finding(None, "warning", "movements_repeated", message)
