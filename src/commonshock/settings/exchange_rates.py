"""`study.exchange_rates`: the value of one unit of each other currency in the study's own."""

import math
from typing import Any, Self

from pydantic import field_validator, model_validator

from commonshock.settings.adjustments import ByYear
from commonshock.settings.section import Name
from commonshock.settings.source import Layout


class ExchangeRates(Layout):
    """Written as `{ USD = 0.9, GBP = { 2023 = 1.15, 2024 = 1.18 } }`, as a file's name, or as a table of these keys."""

    file: Name | None = None
    """A table with a row for each year and currency, or with a row for each year and a column for each currency."""
    year: Name | None = None
    """The file's column of years. By default, `year`."""
    currency: Name | None = None
    """The file's column of currencies. By default, `currency` if there is one."""
    value: Name | None = None
    """The column of rates beside that. By default, the one other column, or else `rate`."""
    rates: dict[Name, float | ByYear] | None = None
    """For each currency: a fixed rate, or rates by year. A run fills these in from the file, for the manifest."""
    sha256: str | None = None
    """The hash of the file, which a run fills in likewise."""

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, stated: Any) -> Any:
        if isinstance(stated, str):
            return {"file": stated}
        if isinstance(stated, dict) and not stated.keys() & {"file", "rates"}:
            return {"rates": stated}
        return stated

    @field_validator("rates", mode="before")
    @classmethod
    def _fixed_or_by_year(cls, rates: Any) -> Any:
        if not isinstance(rates, dict):
            return rates
        if len({currency.upper() for currency in rates}) < len(rates):
            raise ValueError("a currency is listed twice")
        return {currency: _checked_rate(currency, rate) for currency, rate in rates.items()}

    @model_validator(mode="after")
    def _has_an_origin(self) -> Self:
        if not (self.file or self.rates):
            raise ValueError("give a rate for each currency, as in { USD = 0.9 }, or the name of a file")
        return self


def _checked_rate(currency: str, rate: Any) -> float | ByYear:
    if type(rate) in (int, float) and 0 < rate < math.inf:
        return float(rate)
    try:
        by_year = ByYear.model_validate(rate)
    except ValueError:
        by_year = None
    if by_year and (by_year.values or by_year.file) and not by_year.sum:
        return by_year
    raise ValueError(f"the rate of {currency} must be a positive number, one for each year, or the name of a file")
