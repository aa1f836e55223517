"""Fit: every frequency and severity family, to one line's claims."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict

import numpy as np

from commonshock.findings import Finding
from commonshock.findings.calibration import FitAtBoundary, FitIncomplete
from commonshock.model.calibration.frequency_fits import FrequencyFit, fit_frequencies
from commonshock.model.calibration.severity_fits import SeverityFit, fit_severities
from commonshock.model.distributions.severity import FROM_CLAIMS, Pareto
from commonshock.model.errors import CannotFit, RunsToBoundary
from commonshock.model.experience.heaps import find_heaps
from commonshock.model.experience.yearly import Experience
from commonshock.model.forecasting.past_claims import PastClaims
from commonshock.sql import statement
from commonshock.store.database import Connection
from commonshock.store.tables import FitParameter, FrequencyFitRow, SeverityFitRow
from commonshock.store.tables.rows import Row, finite
from commonshock.tasks.experience.adjust import fitted_trends
from commonshock.tasks.experience.line import AggregatedLine
from commonshock.tasks.lines.record import CalibratedLine, FittedLine
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.runtime.run import Run
from commonshock.tasks.runtime.stage import stage

Fit = FrequencyFit | SeverityFit


@stage
def fit(run: Run, line: AggregatedLine) -> FittedLine:
    """The fits are published later, by `published_fits`, once it is known which of them are simulated."""
    if not (line.adjustments and line.has_claims):
        return FittedLine(**vars(line), why_no_experience="it has no claim that counts in a complete year")
    if line.trend_failures:
        *_, reason_for_last = line.trend_failures.values()
        return FittedLine(**vars(line), why_no_experience=reason_for_last)
    with run.ledger() as connection:
        past_claims = _past_claims(connection, line)
        claims = connection.execute(statement("experience/amounts"), {"line_id": line.line_id}).fetchnumpy()
        moved_heaps = _moved_heaps(connection, line) if line.adjustments.moves_claims else ()
    year_places = np.asarray(claims["year"]) - line.years[0]
    amounts = np.asarray(claims["amount"])
    stated = line.stated
    trends = fitted_trends(line.settings)
    try:
        return FittedLine(
            **vars(line),
            experience=Experience.of(year_places, amounts, line.exposures, stated.threshold, stated.limit, trends),
            severity_fits=fit_severities(amounts, stated.threshold, stated.limit),
            frequency_fits=fit_frequencies(line.counts, line.exposures),
            moved_heaps=moved_heaps,
            past_claims=past_claims,
        )
    except CannotFit as reason:
        return FittedLine(**vars(line), why_no_experience=str(reason))


def _past_claims(connection: Connection, line: AggregatedLine) -> PastClaims:
    claims = connection.execute(statement("experience/past_claims"), {"line_id": line.line_id}).fetchnumpy()
    return PastClaims.of(np.asarray(claims["year"]), np.asarray(claims["amount"]))


def _moved_heaps(connection: Connection, line: AggregatedLine) -> tuple[float, ...]:
    as_read = connection.execute(statement("experience/amounts_as_read"), {"line_id": line.line_id}).fetchnumpy()
    amounts = np.asarray(as_read["amount"])
    heaps = find_heaps(amounts, np.asarray(as_read["claims"], dtype=float))
    moved_amounts = amounts[np.asarray(as_read["is_moved"])]
    return tuple(np.intersect1d(heaps, moved_amounts).tolist())


def published_fits(line: CalibratedLine) -> StageResult:
    """One fit of the simulated frequency's family is marked as selected, and one of the severity's."""
    model = line.calibration.line
    severity_fits = line.severity_fits
    if model.severity.family in FROM_CLAIMS:
        reason = CannotFit("it is made of the claims themselves, and so has no likelihood or distance from them")
        severity_fits += (SeverityFit(model.severity.family, "moments", failure=reason),)
    rows = [
        *_rows(line.name, line.frequency_fits, model.frequency.family),
        *_rows(line.name, severity_fits, model.severity.family),
    ]
    return StageResult(rows=rows, findings=list(_findings(line.name, [*line.frequency_fits, *severity_fits])))


def _rows(line: str, fits: Sequence[Fit], simulated_family: str) -> Iterator[Row]:
    of_family = [each for each in fits if each.family == simulated_family]
    successful = [each for each in of_family if not each.failure]
    selected = successful[0] if successful else next(reversed(of_family), None)
    for each in fits:
        yield from _fit_rows(line, each, is_selected=each is selected)


def _fit_rows(line: str, found: Fit, is_selected: bool) -> Iterator[Row]:
    keys = {"line": line, "family": found.family, "method": found.method}
    values = keys | {
        "log_likelihood": finite(found.log_likelihood),
        "aic": finite(found.aic),
        "selected": is_selected,
        "note": str(found.failure) if found.failure else None,
    }
    if isinstance(found, FrequencyFit):
        component = "frequency"
        parameters = found.frequency.parameters if found.frequency else {}
        yield FrequencyFitRow.model_validate(values)
    else:
        component = "claim"
        parameters = found.severity.parameters if found.severity else {}
        if isinstance(found.severity, Pareto) and found.method == "mle":
            del parameters["minimum"]  # it is the smallest claim, and no claim is published
        distances = asdict(found.distances) if found.distances else dict.fromkeys(("ks", "cvm", "ad"))
        yield SeverityFitRow.model_validate(values | {name: finite(value) for name, value in distances.items()})
    for name, value in parameters.items():
        yield FitParameter(**keys, component=component, name=name, value=value)


def _findings(line: str, fits: Sequence[Fit]) -> Iterator[Finding]:
    for each in fits:
        if isinstance(each.failure, RunsToBoundary):
            yield FitAtBoundary(line=line, family=each.family, reason=str(each.failure))
    if incomplete := [f"{each.family} by {each.method}" for each in fits if _lacks_statistics(each)]:
        yield FitIncomplete(line=line, fits=tuple(incomplete))


def _lacks_statistics(found: Fit) -> bool:
    if isinstance(found, SeverityFit) and found.distances and finite(found.distances.ad) is None:
        return True
    return finite(found.aic) is None and not isinstance(found.failure, RunsToBoundary)
