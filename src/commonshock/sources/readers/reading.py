"""What reading one file found, beside its rows. It is stored with them."""

from datetime import date

from pydantic import BaseModel, ConfigDict

from commonshock.sources.columns.periods import YEAR_SPANS, Span

READER_VERSION = 3
"""Raise it with any change that makes the same bytes and mapping give other rows, or another `Reading`."""

TOTALS_NAMED = 5

NOT_CLAIMS = (
    "blank row",
    "total row",
    "repeated header",
    "note",
    "amount merged with the row above",
    "left out by keep or drop",
)
"""The problems that exclude a row. Any other rejects it."""


class Valuations(BaseModel):
    """Of a file whose `as_of` column has several dates."""

    model_config = ConfigDict(frozen=True)

    days: tuple[date, ...] = ()
    revalued_claims: int = 0
    """The ids that have a row at more than one of them."""
    unchanged_rows: int = 0
    """The rows that repeat another's id, line, date and amount at another valuation."""


class Reading(BaseModel):
    model_config = ConfigDict(frozen=True)

    rows: int
    """All rows under the header, claims or not."""
    sheets: tuple[str, ...] = ()
    """Those that were read, in order, where the workbook has several."""
    like_sheets: tuple[str, ...] = ()
    """Those that were not read, though they seem to hold claims."""
    span: Span = "day"
    """The longest period that is given in place of a loss date."""
    as_of: date | None = None
    """The latest date in the `as_of` column, but for strays."""
    valuations: Valuations = Valuations()
    unmapped_valuations: str | None = None
    """A column by which the file has a row for each claim and valuation, where `as_of` is not mapped."""
    has_running_totals: bool = False
    """Whether the rows of a claim seem each to give all of it so far."""
    currency: str | None = None
    """The code or sign written with the amounts. Compare two with `same_currency`."""
    currency_column: str | None = None
    named_currencies: tuple[str, ...] = ()
    """Those in that column, where it is not mapped."""
    labelled_totals: int = 0
    summed_totals: tuple[str, ...] = ()
    """The first few rows that only arithmetic showed to be totals, as in "row 7"."""
    summed_total_count: int = 0
    unmatched_values: tuple[tuple[str, str], ...] = ()
    """Each column and value of `keep` and `drop` that no row has."""
    detected: dict[str, str]
    """The format, header row, decimal mark and so on, for the user to read."""
    warnings: tuple[str, ...] = ()

    @property
    def bare_years(self) -> bool:
        """Whether the loss dates are only years."""
        return self.span in YEAR_SPANS
