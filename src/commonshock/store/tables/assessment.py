"""How far each line's calibration can be trusted."""

from commonshock.store.tables.lines import LineRow


class EstimateRow(LineRow):
    """Every estimate of c and b, with its interval and its test of no contagion."""

    table = "estimates"
    parameter: str
    """c or b."""
    estimator: str
    """moments or likelihood for c; moments, anova or log_anova for b."""
    estimate: float | None
    """Floored at 0, and not capped."""
    lower: float | None
    """The lower end of the interval."""
    upper: float | None
    """The upper end; NULL where the data sets no bound."""
    level: float
    """The interval's confidence level, as a share."""
    raw: float | None
    """The estimate before its floor."""
    p_value: float | None
    """The chance of so large an estimate if the parameter were 0."""
    selected: bool
    """Whether it is the estimator that is simulated. None is where the parameter is stated."""


class LayerUncertainty(LineRow):
    """What the error of the estimates does to the exact CV of one year's loss, at the priced exposure."""

    table = "layer_uncertainty"
    layer: int
    """0 is ground-up, then 1, 2 and so on."""
    cv: float | None
    """Under the contagion model."""
    cv_lower: float | None
    """The least of that and the CVs with c and b both at the lower, or both at the upper, ends of their intervals."""
    cv_upper: float | None
    """The greatest of the three."""
    cv_with_uncertainty: float | None
    """With the error of c, b, the mean count and the mean claim taken into the model."""


class InfluenceRow(LineRow):
    """c and b without each year in turn, and without the largest claim: floored at 0, and not capped."""

    table = "influence"
    left_out: str
    """nothing, year or largest_claim."""
    year: int | None
    """The year, where one is left out."""
    c: float | None
    """By the estimator that is simulated."""
    b: float | None
    """Likewise."""
    decisive: bool
    """Whether leaving it out halves or doubles c or b, by an amount that matters."""


class BacktestRow(LineRow):
    """Each year's actual loss, against each model calibrated without that year."""

    table = "backtest"
    model: str
    """As in layer_cv."""
    layer: int
    """0 is ground-up, then 1, 2 and so on."""
    year: int
    """The year left out."""
    actual: float
    """Its loss, as in annual_layers."""
    percentile: float
    """Its place among the simulated years, from 0 to 1. Among ties, as at zero, the place is drawn by lot."""
    share_tied: float
    """The share of simulated years with that very loss."""
    expected: float
    """The mean of the simulated years."""
    score: float
    """The continuous ranked probability score, in the losses' unit; lower is better."""


class BacktestSummary(LineRow):
    """The backtest of each model over all years and layers, ground-up included."""

    table = "backtest_summary"
    model: str
    """As in layer_cv."""
    trials: int
    """The number of years times the number of layers."""
    inside_80: float
    """The share with a percentile from 0.1 to 0.9; a true model has 0.8."""
    inside_98: float
    """The share from 0.01 to 0.99; a true model has 0.98."""
    above_99: float
    """The share above 0.99; a true model has 0.01."""
    score: float | None
    """Each layer's mean score over its mean actual loss, averaged over the layers with a loss; lower is better."""
