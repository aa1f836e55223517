"""Which years count."""

from datetime import date
from typing import Literal, NamedTuple

from commonshock.findings.declaration import MOST_CLAUSES, Finding, Rank

YearKey = Literal["first_year", "last_year"]


class Period(NamedTuple):
    """Years or days, with both ends included. It reads as "2019 to 2021", or as "2019"."""

    first: int | date
    last: int | date

    def __str__(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first} to {self.last}"


class PartYear(Finding, code="part_year", level="info"):
    """A year that the data covers only in part is left out.

    A line also loses its own first or last year where only other lines cover that year whole, and the line's gap is
    clear: over four weeks, half as long again as any between its claims, and long enough for 9.2 days with claims. A
    gap that is only unusual, or lies in a stated year, gives `quiet_year_start` or `quiet_year_end` instead.
    """


class YearCutShort(PartYear):
    year: int
    event: str
    """As in "the data ends"."""
    day: date
    wording = "Left out {year} as a part year: {event} on {day}."


class YearsNotOver(PartYear):
    years: Period
    as_of: date
    wording = "Left out {years}: not over by {as_of}, the date of this run."


class AbsentYears(Finding, code="absent_years", level="warning"):
    """Empty years before the line opened, or after it closed, are left out.

    At least 4.6 claims were expected in them. To count them as zero, state `first_year` or `last_year` in the line's
    own table.
    """

    years: Period
    claims_a_year: float
    key: YearKey
    wording = "Left out {years}: no claims, which is implausible at {claims_a_year:,.1f} a year."
    remedy = "To count empty years as zero, state {key} in the line's own table."


class EmptyYears(Finding, code="empty_years", level="warning", rank=Rank.DATA):
    """A busy line has years without a claim, which count as zero."""

    years: tuple[int, ...]
    median_count: float
    wording = "{years:list} had no claims and counted as zero, where the median year has {median_count:,.0f}."
    remedy = "If an extract is missing, c is far too high."


class GapInClaims(Finding, code="gap_in_claims", level="warning", rank=Rank.DATA):
    """A stretch without claims looks like a missing extract.

    It exceeds four weeks, and is long enough for 14 days with claims. So a missing quarter shows from about 100 claims
    a year in the line or its source. Claims that pause for four weeks in most years are not judged.
    """

    gaps: tuple[Period, ...]
    wording = "No claims from {periods}, where other years have many."
    remedy = "If an extract is missing, add it: a year with a gap counts as a low one and inflates c."

    @property
    def periods(self) -> str:
        shown = ", or from ".join(map(str, self.gaps[:MOST_CLAUSES]))
        return f"{shown}, among other gaps" if len(self.gaps) > MOST_CLAUSES else shown


class QuietYearStart(Finding, code="quiet_year_start", level="warning", rank=Rank.PRECISION):
    """The first year counts, though its claims begin late."""

    year: int
    first_claim: date
    wording = "{year} counts as complete, but has no claim before {first_claim}."
    remedy = "If claims are missing, state first_year."


class QuietYearEnd(Finding, code="quiet_year_end", level="warning", rank=Rank.PRECISION):
    """The last year counts, though its claims end early."""

    year: int
    last_claim: date
    wording = "{year} counts as complete, but has no claim after {last_claim}."
    remedy = "If claims are missing, state last_year."


class ThinEndYear(Finding, code="thin_end_year", level="warning"):
    """The first or the last year has far fewer claims than the others."""

    year: int
    count: int
    median_count: float
    key: YearKey
    wording = "{year} has a claim count of {count:,}, where the median year has {median_count:,.0f}."
    remedy = "If it is incomplete, state {key}."


class StrayDates(Finding, code="stray_dates", level="warning"):
    """A few loss dates look mistyped."""

    count: int
    usual_days: Period
    wording = "{count:,} loss dates lie far outside {usual_days}, where all others are, and do not extend the years."
    remedy = "If they are right, state first_year and last_year."


class StatedYearsUncovered(Finding, code="stated_years_uncovered", level="warning"):
    """`first_year` or `last_year` reaches beyond the data."""

    covered_days: Period
    wording = (
        "The stated years are taken as complete, but the data runs only from {covered_days}. A part year inflates c."
    )


class SourcesDiffer(Finding, code="sources_differ", level="warning"):
    """A line's sources do not cover the same years."""

    years: tuple[Period, ...]
    wording = "The line's sources cover different years ({years:list})."
    remedy = (
        "That is right if one took over from another; if they run side by side, state the years that all of them cover."
    )


class LineWithoutClaims(Finding, code="line_without_claims", level="warning"):
    """A `[line]` table names a line that no extract has."""

    suggestion: str
    unstated_keys: tuple[str, ...]
    wording = "No extract has this line, so its table is not used.{suggestion}"
    remedy = (
        "Rename the table for the line that it is meant for. To run it without claims, state in full: "
        "{unstated_keys:list}."
    )


class LineStopped(Finding, code="line_stopped", level="warning", rank=Rank.MISSING):
    """The line's claims have clearly stopped, so it is not in the book.

    Its sources go on, and its silence has a chance below 0.1% and is longer than any before. That takes twelve months
    for a line of 30 claims a year, and otherwise two or more. A source that merely ends says nothing, unless it has
    `quarterly = false`. A line stays in the book if its count or `priced_exposure` is stated, or its exposure goes on.
    """

    last_claim: date
    wording = (
        "The line's claims stop on {last_claim}, so it is studied, and left out of the book's capital and treaties."
    )
    remedy = (
        "If it is still written, set in_book = true in its table; if it is closed, in_book = false ends this warning."
    )


class LineMayHaveStopped(Finding, code="line_may_have_stopped", level="warning", rank=Rank.BASIS):
    """The line has been silent for months, and is still in the book.

    The silence has lasted 90 days, and twice the line's longest pause. It may be late reporting.
    """

    last_claim: date
    wording = "The line has no claim after {last_claim}, while others go on. It stays in the book at its full size."
    remedy = "If it is closed, set in_book = false in its table; if not, in_book = true ends this warning."
