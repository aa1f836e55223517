"""`[industry]`: Meyers's study of Schedule P triangles."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from commonshock.names import name_key
from commonshock.settings.section import Name, NonNegative, Year
from commonshock.settings.source import Layout, Names

Degrees = Annotated[
    tuple[Annotated[int, Field(ge=0, le=5, strict=True)], ...],
    BeforeValidator(lambda value: (value,) if isinstance(value, int) else value),
    Field(min_length=1),
]


class TriangleColumns(Layout):
    """Where a file of triangles has what. A column that is not stated has its name in the CAS Loss Reserve Database."""

    insurer: Name | None = None
    """The column that tells insurers apart: `GRCODE`, or else `GRNAME`."""
    insurer_name: Name | None = None
    """The column of their names, if there is one: `GRNAME`."""
    accident_year: Name | None = None
    """The column of accident years: `AccidentYear`."""
    development_lag: Name | None = None
    """The column of ages, in years or months: `DevelopmentLag`."""
    development_year: Name | None = None
    """The column of valuation years, in place of ages: `DevelopmentYear`."""
    paid: Name | None = None
    """The column of cumulative paid losses: `CumPaidLoss`, with or without a suffix such as `_C`."""
    premium: Name | None = None
    """The column of net earned premiums: `EarnedPremNet`, likewise."""
    line: Name | None = None
    """The column that names the line: `LOB`. Without one, the suffix names the line, or else the file's name does."""
    line_name: Name | None = None
    """The line of every row, where no column names it."""

    @model_validator(mode="after")
    def _columns_agree(self) -> Self:
        for one, other in (("line", "line_name"), ("development_lag", "development_year")):
            if getattr(self, one) and getattr(self, other):
                raise ValueError(f"give {one} or {other}, not both")
        if self.paid and self.premium and name_key(self.paid) == name_key(self.premium):
            raise ValueError("paid and premium name the same column")
        return self


class Industry(TriangleColumns):
    """Meyers's study of Schedule P triangles. Its estimate is never applied: see [Industry](industry.md)."""

    file: Names
    """The triangles, a row for each insurer, accident year and age; or a list of files, such as one for each line."""
    lines: Names | None = None
    """The lines to study. By default, all."""
    first_year: Year | None = None
    """The first accident year to study. All years count in the development factors."""
    last_year: Year | None = None
    """The last accident year to study."""
    minimum_premium: NonNegative = 1000.0
    """An insurer with less in any year is left out. It is in the file's unit: thousands of dollars in Schedule P."""
    year_effects: Degrees = (0, 1, 2)
    """The degrees of the trend that is taken as predictable. Each gets its own results."""
    simulations: Annotated[int, Field(ge=100, le=1_000_000, strict=True)] = 2000
    """Simulated industries for each test."""

    @model_validator(mode="after")
    def _can_be_studied(self) -> Self:
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise ValueError("first_year is after last_year")
        if len(set(self.file)) < len(self.file):
            raise ValueError("a file is listed twice")
        return self

    @property
    def files(self) -> dict[str, str]:
        """The files that it reads, by the key that names each."""
        if len(self.file) == 1:
            return {"industry.file": self.file[0]}
        return {f"industry.file[{place}]": file for place, file in enumerate(self.file, start=1)}
