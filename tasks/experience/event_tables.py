"""A line that a catastrophe model describes: its event loss table, as what is stated of it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from commonshock.errors import DataError
from commonshock.findings import Finding
from commonshock.findings.catastrophes import DeviationUnread, EventTableRead, OccurrencesApart
from commonshock.model.distributions.frequency import Poisson
from commonshock.model.distributions.severity.event_losses import EventLosses
from commonshock.names import listed, listed_in_quotes, name_key
from commonshock.settings.config import Config, event_table_key
from commonshock.sources import currency_of, same_currency
from commonshock.sources.readers.event_tables import read_event_table
from commonshock.tasks.experience.line import AggregatedLine
from commonshock.tasks.runtime.run import Run


def with_event_table(run: Run, line: AggregatedLine) -> tuple[AggregatedLine, list[Finding]]:
    settings = line.settings
    if not settings.event_table:
        return line, []
    (configured,) = (name for name in run.config.line if name_key(name) == name_key(line.name))
    file = run.auxiliary_files[event_table_key(configured)]
    with file.reading(f', which can name its columns: {{ file = "{file.name}", rate = ..., mean = ... }}') as database:
        table, columns = read_event_table(
            database, file.copy, settings.event_table, name=file.name, scratch=run.scratch
        )
    study_currency = run.config.study.currency
    if study_currency and not all(same_currency(each, currency_of(study_currency)) for each in columns.currencies):
        raise DataError(
            f"{file.name}: its losses are in {listed(columns.currencies)}, and the study is in {study_currency}.\n"
            f"Export the table in {study_currency}: an event has no loss year for an exchange rate."
        )
    stated = replace(
        settings.stated,
        frequency=Poisson(table.rate),
        severity=EventLosses.of_table(table),
        c=settings.c or 0.0,
        b=settings.b or 0.0,
    )

    uncertainty = "Each costs its mean."
    if table.deviations.any():
        form = "beta" if np.isfinite(table.exposures).any() else "gamma, for want of an exposure"
        uncertainty = f"Their losses are {form}, with the deviation in {listed_in_quotes(columns.deviations)}."
    findings: list[Finding] = [
        EventTableRead(
            line=line.name,
            file=file.name,
            events=len(table.rates),
            rate=table.rate,
            annual_average_loss=table.annual_average_loss,
            uncertainty=uncertainty,
        )
    ]
    if columns.unread:
        unread = listed_in_quotes(columns.unread)
        findings.append(DeviationUnread(line=line.name, file=file.name, columns=unread))
    return replace(line, by_event_table=stated), findings


def modelled_loss(lines: Iterable[AggregatedLine]) -> float:
    """The annual average loss of the event tables in the book."""
    tables = [line.by_event_table for line in lines if line.by_event_table and line.in_book]
    return sum(cast(Poisson, each.frequency).expected * cast(EventLosses, each.severity).mean for each in tables)


def treaties_across_occurrences(config: Config) -> Iterator[Finding]:
    for treaty in config.treaty:
        named = {name_key(name): name for name in treaty.lines_named}.values()
        lines = [
            name for name in named if config.for_line(name).event_table or config.for_line(name).treatment == "merge"
        ]
        if len(lines) > 1:
            yield OccurrencesApart(treaty=treaty.name, lines=tuple(lines))
