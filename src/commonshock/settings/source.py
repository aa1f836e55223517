"""`[[source]]`: where a family of extracts is, and how to read it."""

import codecs
import hashlib
import re
from datetime import UTC, date, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from commonshock.names import name_key
from commonshock.settings.section import Name, Section

# One name, or a list of them.
Names = Annotated[
    tuple[Name, ...],
    BeforeValidator(lambda value: (value,) if isinstance(value, str) else value),
    Field(min_length=1),
]
EVERY_SHEET = "*"
DATABASE_FOLDER = "database"
VARIABLE_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


def _as_texts(stated: Any) -> Any:
    """One value or a list of them, each as a cell would show it: 2019 is "2019", and so is 2019.0."""
    values = stated if isinstance(stated, list | tuple) else [stated]
    return [str(value).removesuffix(".0") if isinstance(value, int | float | date) else value for value in values]


# For each column, some of its values.
CellValues = dict[Name, Annotated[tuple[str, ...], BeforeValidator(_as_texts), Field(min_length=1)]]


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
    columns: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    """For a file without a header: a name for each of its columns, in order."""

    @property
    def sheets(self) -> tuple[str, ...]:
        """The sheets that are stated, as a list however they were written."""
        return (self.sheet,) if isinstance(self.sheet, str) else self.sheet or ()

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

    sheet: Name | tuple[Name, ...] | None = None  # type: ignore[assignment]
    """The workbook's sheet; a list of sheets; or `"*"` for every visible one that has the mapped columns."""
    loss_date: Name
    """The column of loss dates, or of the periods in which the losses fell."""
    amount: Names
    """The column of amounts, or a list of columns to add up."""
    line: Name | None = None
    """The column that names the line of business."""
    claim_id: Name | None = None
    """The column of claim ids."""
    as_of: Name | None = None
    """The column that holds the valuation date. A file with a row for each claim and valuation is a history."""
    cause: Name | None = None
    """The column of causes of loss, which `[factors.causes]` maps to risk factors."""
    less: Names | None = None
    """The column of recoveries, or a list of columns, to take off `amount`."""
    keep: CellValues | None = None
    """Use only the rows that have one of these values in each of these columns, as in `{ Cover = ["BI", "PD"] }`."""
    drop: CellValues | None = None
    """Leave out the rows that have any of these values, as in `{ Status = ["Void"] }`. `""` is a blank cell."""
    currency: Name | None = None
    """The column that names each row's currency, for `study.exchange_rates` to convert. Where the amounts carry their
    own signs, name their column."""
    event: Name | None = None
    """The column that names the event of which a claim is a part. A blank, `0` or `No` is no event."""
    find_subtotals: bool | None = None
    """Set it to false to take no row for a subtotal by its arithmetic alone."""

    @field_validator("sheet", mode="before")
    @classmethod
    def _sheets_once_each(cls, sheet: Any) -> Any:
        if sheet is None or isinstance(sheet, str):
            return sheet
        if not (sheet and isinstance(sheet, list | tuple) and all(isinstance(name, str) for name in sheet)):
            raise ValueError(f'give the name of a sheet in quotation marks, a list of names, or "{EVERY_SHEET}"')
        if len(set(map(name_key, sheet))) < len(sheet):
            raise ValueError("a sheet is listed twice, and would be read twice")
        return sheet

    @field_validator("amount", "less")
    @classmethod
    def _each_column_once(cls, columns: tuple[str, ...] | None) -> tuple[str, ...] | None:
        if columns and len(set(map(name_key, columns))) < len(columns):
            raise ValueError("a column is listed twice, and would be added twice")
        return columns

    @model_validator(mode="after")
    def _columns_agree(self) -> Self:
        if set(map(name_key, self.amount)) & set(map(name_key, self.less or ())):
            raise ValueError("a column is in both amount and less")
        return self

    @property
    def amount_columns(self) -> tuple[str, ...]:
        """Those that are added, and then those that are taken off."""
        return (*self.amount, *(self.less or ()))

    @property
    def mapped_columns(self) -> list[str]:
        """Every column that a file must have, each once. The loss date is the first."""
        optional = (self.line, self.claim_id, self.as_of, self.cause, self.currency, self.event)
        names = [self.loss_date, *self.amount_columns, *filter(None, optional), *(self.keep or ()), *(self.drop or ())]
        return list({name_key(name): name for name in names}.values())


class Source(Mapping):
    """One family of extracts: the same columns, quarter after quarter."""

    files: Names | None = None
    """A glob or a list of them, relative to the workspace or absolute. A source has this or `database`."""
    database: Name | None = None
    """The environment variable that holds the SQLAlchemy URL of a database."""
    query: Name | None = None
    """The SQL that gives the database's claims."""
    line_name: Name | None = None
    """The line of every row, where no column names it."""
    rename_lines: dict[Name, Name] | None = None
    """The line that each code in the `line` column stands for, as in `{ MOT = "motor" }`. Several may share one."""
    already_converted: bool | None = None
    """States that the amounts are all in one currency, whatever a column or a sign in the files says."""
    id_scope: Literal["line", "source"] = "line"
    """Whether an id is unique within its line, or in the whole source."""
    mode: Literal["update", "snapshot", "transactions"] = "update"
    """How a later extract relates to the earlier ones. For a database the default is `snapshot`."""
    max_rejected: Annotated[float, Field(ge=0, le=1, strict=True)] = 0.01
    """A file with a larger share of rejected rows stops the run."""
    allow_repeats: bool = False
    """Take rows that recur in several files or sources, and that no id matches, as separate claims or movements."""
    quarterly: bool = True
    """Whether a scheduled run expects an extract for each quarter. Set it to false for a closed system."""

    @model_validator(mode="before")
    @classmethod
    def _a_query_gives_all_claims(cls, stated: Any) -> Any:
        if isinstance(stated, dict) and stated.get("database"):
            return {"mode": "snapshot"} | stated
        return stated

    @field_validator("database")
    @classmethod
    def _names_a_variable(cls, database: str | None) -> str | None:
        # The value is not shown: it may be a URL with its password.
        if database and not VARIABLE_NAME.fullmatch(database):
            raise ValueError('put the URL in an environment variable, and give its name here, as in "CLAIMS_URL"')
        return database

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if self.files and self.database:
            raise ValueError("give files or database, not both")
        if not (self.files or self.database):
            raise ValueError("files is missing: give files, or else database and query")
        if bool(self.database) != bool(self.query):
            raise ValueError("database and query go together: give both")
        if self.database and (self.columns or self.delimiter or self.encoding or self.sheet):
            raise ValueError("columns, delimiter, encoding and sheet describe a file, and do not go with database")
        return self

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.rename_lines and not self.line:
            raise ValueError("rename_lines renames the values of a column, so it needs line")
        if self.rename_lines and len(set(map(name_key, self.rename_lines))) < len(self.rename_lines):
            raise ValueError("rename_lines has one code twice: case and spacing do not tell names apart")
        if self.currency and self.already_converted:
            raise ValueError("give currency, to have the amounts converted, or already_converted, not both")
        if self.line and self.line_name:
            raise ValueError("give line (a column) or line_name (one name for every row), not both")
        if not (self.line or self.line_name):
            raise ValueError("give line (the column that names the line) or line_name (one name for every row)")
        if self.mode == "transactions" and not self.claim_id:
            raise ValueError('mode = "transactions" sums movements by claim, so it needs claim_id')
        return self

    @property
    def patterns(self) -> tuple[str, ...]:
        """What the names of its loads match."""
        return self.files or (f"{self.results_folder}/*",)

    @property
    def results_folder(self) -> str:
        """What a database's results are named under. Another query is another source, whatever its spacing."""
        query = " ".join((self.query or "").split())
        return f"{DATABASE_FOLDER}/{self.database}-{hashlib.sha256(query.encode()).hexdigest()[:8]}"

    def line_of(self, spelling: str) -> str:
        """The line that a value of the `line` column stands for."""
        renamed = {name_key(code): line for code, line in (self.rename_lines or {}).items()}
        return renamed.get(name_key(spelling), spelling)

    @property
    def mapping(self) -> Mapping:
        """Only the keys that decide how its files are read."""
        return Mapping(**{key: getattr(self, key) for key in Mapping.model_fields})
