"""Extracts that cannot stand together: one file read twice for the same claims, or amounts in two currencies."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from commonshock.errors import ConfigError, DataError
from commonshock.findings import Finding
from commonshock.names import name_key
from commonshock.settings.source import Source
from commonshock.sources import same_currency
from commonshock.store.database import Connection
from commonshock.store.warehouse.history import Extract, lines_of


def mismatches(connection: Connection, sources: Sequence[Source], in_use: Sequence[Extract]) -> list[Finding]:
    standing = [extract for extract in in_use if not extract.replaced_by]
    for one, other in combinations(standing, 2):
        if one.source != other.source and _same_cells(sources, one, other):
            raise ConfigError(
                f"Sources {one.source + 1} and {other.source + 1} both read the claims of {one.file}, which "
                "would count them twice.\nNarrow `files` in one of them."
            )
    return list(_currencies(connection, sources, standing))[:1]


def _same_cells(sources: Sequence[Source], one: Extract, other: Extract) -> bool:
    """Whether both put an amount column of one table into the same lines, however else they read it."""
    first, second = sources[one.source], sources[other.source]
    return (
        one.load.sha256 == other.load.sha256
        and one.reading.detected.get("sheet") == other.reading.detected.get("sheet")
        and name_key(first.line or "") == name_key(second.line or "")
        and name_key(first.line_name or "") == name_key(second.line_name or "")
        and not set(map(name_key, first.amount)).isdisjoint(map(name_key, second.amount))
    )


def _currencies(connection: Connection, sources: Sequence[Source], standing: Sequence[Extract]) -> Iterator[Finding]:
    """Signs on the amounts are sure. A column may name the currency that they were converted from."""
    stated = [(e, code) for e in standing if (code := e.reading.currency or e.reading.named_currency)]
    differing = [(one, other) for one, other in combinations(stated, 2) if not same_currency(one[1], other[1])]
    lines = (
        {(e.source, e.reading_id): lines_of(connection, sources[e.source], e) for e, _ in stated} if differing else {}
    )
    for (one, first), (other, second) in differing:
        said = f"{one.file} has amounts in {first}, and {other.file} in {second}"
        if not (one.reading.currency and other.reading.currency):
            message = f"Going by a currency column, {said}. They were read as if all were in one."
        elif one.source == other.source or lines[one.source, one.reading_id] & lines[other.source, other.reading_id]:
            raise DataError(f"{said}.\nConvert them to one currency.")
        else:
            message = f"{said}. Totals across their lines add them as if they were in one currency."
        yield Finding(None, "warning", "currencies_differ", message)
