"""Extracts that cannot stand together: one file read twice for the same claims, or amounts in two currencies."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations

from commonshock.errors import ConfigError, DataError
from commonshock.findings import Finding
from commonshock.findings.extracts import CurrenciesInOneFile, CurrenciesInTwoFiles, CurrencyNotTheStudys
from commonshock.names import name_key
from commonshock.settings.config import Config
from commonshock.settings.source import Source
from commonshock.sources import currency_of, same_currency
from commonshock.store.database import Connection
from commonshock.store.warehouse.history import Extract, lines_of


def mismatches(connection: Connection, config: Config, in_use: Sequence[Extract]) -> list[Finding]:
    sources = config.source
    standing = [extract for extract in in_use if not extract.replaced_by]
    for one, other in combinations(standing, 2):
        if one.source != other.source and _same_cells(sources, one, other):
            raise ConfigError(
                f"Sources {one.source + 1} and {other.source + 1} both read the claims of {one.file}, which "
                "would count them twice.\nNarrow `files` in one of them."
            )
    unconverted = [
        each for each in standing if not (sources[each.source].currency or sources[each.source].already_converted)
    ]
    # Every pair is looked at, since any may be refused. One error says enough.
    between_files = list(_between_files(connection, sources, unconverted))[:1]
    return list(_within_files(sources, unconverted, config.study.currency)) or between_files


def _same_cells(sources: Sequence[Source], one: Extract, other: Extract) -> bool:
    """Whether both put an amount column of the same rows into the same lines, however else they read it."""
    first, second = sources[one.source], sources[other.source]
    return (
        one.load.sha256 == other.load.sha256
        and not set(one.reading.sheets or [""]).isdisjoint(other.reading.sheets or [""])
        and (first.keep, first.drop) == (second.keep, second.drop)
        and name_key(first.line or "") == name_key(second.line or "")
        and name_key(first.line_name or "") == name_key(second.line_name or "")
        and not set(map(name_key, first.amount)).isdisjoint(map(name_key, second.amount))
    )


def _currencies_of(extract: Extract) -> tuple[str, ...]:
    """Signs on the amounts are sure. A column may name the currencies that they were converted from."""
    return (extract.reading.currency,) if extract.reading.currency else extract.reading.named_currencies


def _column_of(sources: Sequence[Source], extract: Extract) -> str:
    column = None if extract.reading.currency else extract.reading.currency_column
    return column or sources[extract.source].amount[0]


def _within_files(sources: Sequence[Source], extracts: Sequence[Extract], study: str | None) -> Iterator[Finding]:
    for extract in extracts:
        found = _currencies_of(extract)
        column = _column_of(sources, extract)
        named = extract.reading.named_currencies
        if len(named) > 1:
            column = extract.reading.currency_column or column
            yield CurrenciesInOneFile(file=extract.file, column=column, currencies=named)
        elif found and study and not same_currency(found[0], currency_of(study)):
            yield CurrencyNotTheStudys(file=extract.file, column=column, currency=found[0], study_currency=study)


def _between_files(connection: Connection, sources: Sequence[Source], extracts: Sequence[Extract]) -> Iterator[Finding]:
    known = [(extract, found[0]) for extract in extracts if (found := _currencies_of(extract))]
    lines_in = cache(lambda place: lines_of(connection, sources[extracts[place].source], extracts[place]))
    for (one, currency), (other, other_currency) in combinations(known, 2):
        if same_currency(currency, other_currency):
            continue
        finding = CurrenciesInTwoFiles(
            file=one.file,
            column=_column_of(sources, one),
            currency=currency,
            other_file=other.file,
            other_currency=other_currency,
        )
        are_signs = one.reading.currency and other.reading.currency
        shares_a_line = one.source == other.source or lines_in(extracts.index(one)) & lines_in(extracts.index(other))
        if are_signs and shares_a_line:
            _, remedy = finding.as_refusal().splitlines()
            raise DataError(f"{one.file} has amounts in {currency}, and {other.file} in {other_currency}.\n{remedy}")
        yield finding
