"""The exchange rate for each currency and loss year that the rows have."""

from collections.abc import Mapping, Sequence

from commonshock.errors import DataError
from commonshock.findings.declaration import MOST_LISTED
from commonshock.names import listed
from commonshock.settings.adjustments import CHAIN_LADDER, ByYear
from commonshock.settings.config import Config
from commonshock.sources import currency_of, same_currency
from commonshock.sources.messages import quoted
from commonshock.store.database import Connection, fetch
from commonshock.store.warehouse.history import Extract

Rate = float | ByYear


class RateMissing(DataError):
    """Some claims are in a currency that cannot be converted."""

    def __init__(self, message: str, currencies: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.currencies = currencies
        """All that the claims name, in the order of their first rows."""


def rate_rows(connection: Connection, config: Config, extracts: Sequence[Extract]) -> list[tuple[str, int, float]]:
    """The rows of the ledger's `rates`. A year outside the study's takes the nearest rate, since it never counts."""
    if not any(source.currency for source in config.source):
        return []
    adjustments = [each for line in config.line.values() for each in line.adjustments.values()]
    # Only the chain ladder looks at snapshots that later ones have replaced.
    with_snapshots = any(adjustment.method == CHAIN_LADDER for adjustment in adjustments)
    found = fetch(connection, "claims/ledger/currency_years", with_snapshots=with_snapshots)
    named = list(dict.fromkeys(currency_of(row["spelling"]) for row in found if row["first_need"]))
    rates = _stated_rates(config, named)
    tables = [table for extract in extracts for table in extract.tables]

    rows = []
    for row in found:
        currency, year, need = currency_of(row["spelling"]), row["year"], row["first_need"]
        rate = _rate_of(currency, rates)
        by_year = (rate.values or {}) if isinstance(rate, ByYear) else {}
        lacks_the_year = bool(by_year) and year not in by_year and _may_count(year, config)
        if need and (rate is None or lacks_the_year):
            place = f"{tables[need['table']]}: row {need['row']} is in {quoted(currency)}"
            raise RateMissing(_refusal(place, currency, year if lacks_the_year else None, config, named), named)
        if by_year:
            rows.append((row["spelling"], year, by_year[min(by_year, key=lambda other: abs(other - year))]))
        elif isinstance(rate, float):
            rows.append((row["spelling"], year, rate))
    return rows


def _stated_rates(config: Config, named: Sequence[str]) -> dict[str, Rate]:
    """Without a currency of its own, a study can only be in the one that all its claims have."""
    study = config.study
    if not study.currency:
        is_one = all(same_currency(named[0], currency) for currency in named)
        return dict.fromkeys(named, 1.0) if is_one else {}
    stated = (study.exchange_rates.rates or {}) if study.exchange_rates else {}
    return {currency_of(currency): rate for currency, rate in stated.items()} | {currency_of(study.currency): 1.0}


def _rate_of(currency: str, rates: Mapping[str, Rate]) -> Rate | None:
    """A sign that several currencies use, such as $, takes a rate if just one of them has one."""
    if currency in rates:
        return rates[currency]
    possible = [rate for other, rate in rates.items() if same_currency(currency, other)]
    return possible[0] if len(possible) == 1 else None


def _may_count(year: int, config: Config) -> bool:
    tables = [config.study, *config.line.values()]
    first_years = [table.first_year for table in tables if table.first_year] if config.study.first_year else []
    last_years = [table.last_year for table in tables if table.last_year] if config.study.last_year else []
    return min(first_years, default=year) <= year <= max(last_years, default=year)


def _refusal(place: str, currency: str, year: int | None, config: Config, named: Sequence[str]) -> str:
    if not config.study.currency:
        return (
            f"{place}, and the claims have several currencies: {listed(named, MOST_LISTED)}.\n"
            "Give [study] its `currency`, and `exchange_rates` with the value in it of one unit of each other."
        )
    if year:
        return f"{place}, which has no rate for {year}.\nAdd that year to study.exchange_rates."
    return (
        f"{place}, which has no rate.\nAdd the value of one unit in {config.study.currency} to study.exchange_rates, "
        f"as in {{ {quoted(currency)} = 0.9 }}."
    )
