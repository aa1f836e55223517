"""The published tables. Names here are a public contract: add to them, and never rename or drop one."""

from datetime import date, datetime

from commonshock.store.rows import TABLES, Row

__all__ = ["TABLES"]


class LineRow(Row):
    line: str
    """The line of business."""


class Version(Row):
    """One row for each version."""

    table = "versions"
    created_at: datetime
    """When it was published, in UTC."""
    as_of: date
    """The date asked for, else that of the latest extract, else the day of the run."""
    is_current: bool
    """Whether it is the current version. In a version's own folder: whether it was published as that."""
    note: str | None
    """The note given to the run."""
    input_hash: str
    """SHA-256 over the extracts used, in their order."""
    config_hash: str
    """SHA-256 of the resolved configuration, overrides included."""
    software: str
    """The release of commonshock. The manifest lists the libraries."""
    what_if: bool
    """Whether the run overrode the configuration."""


class ExtractUsed(Row):
    """The extracts behind the version, in the order in which they were applied."""

    table = "extracts"
    source: int
    """The place of its [[source]] in the configuration, from 1."""
    load_id: int
    """Its load in the warehouse."""
    file: str
    """The name it was delivered under."""
    sha256: str
    """The hash of its bytes, and its name in the archive."""
    as_of: date
    """Its valuation date."""
    dated_by: str
    """Where that date comes from: column, name or run."""
    row_count: int
    """Rows read under the header."""
    superseded: bool
    """Whether a correction or a later snapshot replaces all of it."""


class Reconciliation(Row):
    """What became of every row read. For each file, the rows and the amounts add up to those read."""

    table = "reconciliation"
    file: str
    """The extract."""
    outcome: str
    """kept, excluded (by a rule) or rejected (as unreadable)."""
    reason: str | None
    """The rule or the fault; NULL for kept rows."""
    row_count: int
    """The number of rows."""
    amount: float
    """The sum of their readable amounts."""
    source: int
    """The place of the [[source]] that read the file, from 1."""
    load_id: int
    """Tells apart deliveries under one name."""


class DataQuality(Row):
    """The result of each expectation."""

    table = "data_quality"
    suite: str
    """claims, annual or results."""
    expectation: str
    """Its type in Great Expectations."""
    column_name: str | None
    """The column checked."""
    success: bool
    """Whether it held."""
    unexpected_count: int
    """The rows that broke it."""
    checked_count: int
    """The rows checked."""
    severity: str
    """critical (a failure stops the run), warning or info."""
    description: str
    """What is expected, in words."""


class FindingRow(Row):
    """What the run noticed."""

    table = "findings"
    line: str | None
    """The line concerned; NULL if it is not about one line."""
    level: str
    """error (do not trust a number), warning (needs judgement) or info."""
    code: str
    """A stable name for the kind of finding."""
    message: str
    """The finding, in words."""


class Annual(LineRow):
    """Kept claims by year. A year without claims inside a line's span is a row of zeros."""

    table = "annual"
    year: int
    """The loss year, named for the calendar year in which it ends."""
    claim_count: int
    """The number of claims."""
    total_loss: float
    """Their sum."""


class AnnualLayer(LineRow):
    """Observed loss by year and layer."""

    table = "annual_layers"
    year: int
    """The loss year."""
    layer: int
    """0 is ground-up, then 1, 2 and so on; the bounds are in layer_cv."""
    loss: float
    """The sum of the year's claims' losses to the layer."""


class FitRow(LineRow):
    family: str
    """The distribution."""
    method: str
    """mle or moments."""
    log_likelihood: float | None
    """NULL where there is no fit, or the data is impossible under it."""
    aic: float | None
    """Akaike's criterion; lower is better."""
    selected: bool
    """Marks one row of the family that is simulated: the likelihood fit, where it has one."""
    note: str | None
    """Why there is no fit."""


class FrequencyFitRow(FitRow):
    """Fits to the annual counts. The negative binomial is for comparison: Poisson with c is the same model."""

    table = "frequency_fits"


class SeverityFitRow(FitRow):
    """Fits to the claims' excess over the threshold."""

    table = "severity_fits"
    ks: float | None
    """The Kolmogorov-Smirnov statistic."""
    cvm: float | None
    """The Cramér-von Mises statistic."""
    ad: float | None
    """The Anderson-Darling statistic."""


class ParameterRow(LineRow):
    component: str
    """frequency; claim (the excess over the threshold, shock included); or underlying (Z, before it)."""
    family: str
    """The distribution."""
    name: str
    """The parameter, as the configuration names it."""
    value: float
    """Its value."""


class Parameter(ParameterRow):
    """The distributions that are simulated."""

    table = "parameters"


class FitParameter(ParameterRow):
    """The parameters of every row of frequency_fits and severity_fits, except any that is a claim's amount."""

    table = "fit_parameters"
    method: str
    """mle or moments."""


class CalibrationRow(LineRow):
    """c and b for each line. What only claims can give is NULL for a line stated without any."""

    table = "calibration"
    years: int
    """The number of years of data, or else the stated length of a history."""
    claims: int | None
    """The number of claims kept."""
    mean_count: float
    """λ, the mean annual count that is simulated."""
    claim_mean: float | None
    """The claims' mean; without claims, the model's."""
    claim_sd: float | None
    """The claims' standard deviation; without claims, the model's."""
    c: float
    """The frequency contagion that is simulated."""
    c_raw: float | None
    """The moment estimate of c, which can be negative."""
    b: float
    """The severity contagion that is simulated."""
    b_raw: float | None
    """The moment estimate of b, before its floor and cap."""
    severity_family: str
    """The family of Z."""
    underlying_sd: float | None
    """The standard deviation of Z."""
    frequency_family: str
    """The family of the counts, given the shock."""
    threshold: float
    """Claims below it are excluded, and only the excess over it takes the shock."""
    first_year: int | None
    """The first year of data."""
    last_year: int | None
    """The last year of data."""
    year_end_month: int | None
    """The month with which those years end."""


class LayerCv(LineRow):
    """The volatility of each layer's annual loss under each model, beside the observed one."""

    table = "layer_cv"
    model: str
    """traditional (no shocks), frequency_contagion (c alone) or contagion (c and b)."""
    engine: str
    """The engine that ran."""
    layer: int
    """0 is ground-up, then 1, 2 and so on."""
    attachment: float
    """Where the layer starts, for each claim."""
    exhaustion: float | None
    """Where it ends; NULL if it is unlimited."""
    empirical_cv: float | None
    """The CV of the observed annual losses."""
    p10: float | None
    """The 10th percentile of the CV of one simulated history."""
    p25: float | None
    """The 25th percentile."""
    p50: float | None
    """The median."""
    p75: float | None
    """The 75th percentile."""
    p90: float | None
    """The 90th percentile."""
    empirical_mean_loss: float | None
    """The mean of the observed annual losses."""
    mean_loss: float | None
    """The mean over all simulated years."""
    cv: float | None
    """The CV over all simulated years."""
    analytic_mean_loss: float | None
    """The exact mean, by quadrature."""
    analytic_cv: float | None
    """The exact CV, by quadrature."""
    share_without_loss: float
    """The share of histories with no loss in the layer, which the percentiles leave out."""


class Timing(Row):
    """Where the run's time went, up to the writing of the version."""

    table = "timings"
    step: str
    """The stage."""
    seconds: float
    """Wall-clock time."""
