"""Meyers's industry study. A ratio is an insurer's developed loss of one accident year over its expected loss."""

from commonshock.store.tables.rows import Row


class IndustryShock(Row):
    """The shock that the insurers of a Schedule P line share, for each degree of the year effect."""

    table = "industry_shock"
    line: str
    """The line, as the triangles name it."""
    year_effect: int
    """The degree of the trend in the expected loss ratio: 0 is level, 1 a steady trend, 2 one that bends."""
    insurers: int
    """The insurers studied."""
    pairs: int
    """The pairs of different insurers in one accident year, over all years."""
    estimate: float | None
    """Of g + b + gb: the weighted mean of the pairs' products of (ratio - 1). It can be negative."""
    p_value: float | None
    """The chance of so large an estimate if insurers shared nothing, and each kept its runs of good and bad years."""
    years: int
    """The accident years studied."""
    model_p_value: float | None = None
    """The same chance as Meyers simulates it, with every year independent. Too small where results come in runs."""
    corrected: float | None = None
    """The estimate, with the part put back that the insurer and year effects absorb on average."""
    standard_error: float | None = None
    """Of the corrected estimate, if years are independent."""
    variance_floor: float | None = None
    """The model's variance of a ratio is this plus `variance_scale` over the expected loss. It includes the shock."""
    variance_scale: float | None = None
    """The part of the variance that size diversifies, in the file's unit of money."""
    slope: float | None = None
    """Of the pairs' products on their mean expected loss. The model has none."""
    slope_percentile: float | None = None
    """The share of slopes below it, of those simulated with the corrected shock. Near 0 or 1 is against the model."""


class IndustryInsurer(Row):
    """Each insurer's volatility against its size, beside the model's."""

    table = "industry_insurers"
    line: str
    """The line, as the triangles name it."""
    year_effect: int
    """The degree of the year effect."""
    insurer: str
    """Its code."""
    insurer_name: str | None
    """Its name, if the file has one."""
    size: float
    """Its mean expected loss of a year, in the file's unit of money."""
    sd: float
    """The standard deviation of its ratios."""
    model_sd: float
    """That which the model gives an insurer of its size."""


class IndustryCorrelation(Row):
    """Each insurer's correlation between two of its lines against its size, beside the model's."""

    table = "industry_correlations"
    line_a: str
    """The first of the two lines in alphabetical order."""
    line_b: str
    """The second."""
    year_effect: int
    """The degree of the year effect."""
    insurer: str
    """Its code."""
    insurer_name: str | None
    """Its name, if the file has one."""
    size: float
    """Its mean expected loss of a year, averaged over the two lines."""
    correlation: float | None
    """Of its ratios in the two lines, over their common years."""
    model_correlation: float
    """That which the model gives it, if the two lines' shocks move as one."""


class IndustryYear(Row):
    """The studied insurers' figures together, and the industry's factors that develop them."""

    table = "industry_years"
    line: str
    """The line, as the triangles name it."""
    year: int
    """The accident year."""
    premium: float
    """Their net earned premium."""
    paid: float
    """Their cumulative paid loss at the latest valuation."""
    to_ultimate: float | None
    """The chain ladder factor from there to the oldest year's age, from all insurers in the file."""
    loss_ratio: float | None
    """The developed loss over the premium."""


class IndustryLeftOut(Row):
    """The insurers that are not studied. With those that are, they add up to the line's insurers in the file."""

    table = "industry_left_out"
    line: str
    """The line, as the triangles name it."""
    reason: str
    """The first that applies: incomplete, no_premium, small_premium, negative_paid or no_losses."""
    insurers: int
    """How many."""
