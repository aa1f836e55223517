"""What the reading of the extracts in use has to tell: doubts, totals, and sheets and values that went unused."""

from collections.abc import Iterator, Sequence

from commonshock.findings import Finding
from commonshock.findings.claims import FilterUnmatched
from commonshock.findings.extracts import (
    DatedInTheFuture,
    LabelledTotals,
    ReadingDoubt,
    ResultBackdated,
    SheetsUnread,
    SummedTotals,
    ValuationsAdded,
    ValuationsSummed,
)
from commonshock.model.experience.calendar import QUARTER_DAYS
from commonshock.names import listed_in_quotes
from commonshock.settings.source import Source
from commonshock.store.warehouse.history import Extract
from commonshock.tasks.claims.double_counts import FEWEST_REPEATS
from commonshock.tasks.runtime.run import Run

# In a history, at least this share of the rows show a claim that has not moved since an earlier valuation.
UNCHANGED_SHARE = 0.15


def file_findings(run: Run, in_use: Sequence[Extract]) -> Iterator[Finding]:
    standing = [extract for extract in in_use if not extract.replaced_by]
    for extract in standing:
        source = run.config.source[extract.source]
        for doubt in extract.reading.warnings:
            yield ReadingDoubt(doubt=f"{extract.file}: {doubt}")
        yield from _of_its_date(run, source, extract)
        yield from _totals(extract)
        yield from _valuations_added(source, extract)
        sheets_read = {sheet for other in standing if other.load == extract.load for sheet in other.reading.sheets}
        if unread := [sheet for sheet in extract.reading.like_sheets if sheet not in sheets_read]:
            yield SheetsUnread(file=extract.file, sheets=listed_in_quotes(unread))
    for index, source in enumerate(run.config.source):
        yield from _unmatched_values(index, source, [extract for extract in standing if extract.source == index])


def _of_its_date(run: Run, source: Source, extract: Extract) -> Iterator[Finding]:
    # A file may be named for the quarter that is still running.
    if extract.is_dated and (extract.as_of - run.today).days > QUARTER_DAYS:
        yield DatedInTheFuture(file=extract.file, as_of=extract.as_of, dated_by=extract.dated_by)
    queried_on = extract.load.loaded_at.date()
    if source.database and extract.dated_by == "name" and (queried_on - extract.as_of).days > QUARTER_DAYS:
        yield ResultBackdated(file=extract.file, as_of=extract.as_of, queried_on=queried_on)


def _totals(extract: Extract) -> Iterator[Finding]:
    reading = extract.reading
    if reading.labelled_totals:
        yield LabelledTotals(file=extract.file, rows=reading.labelled_totals)
    if reading.summed_totals:
        yield SummedTotals(file=extract.file, rows=reading.summed_total_count, first_rows=reading.summed_totals)


def _valuations_added(source: Source, extract: Extract) -> Iterator[Finding]:
    if source.allow_repeats or extract.is_history:
        return
    unchanged = extract.reading.valuations.unchanged_rows
    looks_like_a_history = unchanged >= max(FEWEST_REPEATS, UNCHANGED_SHARE * extract.reading.rows)
    may_be_a_history = looks_like_a_history or extract.reading.unmapped_valuations or extract.reading.has_running_totals
    if looks_like_a_history and not source.claim_id:
        yield ValuationsAdded(file=extract.file, rows=unchanged)
    elif may_be_a_history and source.mode == "transactions":
        # Instalments repeat their amounts too, so this is less sure.
        yield ValuationsSummed(file=extract.file)


def _unmatched_values(index: int, source: Source, standing: Sequence[Extract]) -> Iterator[Finding]:
    """A quarter may well lack a value, so it must be missing from all of the source's extracts."""
    for key, values_by_column in (("keep", source.keep), ("drop", source.drop)):
        for column, values in (values_by_column or {}).items():
            missing = [
                each for each in values if all((column, each) in one.reading.unmatched_values for one in standing)
            ]
            if missing and standing:
                yield FilterUnmatched(source=index + 1, key=key, column=column, values=listed_in_quotes(missing))
