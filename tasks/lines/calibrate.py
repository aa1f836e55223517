"""Calibrate: c, b and the underlying claim Z of one line."""

import math
from dataclasses import dataclass, field, replace

from commonshock.errors import ConfigError
from commonshock.findings import Finding
from commonshock.model.analytic.exact_moments import exact_moments
from commonshock.model.calibration.default_layers import boundaries_for
from commonshock.model.calibration.line_calibration import Calibration, as_stated, calibrate_experience, overridden
from commonshock.model.distributions.frequency import Binomial
from commonshock.model.distributions.mixing import GammaMixing
from commonshock.model.distributions.severity.stand_in import StandIn
from commonshock.model.errors import CannotFit, ShockOutOfRange
from commonshock.model.layers import GROUND_UP
from commonshock.model.line import LineModel
from commonshock.model.portfolio.sharing import with_dispersion_as_shock
from commonshock.store.tables import CalibrationRow, Parameter, StudiedLine
from commonshock.store.tables.rows import finite
from commonshock.tasks.experience.adjust import EXPOSURE, INDEX
from commonshock.tasks.experience.aggregate import AggregatedLine
from commonshock.tasks.lines.fit import Fits, fit_rows
from commonshock.tasks.runtime.run import Output
from commonshock.tasks.runtime.stage import stage

# With less than this, c and b are mostly noise.
COMFORTABLE_YEARS = 5
COMFORTABLE_CLAIMS = 30


@dataclass(frozen=True)
class CalibratedLine:
    """A line that is ready to simulate. It is small, and needs nothing from the warehouse."""

    line_name: str
    calibration: Calibration
    boundaries: tuple[float, ...]
    years: int
    observed: tuple[tuple[float, ...], ...]  # for each layer, the loss of each year; empty without claims
    count_is_fitted: bool
    exposures: tuple[float, ...] | None = None  # of a history's years, where they are the data's
    more_models: dict[str, LineModel] = field(default_factory=dict)
    year_weights: tuple[float, ...] | None = None  # the credibility of each observed year's loss
    in_book: bool = True
    shareable: LineModel | None = None
    """The line before any override, and with a fitted dispersion as part of its c. Shared shocks are fitted on it."""
    dispersion_is_fitted: bool = False


@stage
def calibrate(line: AggregatedLine, fits: Fits) -> tuple[CalibratedLine | None, Output]:
    """A line that cannot be calibrated is skipped, with a finding."""
    name, stated = line.line_name, line.stated
    if line.settings.limited_information and any(line.counts):
        raise ConfigError(
            f"line.{name} has limited_information, and claims in the extracts too.\n"
            "Drop limited_information to have it fitted, or give the stated line another name."
        )
    try:
        if fits.experience:
            result = calibrate_experience(fits.experience, stated, fits.severities)
        elif set(line.settings.unstated) <= ({"years"} if len(line.years) > 1 else set()):
            result = as_stated(stated)
        else:
            raise CannotFit(fits.too_thin)
    except ShockOutOfRange as error:
        raise ConfigError(f"line.{name}: the fitted {error}\nChoose another shock, or state its variance.") from None
    except CannotFit as reason:
        return None, [Finding(name, "warning", "line_skipped", f"Skipped, since {reason}.")]

    fitted, override = result.line, line.settings.override
    if override:
        result = overridden(result, stated, override.c, override.b)
    model, has_claims = result.line, any(line.counts)
    ready = CalibratedLine(
        name,
        result,
        boundaries=line.settings.layers or line.boundaries or _default_boundaries(fitted),
        years=line.settings.history_years or len(line.years),
        observed=line.losses if has_claims and len(line.years) > 1 else (),
        count_is_fitted="frequency" in line.settings.unstated,
        exposures=line.exposures if has_claims and line.settings.years in (None, len(line.years)) else None,
        year_weights=tuple(fits.experience.yearly.loss_weights.tolist()) if fits.experience else None,
        in_book=line.in_book,
        shareable=with_dispersion_as_shock(fitted) if stated.dispersion_is_fitted else fitted,
        dispersion_is_fitted=stated.dispersion_is_fitted,
    )
    return ready, [
        _line_row(line),
        _calibration_row(line, ready),
        *_parameters(name, result),
        *fit_rows(name, fits, model),
        *(replace(finding, line=name) for finding in result.findings),
        *_findings(line, ready),
    ]


def _default_boundaries(model: LineModel) -> tuple[float, ...]:
    boundaries = boundaries_for(model)
    if not isinstance(stand_in := model.severity, StandIn):
        return boundaries
    return (0.0, stand_in.tau, *(edge for edge in boundaries if edge > stand_in.tau))


def _line_row(line: AggregatedLine) -> StudiedLine:
    adjusted, has_claims = line.adjusted, any(line.counts)
    return StudiedLine(
        line=line.line_name,
        in_book=line.in_book,
        first_year=line.years[0] if has_claims else None,
        last_year=line.years[-1] if has_claims else None,
        price_year=adjusted.year_reached(INDEX) if adjusted else None,
        exposure_year=adjusted.year_reached(EXPOSURE) if adjusted and not line.settings.priced_exposure else None,
    )


def _calibration_row(line: AggregatedLine, ready: CalibratedLine) -> CalibrationRow:
    result, has_claims = ready.calibration, any(line.counts)
    model, summary = result.line, result.summary
    mean, variance = (summary.claim_mean, summary.claim_variance) if summary else _claim_moments(model)
    return CalibrationRow(
        line=line.line_name,
        years=len(line.years) if has_claims else ready.years,
        claims=sum(line.counts) if has_claims else None,
        mean_count=model.frequency.expected,
        claim_mean=finite(mean),
        claim_sd=finite(math.sqrt(variance)),
        c=model.c,
        c_raw=result.c_raw,
        b=model.b,
        b_raw=result.b_raw,
        severity_family=model.severity.family,
        underlying_sd=finite(math.sqrt(model.severity.variance)),
        frequency_family=model.frequency.family,
        threshold=model.threshold,
        claim_limit=finite(model.limit),
        priced_exposure=line.adjusted.priced_exposure if line.adjusted else None,
        first_year=line.years[0] if has_claims else None,
        last_year=line.years[-1] if has_claims else None,
        year_end_month=line.end_month if has_claims else None,
    )


def _claim_moments(model: LineModel) -> tuple[float, float]:
    z, b = model.severity, model.b
    if not model.has_limits:
        return model.threshold + z.mean, (1 + b) * z.variance + (b and b * z.mean**2)
    # A year of exactly one claim has the claim's moments.
    one_claim = replace(model, frequency=Binomial(1, 1.0), c=0.0, frequency_mixing=GammaMixing())
    (capped,) = exact_moments(one_claim, [GROUND_UP])
    return capped.mean, capped.variance


def _parameters(line: str, result: Calibration) -> Output:
    model = result.line
    components = (("frequency", model.frequency), ("claim", result.claim), ("underlying", model.severity))
    return [
        Parameter(line=line, component=component, family=distribution.family, name=name, value=value)
        for component, distribution in components
        for name, value in distribution.parameters.items()
    ]


def _findings(line: AggregatedLine, ready: CalibratedLine) -> Output:
    name, summary = line.line_name, ready.calibration.summary
    findings: Output = []
    if not summary:
        message = "The line is simulated as stated, and nothing is fitted, so it has no raw c or b."
        findings.append(Finding(name, "info", "stated_line", message))
    elif summary.years < COMFORTABLE_YEARS or sum(line.counts) < COMFORTABLE_CLAIMS:
        message = f"c and b rest on only {summary.years} years and {sum(line.counts):,} claims, and are very uncertain."
        message += " So little can also hide a trend: if volumes or prices have moved, state exposure and index."
        findings.append(Finding(name, "warning", "little_data", message))
    if summary and math.isinf(ready.calibration.line.severity.variance):
        message = "Z has no finite variance before the limit, so its standard deviation is NULL."
        findings.append(Finding(name, "info", "infinite_underlying_variance", message))
    if override := line.settings.override:
        shocks = " and ".join(f"{shock} = {variance:g}" for shock, variance in override if variance is not None)
        message = f"This run simulates {shocks or 'no other shock'}, and holds all else as it was calibrated."
        findings.append(Finding(name, "info", "shock_overridden", message))
    if not line.settings.layers:
        edges = ", ".join(f"{edge:.12g}" for edge in ready.boundaries)
        message = f"No layers are stated, so they follow the claims. To hold them still, set layers = [{edges}]."
        findings.append(Finding(name, "info", "default_layers", message))
    return findings
