"""Extracts that cannot stand together: one file read twice for the same claims, or amounts in two currencies."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations

from commonshock.errors import ConfigError, DataError
from commonshock.findings import Finding
from commonshock.findings.extracts import CurrenciesDiffer, CurrencyColumnsDiffer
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
    # Every pair is looked at, since any may be refused. One warning says enough.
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
    currencies = [(extract, extract.reading.currency or extract.reading.named_currency) for extract in standing]
    known = [(extract, currency) for extract, currency in currencies if currency]
    lines_in = cache(lambda place: lines_of(connection, sources[standing[place].source], standing[place]))
    for (one, currency), (other, other_currency) in combinations(known, 2):
        if same_currency(currency, other_currency):
            continue
        are_signs = one.reading.currency and other.reading.currency
        shares_a_line = one.source == other.source or lines_in(standing.index(one)) & lines_in(standing.index(other))
        if are_signs and shares_a_line:
            raise DataError(
                f"{one.file} has amounts in {currency}, and {other.file} in {other_currency}.\n"
                "Convert them to one currency."
            )
        differ = CurrenciesDiffer if are_signs else CurrencyColumnsDiffer
        yield differ(file=one.file, currency=currency, other_file=other.file, other_currency=other_currency)
