"""Fit: every frequency and severity family, to one line's claims."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass

import numpy as np

from commonshock.findings import Finding
from commonshock.model.errors import CannotFit, RunsToBoundary
from commonshock.model.frequency_fits import FrequencyFit, fit_frequencies
from commonshock.model.severity import Pareto
from commonshock.model.severity_fits import SeverityFit, fit_severities
from commonshock.model.summary import Summary
from commonshock.sql import statement
from commonshock.store.rows import finite
from commonshock.store.tables import FitParameter, FrequencyFitRow, SeverityFitRow
from commonshock.tasks.aggregate import LineData
from commonshock.tasks.context import Output, Run
from commonshock.tasks.stage import stage


@dataclass(frozen=True)
class Fits:
    """`too_thin` says why there is no summary, if there is none."""

    frequencies: tuple[FrequencyFit, ...] = ()
    severities: tuple[SeverityFit, ...] = ()
    summary: Summary | None = None
    too_thin: str | None = None


@stage
def fit(run: Run, line: LineData) -> Fits:
    if not any(line.counts):
        return Fits(too_thin="it has no claim that counts in a complete year")
    with run.ledger() as connection:
        found = connection.execute(statement("aggregate/amounts"), {"line_id": line.line_id}).fetchnumpy()
    amounts = np.sort(np.asarray(found["amount"]))  # so that no sum depends on the order of the rows
    try:
        summary = Summary.of(line.counts, line.losses[0], amounts)
        return Fits(fit_frequencies(line.counts), fit_severities(amounts, line.settings.threshold), summary)
    except CannotFit as reason:
        return Fits(too_thin=str(reason))


def fit_rows(line: str, fits: Fits, frequency_family: str | None, severity_family: str | None) -> Output:
    """The fits as published, with the families that calibration went on to use marked as selected."""
    output: Output = []
    for group, family in ((fits.frequencies, frequency_family), (fits.severities, severity_family)):
        selected = next((fit for fit in group if fit.family == family and not fit.failure), None)
        for found in group:
            output += _rows(line, found, found is selected)
    return output + list(_findings(line, fits))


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


def _findings(line: str, fits: Fits) -> Iterator[Finding]:
    every: list[FrequencyFit | SeverityFit] = [*fits.frequencies, *fits.severities]
    for fit in every:
        if isinstance(fit.failure, RunsToBoundary):
            message = f"The {fit.family} fit runs off to a boundary, and is not selected: {fit.failure}."
            yield Finding(line, "info", "fit_at_boundary", message)
    gaps = [f"{fit.family} by {fit.method}" for fit in every if _has_gaps(fit)]
    if gaps:
        message = f"Some statistics do not exist for {', '.join(gaps)}: the family cannot match or reach the data."
        yield Finding(line, "info", "fit_incomplete", message)


def _has_gaps(fit: FrequencyFit | SeverityFit) -> bool:
    if isinstance(fit, SeverityFit) and fit.distances and finite(fit.distances.ad) is None:
        return True
    return finite(fit.aic) is None and not isinstance(fit.failure, RunsToBoundary)
