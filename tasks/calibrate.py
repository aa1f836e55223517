"""Calibrate: c, b and the underlying claim Z of one line."""

import math
from dataclasses import dataclass, replace

from commonshock.errors import ConfigError
from commonshock.findings import Finding
from commonshock.model.calibration import Calibration, as_stated, calibrate_summary
from commonshock.model.default_layers import boundaries_for
from commonshock.model.errors import CannotFit, ShockOutOfRange
from commonshock.model.severity_fits import ranked
from commonshock.store.rows import finite
from commonshock.store.tables import CalibrationRow, Parameter
from commonshock.tasks.aggregate import LineData
from commonshock.tasks.context import Output
from commonshock.tasks.fit import Fits, fit_rows
from commonshock.tasks.stage import stage

# With less than this, c and b are mostly noise.
COMFORTABLE_YEARS = 5
COMFORTABLE_CLAIMS = 30


@dataclass(frozen=True)
class Calibrated:
    """A line that is ready to simulate. It is small, and needs nothing from the warehouse."""

    line_name: str
    calibration: Calibration
    boundaries: tuple[float, ...]
    years: int
    observed: tuple[tuple[float, ...], ...]  # for each layer, the loss of each year; empty without claims
    count_is_fitted: bool


@stage
def calibrate(line: LineData, fits: Fits) -> tuple[Calibrated | None, Output]:
    """A line that cannot be calibrated is skipped, with a finding."""
    name, stated = line.line_name, line.settings.stated
    try:
        if fits.summary:
            result = calibrate_summary(fits.summary, ranked(fits.severities), stated)
        elif set(line.settings.unstated) <= ({"years"} if len(line.years) > 1 else set()):
            result = as_stated(stated)
        else:
            raise CannotFit(fits.too_thin)
    except ShockOutOfRange as error:
        raise ConfigError(f"line.{name}: the fitted {error}\nChoose another shock, or state its variance.") from None
    except CannotFit as reason:
        skipped = Finding(name, "warning", "line_skipped", f"Skipped, since {reason}.")
        return None, [skipped, *fit_rows(name, fits, None, None)]

    model, has_claims = result.line, any(line.counts)
    ready = Calibrated(
        name,
        result,
        boundaries=line.settings.layers or line.boundaries or boundaries_for(model.severity, model.threshold),
        years=line.settings.years or len(line.years),
        observed=line.losses if has_claims and len(line.years) > 1 else (),
        count_is_fitted="frequency" in line.settings.unstated,
    )
    return ready, [
        _calibration_row(line, ready),
        *_parameters(name, result),
        *fit_rows(name, fits, model.frequency.family, model.severity.family),
        *(replace(finding, line=name) for finding in result.findings),
        *_findings(line, ready),
    ]


def _calibration_row(line: LineData, ready: Calibrated) -> CalibrationRow:
    result, has_claims = ready.calibration, any(line.counts)
    model, summary = result.line, result.summary
    claim_variance = (1 + model.b) * model.severity.variance + (model.b and model.b * model.severity.mean**2)
    return CalibrationRow(
        line=line.line_name,
        years=len(line.years) if has_claims else ready.years,
        claims=sum(line.counts) if has_claims else None,
        mean_count=model.frequency.expected,
        claim_mean=summary.claim_mean if summary else finite(model.threshold + model.severity.mean),
        claim_sd=finite(math.sqrt(summary.claim_variance if summary else claim_variance)),
        c=model.c,
        c_raw=result.c_raw,
        b=model.b,
        b_raw=result.b_raw,
        severity_family=model.severity.family,
        underlying_sd=finite(math.sqrt(model.severity.variance)),
        frequency_family=model.frequency.family,
        threshold=model.threshold,
        first_year=line.years[0] if has_claims else None,
        last_year=line.years[-1] if has_claims else None,
        year_end_month=line.end_month if has_claims else None,
    )


def _parameters(line: str, result: Calibration) -> Output:
    model = result.line
    components = (("frequency", model.frequency), ("claim", result.claim), ("underlying", model.severity))
    return [
        Parameter(line=line, component=component, family=distribution.family, name=name, value=value)
        for component, distribution in components
        for name, value in distribution.parameters.items()
    ]


def _findings(line: LineData, ready: Calibrated) -> Output:
    name, summary = line.line_name, ready.calibration.summary
    findings: Output = []
    if not summary:
        message = "The line is simulated as stated, and nothing is fitted, so it has no raw c or b."
        findings.append(Finding(name, "info", "stated_line", message))
    elif summary.years < COMFORTABLE_YEARS or summary.claims < COMFORTABLE_CLAIMS:
        message = f"c and b rest on only {summary.years} years and {summary.claims:,} claims, and are very uncertain."
        findings.append(Finding(name, "warning", "little_data", message))
    if not line.settings.layers:
        edges = ", ".join(f"{edge:.12g}" for edge in ready.boundaries)
        message = f"No layers are stated, so they follow the claims. To hold them still, set layers = [{edges}]."
        findings.append(Finding(name, "info", "default_layers", message))
    return findings
