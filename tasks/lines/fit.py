"""Fit: every frequency and severity family, to one line's claims."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict

from commonshock.findings import Finding
from commonshock.findings.calibration import FitAtBoundary, FitIncomplete
from commonshock.model.calibration.frequency_fits import FrequencyFit, fit_frequencies
from commonshock.model.calibration.severity_fits import SeverityFit, fit_severities
from commonshock.model.distributions.severity import FROM_CLAIMS, Pareto
from commonshock.model.errors import CannotFit, RunsToBoundary
from commonshock.model.experience.yearly import Experience
from commonshock.store.tables import FitParameter, FrequencyFitRow, SeverityFitRow
from commonshock.store.tables.rows import Row, finite
from commonshock.tasks.experience.adjust import fitted_trends
from commonshock.tasks.experience.line import AggregatedLine
from commonshock.tasks.lines.claims import LineClaims
from commonshock.tasks.lines.record import CalibratedLine, FittedLine
from commonshock.tasks.runtime.results import StageResult

Fit = FrequencyFit | SeverityFit


def fit(line: AggregatedLine, claims: LineClaims | None) -> FittedLine:
    """The fits are published later, by `published_fits`, once it is known which of them are simulated."""
    if not claims:
        return FittedLine(**vars(line), why_no_experience="it has no claim that counts in a complete year")
    if line.trend_failures:
        *_, reason_for_last = line.trend_failures.values()
        return FittedLine(**vars(line), why_no_experience=reason_for_last)
    year_places = claims.years - line.years[0]
    amounts = claims.amounts
    stated = line.stated
    trends = fitted_trends(line.settings)
    try:
        return FittedLine(
            **vars(line),
            experience=Experience.of(year_places, amounts, line.exposures, stated.threshold, stated.limit, trends),
            severity_fits=fit_severities(amounts, stated.threshold, stated.limit),
            frequency_fits=fit_frequencies(line.counts, line.exposures),
            moved_heaps=claims.moved_heaps,
            past_claims=claims.as_read,
        )
    except CannotFit as reason:
        return FittedLine(**vars(line), why_no_experience=str(reason))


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
