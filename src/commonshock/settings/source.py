"""`[[source]]`: where a family of extracts is, and how to read it."""

import codecs
import re
from datetime import UTC, datetime
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from commonshock.names import name_key
from commonshock.settings.section import Name, Section

# One name, or a list of them.
Names = Annotated[
    tuple[Name, ...],
    BeforeValidator(lambda value: (value,) if isinstance(value, str) else value),
    Field(min_length=1),
]


class Layout(Section):
    """How any table file is laid out. Each key is detected unless it is stated."""

    sheet: Name | None = None
    """The workbook's sheet."""
    encoding: Name | None = None
    """The text encoding, such as `cp1252`."""
    delimiter: str | None = None
    """The character between fields, or `tab`."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    date_format: Name | None = None
    """How dates are written, such as `%d/%m/%Y`. Dates that can be read in only one way are read as well."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        if encoding is None:
            return None
        try:
            b"text".decode(encoding, "replace")
        except (LookupError, ValueError):
            raise ValueError(f'"{encoding}" is not a known text encoding; try "utf-8" or "cp1252"') from None
        return codecs.lookup(encoding).name.removesuffix("-sig")

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, delimiter: str | None) -> str | None:
        if delimiter in ("tab", "\\t"):
            return "\t"
        if delimiter is not None and (len(delimiter) != 1 or delimiter.isalnum() or delimiter in '" \\\r\n\0'):
            raise ValueError('give one character, such as ";", or "tab"; not a letter, space, backslash or quote')
        return delimiter

    @field_validator("date_format")
    @classmethod
    def _readable_format(cls, date_format: str | None) -> str | None:
        if date_format is None:
            return None
        example = datetime(2001, 2, 3, tzinfo=UTC)
        try:
            readable = datetime.strptime(example.strftime(date_format), date_format).year == example.year
        except (ValueError, re.error):
            readable = False
        has_a_day_without_a_month = "%d" in date_format and not re.search("%[mbB]", date_format)
        if not readable or has_a_day_without_a_month:
            raise ValueError('write it with %d for the day, %m for the month and %Y for the year, as in "%d/%m/%Y"')
        if date_format.startswith("%Y-%d-%m"):
            raise ValueError("dates such as 2024-03-04 are always read as year, month, day")
        return date_format


class Mapping(Layout):
    """Everything that decides how a file's bytes become rows. When it changes, the files are read again."""

    loss_date: Name
    """The column of loss dates, or of bare years."""
    amount: Names
    """The column of amounts, or a list of columns to add up."""
    line: Name | None = None
    """The column that names the line of business."""
    claim_id: Name | None = None
    """The column of claim ids."""
    as_of: Name | None = None
    """The column that holds the extract's valuation date."""
    cause: Name | None = None
    """The column of causes of loss, which `[factors.causes]` maps to risk factors."""

    @field_validator("amount")
    @classmethod
    def _each_column_once(cls, columns: tuple[str, ...]) -> tuple[str, ...]:
        if len(set(map(name_key, columns))) < len(columns):
            raise ValueError("a column is listed twice, and would be added twice")
        return columns


class Source(Mapping):
    """One family of extracts: the same columns, quarter after quarter."""

    files: Names
    """A glob or a list of them, relative to the workspace or absolute."""
    line_name: Name | None = None
    """The line of every row, where no column names it."""
    id_scope: Literal["line", "source"] = "line"
    """Whether an id is unique within its line, or in the whole source."""
    mode: Literal["update", "snapshot", "transactions"] = "update"
    """How a later extract relates to the earlier ones."""
    max_rejected: Annotated[float, Field(ge=0, le=1, strict=True)] = 0.01
    """A file with a larger share of rejected rows stops the run."""
    allow_repeats: bool = False
    """Take rows that recur in several files or sources, and that no id matches, as separate claims or movements."""
    quarterly: bool = True
    """Whether a scheduled run expects an extract for each quarter. Set it to false for a closed system."""

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.line and self.line_name:
            raise ValueError("give line (a column) or line_name (one name for every row), not both")
        if not (self.line or self.line_name):
            raise ValueError("give line (the column that names the line) or line_name (one name for every row)")
        if self.mode == "transactions" and not self.claim_id:
            raise ValueError('mode = "transactions" sums movements by claim, so it needs claim_id')
        return self

    @property
    def mapping(self) -> Mapping:
        """Only the keys that decide how its files are read."""
        return Mapping(**{key: getattr(self, key) for key in Mapping.model_fields})
