"""Each line's annual figures, fits, calibration and simulated layers."""

from collections.abc import Iterable, Iterator

from commonshock.store.tables.rows import Row, finite

GROUND_UP_LABEL = "ground-up"


class LineRow(Row):
    line: str
    """The line of business."""


class StudiedLine(LineRow):
    """Each line that was studied, and the basis on which it stands in the book."""

    table = "lines"
    in_book: bool
    """Whether it counts in the book's total, capital and treaties."""
    first_year: int | None
    """Its first year of claims. NULL without claims."""
    last_year: int | None
    """Its last."""
    price_year: int | None
    """The year to whose prices its claims are restated. NULL without an index."""
    exposure_year: int | None
    """The year whose exposure is simulated. NULL without an exposure, or where priced_exposure is stated."""
    currency: str | None
    """That of its amounts, if `study.currency` states it."""
    basis: str
    """What its counts, sizes and layers are of: claims, claims without events, occurrences, or event table."""


class LayerRow(LineRow):
    """What each line's layer numbers stand for."""

    table = "layers"
    layer: int
    """0 is ground-up, then 1, 2 and so on, from the lowest to the highest."""
    attachment: float
    """Where the layer starts, for each claim."""
    exhaustion: float | None
    """Where it ends; NULL if it is unlimited."""
    label: str
    """As in `ground-up`, `5,000 to 25,000` or `over 25,000`."""


def layer_rows(line: str, layers: Iterable[tuple[float, float]]) -> Iterator[LayerRow]:
    """From the attachment and exhaustion of each of a line's layers, ground-up first."""
    for layer, (attachment, top) in enumerate(layers):
        exhaustion = finite(top)
        label = bounds_label(attachment, exhaustion) if layer else GROUND_UP_LABEL
        yield LayerRow(line=line, layer=layer, attachment=attachment, exhaustion=exhaustion, label=label)


def bounds_label(attachment: float, exhaustion: float | None) -> str:
    """Every digit is given, so that two layers have one label only if they have the same bounds.

    >>> bounds_label(5000, 25000), bounds_label(1.5, None)
    ('5,000 to 25,000', 'over 1.5')
    """

    def edge(value: float) -> str:
        return f"{value:,}".removesuffix(".0")

    return f"over {edge(attachment)}" if exhaustion is None else f"{edge(attachment)} to {edge(exhaustion)}"


class Annual(LineRow):
    """Kept claims by year. A year without claims inside a line's span is a row of zeros."""

    table = "annual"
    year: int
    """The loss year, named for the calendar year in which it ends."""
    claim_count: int
    """The number of claims."""
    total_loss: float
    """Their sum, in the amounts read."""
    adjusted_count: float
    """The number at ultimate and at the priced exposure."""
    adjusted_loss: float
    """The sum as the model sees it: at the book's prices, at ultimate, capped, and at the priced exposure."""


class Adjustment(LineRow):
    """What was applied to each year."""

    table = "adjustments"
    year: int
    """The loss year."""
    adjustment: str
    """exposure, index, development.counts or development.amounts."""
    basis: str
    """stated, file, trend or chain_ladder."""
    value: float
    """The exposure, price level or factor to ultimate. A trend is 1 in the book's last year."""
    factor: float
    """What it multiplies the year's figures by."""
    file: str | None
    """The file that the value is from, if any. The manifest has its hash."""


class AnnualLayer(LineRow):
    """Observed loss by year and layer, adjusted as adjusted_loss in annual is."""

    table = "annual_layers"
    year: int
    """The loss year."""
    layer: int
    """0 is ground-up, then 1, 2 and so on; the bounds are in layers."""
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
    """Why there is no fit, or no likelihood."""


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
    """The standard deviation of Z, before any limit."""
    frequency_family: str
    """The family of the counts, given the shock."""
    threshold: float
    """Claims below it are excluded, and only the excess over it takes the shock. With an index, it is restated."""
    claim_limit: float | None
    """Claims are capped here; NULL if there is no limit."""
    priced_exposure: float | None
    """The exposure that mean_count and all losses are scaled to; NULL if the line has no exposure."""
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
    """traditional (no shocks), frequency_contagion (c alone), contagion (c and b), or contagion_uncertain."""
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
    """The CV over all simulated years, which have the data's exposures and are scaled as the data is."""
    analytic_mean_loss: float | None
    """The exact mean, by quadrature."""
    analytic_cv: float | None
    """The exact CV, by quadrature."""
    share_without_loss: float
    """The share of histories with no loss in the layer, which the percentiles leave out."""
