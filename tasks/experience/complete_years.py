"""The years that count for each line, from the days on which the ledger has claims."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from commonshock.errors import ConfigError
from commonshock.findings import Finding
from commonshock.model.experience.calendar import DAYS_A_YEAR, Calendar, LossDays
from commonshock.model.experience.closure import silent_days, stopped_on
from commonshock.model.experience.complete_years import StatedYears, line_years
from commonshock.model.experience.source_coverage import SourceCoverage, complete_until, source_coverage
from commonshock.model.numerics.arrays import Flags
from commonshock.sources.columns.periods import MONTHS_IN, YEAR_SPANS, Span
from commonshock.sql import statement
from commonshock.store.database import Connection
from commonshock.store.warehouse.history import Extract
from commonshock.tasks.experience.line import AggregatedLine
from commonshock.tasks.runtime.run import Run

# Where years are to end with the latest quarter. Of two that reach equally far, the first is taken.
QUARTER_END_MONTHS = (12, 9, 6, 3)


@dataclass(frozen=True)
class Valuation:
    """The day up to which a line's claims are known. Unless `is_dated`, it is only where its sources' losses end."""

    day: date
    is_dated: bool
    calendar: Calendar
    sources: tuple[int, ...]
    latest_load: int
    last_complete_year: int

    def age_of(self, year: int) -> int:
        """Whole months from the year's start, so 12 at its end."""
        days_since_end = self.day.toordinal() - self.calendar.last_day(year)
        return 12 + round(12 * days_since_end / DAYS_A_YEAR)


@dataclass(frozen=True)
class CompleteYears:
    """The mappings are by `line_id`, for the lines that have a claim."""

    calendar: Calendar
    latest_year: int
    """The last year that any source covers whole, within the study's."""
    years: dict[int, range] = field(default_factory=dict)
    valuations: dict[int, Valuation] = field(default_factory=dict)
    stopped: dict[int, date] = field(default_factory=dict)
    """The day of the last claim, for each line whose claims have clearly stopped."""
    silent: dict[int, date] = field(default_factory=dict)
    """The same for each other line that has been oddly silent for months, while its sources went on."""
    findings: list[Finding] = field(default_factory=list)


class _LossDayTable:
    """For each source, line and day: the `claims` of any amount, and those of them that are `counted`."""

    def __init__(self, connection: Connection) -> None:
        fetched = connection.execute(statement("experience/loss_days")).fetchnumpy()
        self.columns = {name: np.asarray(column) for name, column in fetched.items()}

    def sources_of(self, rows: Flags | slice) -> list[int]:
        return np.unique(self.columns["source"][rows]).tolist()

    def days(self, rows: Flags, column: str) -> LossDays:
        days, places = np.unique(self.columns["day"][rows], return_inverse=True)
        return LossDays(days, np.bincount(places, self.columns[column][rows]).astype(np.int64))


@dataclass(frozen=True)
class _SourceHistory:
    losses: LossDays
    standing: Sequence[Extract]
    """Its extracts that nothing has replaced, in order."""
    is_database: bool

    @property
    def has_bare_years(self) -> bool:
        return all(extract.reading.bare_years for extract in self.standing)

    def coverage(self, calendar: Calendar, today: date) -> SourceCoverage:
        # The day of a query says nothing of how far the query reaches.
        dated = [each for each in self.standing if each.is_dated and not (self.is_database and each.dated_by == "name")]
        as_of = max((extract.as_of for extract in dated), default=None)
        if as_of:
            # A file named for a quarter that is still running holds no more than has happened.
            as_of = min(as_of, max(today, date.fromordinal(self.losses.last)))
        final = self.standing[-1].is_dated
        return source_coverage(self.losses, calendar, bare_years=self.has_bare_years, as_of=as_of, final=final)


def find_complete_years(
    connection: Connection, run: Run, extracts: Sequence[Extract], lines: Mapping[int, AggregatedLine]
) -> CompleteYears:
    """`lines` are by `line_id`."""
    table = _LossDayTable(connection)
    histories = {
        source: _SourceHistory(
            table.days(table.columns["source"] == source, "claims"),
            [extract for extract in extracts if extract.source == source and not extract.replaced_by],
            is_database=bool(run.config.source[source].database),
        )
        for source in table.sources_of(slice(None))
    }
    calendar = _calendar(run, extracts, list(histories.values()))
    coverages = {source: history.coverage(calendar, run.today) for source, history in histories.items()}

    study = run.config.study
    run_day = (run.request.as_of or date.max).toordinal()
    study_last_year = study.last_year or date.max.year
    last_covered = max((coverage.last_year for coverage in coverages.values()), default=0)
    found = CompleteYears(calendar, min(last_covered, calendar.last_complete_year(run_day), study_last_year))
    last_day_studied = min(calendar.last_day(study_last_year), run_day)

    for line_id, line in lines.items():
        of_line = table.columns["line_id"] == line_id
        counted = of_line & (table.columns["counted"] > 0)
        if not counted.any():
            continue
        own = {source: coverages[source] for source in table.sources_of(counted)}
        bare_years = [histories[source].has_bare_years for source in own]
        reported = table.days(of_line, "claims")
        found.years[line_id], findings = line_years(
            table.days(counted, "counted"),
            list(own.values()),
            calendar,
            study=StatedYears(study.first_year, study.last_year),
            own=StatedYears(line.settings.first_year, line.settings.last_year),
            bare_years=all(bare_years),
            cutoff=run.request.as_of,
            reported=reported,
        )
        found.findings.extend(finding.about(line.name) for finding in findings)
        found.valuations[line_id] = valuation = _valuation(own, histories, calendar)

        # A source that merely ends says nothing of what came after, unless it is a closed system.
        is_closed_system = not any(run.config.source[source].quarterly for source in own)
        watched_until = found.latest_year if is_closed_system else min(valuation.last_complete_year, found.latest_year)
        others_go_on_until = min(max(coverage.latest_loss for coverage in own.values()), last_day_studied)
        days_silent = 0 if any(bare_years) else silent_days(reported, others_go_on_until)
        if last_claim := stopped_on(reported, calendar, watched_until, days_silent):
            found.stopped[line_id] = last_claim
        elif days_silent:
            found.silent[line_id] = date.fromordinal(others_go_on_until - days_silent)
    return found


def _calendar(run: Run, extracts: Sequence[Extract], histories: Sequence[_SourceHistory]) -> Calendar:
    """The stated one, or else that whose complete years reach furthest."""
    month = run.config.study.year_end_month
    if isinstance(month, int):
        _require_whole_periods(extracts, month)
        return Calendar(month)
    months = [each for each in QUARTER_END_MONTHS if all(_fits(one.reading.span, each) for one in extracts)]
    if any(extract.reading.bare_years for extract in extracts):
        _require_whole_periods(extracts, None)

    def last_complete_day(calendar: Calendar) -> int:
        coverages = [history.coverage(calendar, run.today) for history in histories]
        return complete_until(calendar, coverages, run.request.as_of)

    return max(map(Calendar, months), key=last_complete_day)


def _fits(span: Span, end_month: int | None) -> bool:
    """Whether each such period lies within one year that ends in this month."""
    if end_month is None:
        return span not in YEAR_SPANS
    if span == "split year":
        return end_month != 12
    return span in ("day", "financial year") or end_month % MONTHS_IN[span] == 0


def _require_whole_periods(extracts: Sequence[Extract], end_month: int | None) -> None:
    for extract in extracts:
        span = extract.reading.span
        if _fits(span, end_month):
            continue
        if span == "year":
            raise ConfigError(
                f"study.year_end_month needs loss dates, and {extract.file} has bare years.\n"
                "Remove the key, or map loss_date to a column of dates."
            )
        if span in YEAR_SPANS:
            raise ConfigError(
                f"{extract.file} has financial years, such as 2015/16, which straddle the end of the study's year.\n"
                "Set study.year_end_month to the month in which they end, as in year_end_month = 6."
            )
        raise ConfigError(
            f"{extract.file} has a {span} for each loss, and one straddles study.year_end_month = {end_month}.\n"
            f"End the years with a {span}, or map loss_date to a column of dates."
        )


def _valuation(
    coverages: Mapping[int, SourceCoverage], histories: Mapping[int, _SourceHistory], calendar: Calendar
) -> Valuation:
    latest_source = max(coverages, key=lambda source: coverages[source].end)
    coverage = coverages[latest_source]
    extract = histories[latest_source].standing[-1]
    # Bare years are dated their first day, and are complete all the same.
    day = date.fromordinal(max(coverage.end, calendar.last_day(coverage.last_year)))
    return Valuation(day, extract.is_dated, calendar, tuple(coverages), extract.load.load_id, coverage.last_year)
