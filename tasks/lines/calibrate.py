"""Calibrate: c, b and the underlying claim Z of one line."""

import math
from collections.abc import Iterator
from dataclasses import replace

from commonshock.errors import ConfigError
from commonshock.findings import Finding
from commonshock.findings.calibration import (
    DefaultLayers,
    InfiniteUnderlyingVariance,
    LineSkipped,
    LittleData,
    ShockOverridden,
    StatedLine,
)
from commonshock.model.analytic.exact_moments import Moments, claim_moments
from commonshock.model.calibration.default_layers import boundaries_without_claims
from commonshock.model.calibration.line_calibration import Calibration, as_stated, calibrate_experience, overridden
from commonshock.model.errors import CannotFit, ShockOutOfRange
from commonshock.model.experience.summary import is_little_data
from commonshock.model.portfolio.sharing import with_dispersion_as_shock
from commonshock.store.tables import CalibrationRow, Parameter, StudiedLine
from commonshock.store.tables.lines import layer_rows
from commonshock.store.tables.rows import finite
from commonshock.tasks.experience.adjust import EXPOSURE, year_reached
from commonshock.tasks.lines.fit import published_fits
from commonshock.tasks.lines.record import CalibratedLine, FittedLine, LineResult
from commonshock.tasks.runtime.results import StageResult


def calibrate(fitted: FittedLine) -> LineResult | StageResult:
    """A line that cannot be calibrated is skipped: its result has a finding, and no line."""
    try:
        line = calibrated(fitted)
    except CannotFit as reason:
        return StageResult(findings=[LineSkipped(line=fitted.name, reason=str(reason))])
    fits = published_fits(line)
    return LineResult(
        line,
        rows=[
            _line_row(line),
            *layer_rows(line.name, line.layers),
            _calibration_row(line),
            *_parameter_rows(line),
            *fits.rows,
        ],
        findings=[*fits.findings, *_findings(line)],
    )


def calibrated(line: FittedLine) -> CalibratedLine:
    """Raises `CannotFit` for a line with too little data."""
    stated = line.stated
    calibration = _calibration(line)
    before_override = calibration.line
    if line.settings.override:
        calibration = overridden(calibration, stated, line.override.c, line.override.b)
    boundaries = line.settings.layers or line.boundaries or boundaries_without_claims(before_override)
    return CalibratedLine(
        **vars(replace(line, boundaries=boundaries)),
        calibration=calibration,
        year_weights=tuple(line.experience.yearly.loss_weights.tolist()) if line.experience else None,
        shareable=with_dispersion_as_shock(before_override) if stated.dispersion_is_fitted else before_override,
    )


def _calibration(line: FittedLine) -> Calibration:
    for key in ("limited_information", "event_table"):
        if getattr(line.settings, key) and line.has_claims:
            raise ConfigError(
                f"line.{line.name} has {key}, and claims in the extracts too.\n"
                f"Drop {key} to have it fitted, or give the stated line another name."
            )
    lacking = set(line.settings.unstated)
    if len(line.years) > 1:  # even data that is too thin to fit says how long a history is
        lacking.discard("years")
    if lacking and not line.experience:
        raise CannotFit(line.why_no_experience)
    try:
        if line.experience:
            return calibrate_experience(line.experience, line.stated, line.severity_fits)
        return as_stated(line.stated)
    except ShockOutOfRange as error:
        raise ConfigError(
            f"line.{line.name}: the fitted {error}\nChoose another shock, or state its variance."
        ) from None


def _line_row(line: CalibratedLine) -> StudiedLine:
    price_year = exposure_year = None
    if line.adjustments:
        price_year = year_reached(line.settings.index, line.adjustments.book_year)
        if not line.settings.priced_exposure:
            exposure_year = year_reached(line.settings.exposure, line.adjustments.book_year)
    return StudiedLine(
        line=line.name,
        in_book=line.in_book,
        first_year=line.years[0] if line.has_claims else None,
        last_year=line.years[-1] if line.has_claims else None,
        price_year=price_year,
        exposure_year=exposure_year,
        currency=line.currency,
        basis=line.basis,
    )


def _calibration_row(line: CalibratedLine) -> CalibrationRow:
    model, summary = line.calibration.line, line.calibration.summary
    claim = Moments(summary.claim_mean, summary.claim_variance) if summary else claim_moments(model)
    has_exposure = line.settings.exposure and EXPOSURE not in line.trend_failures
    return CalibrationRow(
        line=line.name,
        years=len(line.years) if line.has_claims else line.history_years,
        claims=sum(line.counts) if line.has_claims else None,
        mean_count=model.frequency.expected,
        claim_mean=finite(claim.mean),
        claim_sd=finite(math.sqrt(claim.variance)),
        c=model.c,
        c_raw=line.calibration.c_raw,
        b=model.b,
        b_raw=line.calibration.b_raw,
        severity_family=model.severity.family,
        underlying_sd=finite(math.sqrt(model.severity.variance)),
        frequency_family=model.frequency.family,
        threshold=model.threshold,
        claim_limit=finite(model.limit),
        priced_exposure=line.adjustments.priced_exposure if line.adjustments and has_exposure else None,
        first_year=line.years[0] if line.has_claims else None,
        last_year=line.years[-1] if line.has_claims else None,
        year_end_month=line.end_month if line.has_claims else None,
    )


def _parameter_rows(line: CalibratedLine) -> Iterator[Parameter]:
    model = line.calibration.line
    components = (("frequency", model.frequency), ("claim", line.calibration.claim), ("underlying", model.severity))
    for component, distribution in components:
        for name, value in distribution.parameters.items():
            yield Parameter(line=line.name, component=component, family=distribution.family, name=name, value=value)


def _findings(line: CalibratedLine) -> Iterator[Finding]:
    for finding in line.calibration.findings:
        yield finding.about(line.name)
    summary = line.calibration.summary
    if not summary:
        yield StatedLine(line=line.name)
    elif is_little_data(summary.years, sum(line.counts)):
        yield LittleData(line=line.name, years=summary.years, claims=sum(line.counts))
    if summary and math.isinf(line.calibration.line.severity.variance):
        yield InfiniteUnderlyingVariance(line=line.name)
    if line.settings.override:
        shocks = [f"{shock} = {variance:g}" for shock, variance in line.override if variance is not None]
        yield ShockOverridden(line=line.name, shocks=tuple(shocks or ["no other shock"]))
    if not line.settings.layers:
        yield DefaultLayers(line=line.name, boundaries=line.boundaries)
