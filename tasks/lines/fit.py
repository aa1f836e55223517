"""Fit: every frequency and severity family, to one line's claims."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass

import numpy as np

from commonshock.findings import Finding
from commonshock.model.calibration.frequency_fits import FrequencyFit, fit_frequencies
from commonshock.model.calibration.severity_fits import SeverityFit, fit_severities
from commonshock.model.distributions.severity import FROM_CLAIMS, Pareto
from commonshock.model.errors import CannotFit, RunsToBoundary
from commonshock.model.experience.heaps import find_heaps
from commonshock.model.experience.yearly import Experience
from commonshock.model.line import LineModel
from commonshock.sql import statement
from commonshock.store.database import Connection
from commonshock.store.tables import FitParameter, FrequencyFitRow, SeverityFitRow
from commonshock.store.tables.rows import finite
from commonshock.tasks.experience.aggregate import AggregatedLine
from commonshock.tasks.runtime.run import Output, Run
from commonshock.tasks.runtime.stage import stage


@dataclass(frozen=True)
class Fits:
    """`too_thin` says why there is no experience, if there is none."""

    frequencies: tuple[FrequencyFit, ...] = ()
    severities: tuple[SeverityFit, ...] = ()
    experience: Experience | None = None
    too_thin: str | None = None
    moved_heaps: tuple[float, ...] = ()
    """The amounts at which the claims as read are heaped, where an index or development has moved them."""


@stage
def fit(run: Run, line: AggregatedLine) -> Fits:
    if not (line.adjusted and any(line.counts)):
        return Fits(too_thin="it has no claim that counts in a complete year")
    if line.adjusted.failure:
        return Fits(too_thin=line.adjusted.failure)
    with run.ledger() as connection:
        found = connection.execute(statement("experience/amounts"), {"line_id": line.line_id}).fetchnumpy()
        moved_heaps = _moved_heaps(connection, line)
    places, amounts, stated = np.asarray(found["year"]) - line.years[0], np.asarray(found["amount"]), line.stated
    try:
        experience = Experience.of(
            places, amounts, line.exposures, stated.threshold, stated.limit, line.adjusted.trends
        )
        severities = fit_severities(amounts, stated.threshold, stated.limit)
        return Fits(fit_frequencies(line.counts, line.exposures), severities, experience, moved_heaps=moved_heaps)
    except CannotFit as reason:
        return Fits(too_thin=str(reason))


def _moved_heaps(connection: Connection, line: AggregatedLine) -> tuple[float, ...]:
    assert line.adjusted
    if (line.adjusted.prices * line.adjusted.sizes == 1).all():
        return ()
    as_read = connection.execute(statement("experience/amounts_as_read"), {"line_id": line.line_id}).fetchnumpy()
    amounts = np.asarray(as_read["amount"])
    heaps = find_heaps(amounts, np.asarray(as_read["claims"], dtype=float))
    return tuple(np.intersect1d(heaps, amounts[np.asarray(as_read["is_moved"])]).tolist())


def fit_rows(line: str, fits: Fits, model: LineModel) -> Output:
    """The fits as published, with one row of each family that calibration went on to use marked as selected."""
    severities, family = fits.severities, model.severity.family
    if family in FROM_CLAIMS:
        without = CannotFit("it is made of the claims themselves, and so has no likelihood or distance from them")
        severities += (SeverityFit(family, "moments", failure=without),)
    output: Output = []
    for group, simulated in ((fits.frequencies, model.frequency.family), (severities, family)):
        own = [fit for fit in group if fit.family == simulated]
        selected = next((fit for fit in own if not fit.failure), own[-1] if own else None)
        for found in group:
            output += _rows(line, found, found is selected)
    return output + list(_findings(line, [*fits.frequencies, *severities]))


def _rows(line: str, fit: FrequencyFit | SeverityFit, selected: bool) -> Output:
    keys = {"line": line, "family": fit.family, "method": fit.method}
    values = keys | {
        "log_likelihood": finite(fit.log_likelihood),
        "aic": finite(fit.aic),
        "selected": selected,
        "note": fit.failure and str(fit.failure),
    }
    output: Output
    if isinstance(fit, FrequencyFit):
        component, parameters = "frequency", fit.frequency.parameters if fit.frequency else {}
        output = [FrequencyFitRow.model_validate(values)]
    else:
        component, parameters = "claim", fit.severity.parameters if fit.severity else {}
        distances = asdict(fit.distances) if fit.distances else dict.fromkeys(("ks", "cvm", "ad"))
        output = [SeverityFitRow.model_validate(values | {k: finite(v) for k, v in distances.items()})]
        if isinstance(fit.severity, Pareto) and fit.method == "mle":
            del parameters["minimum"]  # it is the smallest claim
    return output + [FitParameter(**keys, component=component, name=k, value=v) for k, v in parameters.items()]


def _findings(line: str, every: list[FrequencyFit | SeverityFit]) -> Iterator[Finding]:
    for fit in every:
        if isinstance(fit.failure, RunsToBoundary):
            message = f"The {fit.family} fit runs off to a boundary, and is not selected: {fit.failure}."
            yield Finding(line, "info", "fit_at_boundary", message)
    gaps = [f"{fit.family} by {fit.method}" for fit in every if _has_gaps(fit)]
    if gaps:
        message = f"Some statistics do not exist for {', '.join(gaps)}: no fit, or no likelihood; see the note."
        yield Finding(line, "info", "fit_incomplete", message)


def _has_gaps(fit: FrequencyFit | SeverityFit) -> bool:
    if isinstance(fit, SeverityFit) and fit.distances and finite(fit.distances.ad) is None:
        return True
    return finite(fit.aic) is None and not isinstance(fit.failure, RunsToBoundary)
