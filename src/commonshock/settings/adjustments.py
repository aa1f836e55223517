"""`exposure`, `index` and `development` of a line: a value for each year, from a table, a file or the claims."""

import math
from datetime import date
from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from commonshock.settings.section import Name, Section
from commonshock.settings.source import Layout

TREND = "trend"
CHAIN_LADDER = "chain_ladder"
OLDEST_AGE = 1200  # months


class ByYear(Layout):
    """Written as `{ 2023 = 1000, 2024 = 1100 }`, as a file's name, as a method's name, or as a table of these keys."""

    method: Literal["trend", "chain_ladder"] | None = None
    """`trend` fits an exposure or an index to the claims; `chain_ladder` derives development from the extracts."""
    file: Name | None = None
    """A table with a row for each year, relative to the workspace or absolute."""
    year: Name | None = None
    """The file's column of years. By default, `year`."""
    value: Name | None = None
    """The file's column of values. By default it is named as the key, such as `exposure`."""
    line: Name | None = None
    """The column that names the line, in a file that holds several."""
    sum: bool | None = None
    """Add up the file's rows for each year, as for the exposure in a file of policies."""
    by_age: dict[int, float] | None = None
    """For development: the factors to ultimate by a year's age in months, as in `{ 12 = 1.5, 18 = 1.2 }`. A bare
    list has those at 12, 24, 36 months and so on. A year after the last age, the factor is 1."""
    values: dict[int, float] | None = None
    """The value for each year. A run fills these in from the file, for the manifest."""
    sha256: str | None = None
    """The hash of the file, which a run fills in likewise."""
    blank_rows: int | None = None
    """With `sum`, the file's rows that have no value, which a run fills in likewise."""

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, stated: Any) -> Any:
        if isinstance(stated, str):
            if stated in (TREND, CHAIN_LADDER):
                return {"method": stated}
            if "." not in stated:
                raise ValueError(f'"{stated}" is not "{TREND}", "{CHAIN_LADDER}" or the name of a file')
            return {"file": stated}
        if isinstance(stated, list):
            return {"by_age": stated}
        if not isinstance(stated, dict | ByYear):
            raise ValueError("give a value for each year, as in { 2023 = 1.0, 2024 = 1.1 }, or the name of a file")
        if isinstance(stated, dict) and any(str(key).isdecimal() for key in stated):
            return {"values": stated}
        return stated

    @field_validator("values", mode="before")
    @classmethod
    def _positive_by_year(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        for year, value in values.items():
            if not str(year).isdecimal():
                raise ValueError(f'"{year}" is not a year')
            if type(value) not in (int, float) or not 0 < value < math.inf:
                raise ValueError(f"the value for {year} is {value!r}, and must be a positive number")
        return values

    @field_validator("by_age", mode="before")
    @classmethod
    def _positive_by_age(cls, by_age: Any) -> Any:
        if isinstance(by_age, list):
            by_age = {12 * years: to_ultimate for years, to_ultimate in enumerate(by_age, start=1)}
        if not isinstance(by_age, dict):
            return by_age
        if not by_age:
            raise ValueError("give at least one factor")
        for age in by_age:
            if not (str(age).isdecimal() and 0 < int(age) <= OLDEST_AGE):
                raise ValueError(f'"{age}" is not an age in months, such as 12')
        return cls._positive_by_year(by_age)

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        given = self.model_dump(exclude_none=True).keys()
        if not self.file and given not in ({"method"}, {"values"}, {"by_age"}):
            raise ValueError("give a value for each year, or `file`, or `method`")
        if self.file and (self.method or self.by_age):
            other = "method" if self.method else "by_age"
            raise ValueError(f"give `file` or `{other}`, not both")
        return self

    @property
    def basis(self) -> str:
        """Where the values come from: the name of the method, "file" or "stated"."""
        return self.method or ("file" if self.file else "stated")


class Development(Section):
    """Factors to ultimate, by age as in `[1.5, 1.2, 1.05]`, or by loss year. One set serves for counts and amounts."""

    counts: ByYear | None = None
    """The factors on each year's number of claims. By default, 1."""
    amounts: ByYear | None = None
    """The factors on each year's total. By default those of the counts, which leaves the claims' sizes alone."""
    valued_at: date | None = None
    """The valuation date for which factors by year were stated. A run at another one warns."""

    @model_validator(mode="before")
    @classmethod
    def _one_set_for_both(cls, stated: Any) -> Any:
        if isinstance(stated, Development):
            return stated
        if not isinstance(stated, dict):
            return cls._both_from(stated)
        if "counts" in stated or "amounts" in stated:
            return stated
        if "valued_at" in stated:
            one_set = {key: value for key, value in stated.items() if key != "valued_at"}
            return cls._both_from(one_set) | {"valued_at": stated["valued_at"]}
        return cls._both_from(stated)

    @staticmethod
    def _both_from(stated: Any) -> dict[str, Any]:
        """One set becomes that of the counts, which the amounts follow. The chain ladder derives a set for each."""
        if stated == CHAIN_LADDER:
            return {"counts": stated, "amounts": stated}
        if isinstance(stated, str) and "." in stated:
            stated = {"file": stated}
        if isinstance(stated, dict) and "file" in stated:
            # The column would otherwise be named as the key, which is "counts".
            stated = {"value": "development"} | stated
        return {"counts": stated}
