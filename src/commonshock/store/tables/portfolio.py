"""The whole book: dependence, risk measures and capital."""

from commonshock.store.tables.lines import LineRow
from commonshock.store.tables.rows import Row

# The whole book, as a column `scope` has it.
TOTAL = "total"


def scope_name(line: str | None) -> str:
    """As a column `scope` has a line, or with None the whole book. A line that is called as the book is gets a mark."""
    if line is None:
        return TOTAL
    return f"{line} (line)" if line == TOTAL else line


class SharedShockRow(Row):
    """The parts of c and b that lines share. There are no rows for a book of one line."""

    table = "shared_shocks"
    group_name: str
    """`all lines`, or a group's name."""
    parameter: str
    """g for frequency, or b for severity."""
    value: float
    """The variance that is simulated."""
    basis: str
    """stated, fitted, or none where the data cannot tell and nothing is shared."""
    lower: float | None
    """The lower end of a fitted value's interval."""
    upper: float | None
    """The upper end."""
    level: float | None
    """The interval's confidence level, as a share."""
    p_value: float | None
    """The chance of so much covariance if nothing were shared."""
    lines: int
    """The number of lines that share it."""
    common_years: int | None
    """The most years that any two of them have in common."""


class ForecastSharedShockRow(SharedShockRow):
    """The same under the model `forecast`, fitted on what the lines' levels and trends leave."""

    table = "forecast_shared_shocks"
    level_correlation: float | None
    """For all lines: the correlation of what is not known of their counts' levels (g), or of their sizes' (b)."""


class CorrelationRow(Row):
    """Pearson's correlation of two lines' annual counts or ground-up losses."""

    table = "correlations"
    model: str
    """common_shock, which is the contagion model's, or risk_factor."""
    line_a: str
    """The earlier of the two in alphabetical order, without regard to case."""
    line_b: str
    """The later."""
    measure: str
    """count or loss."""
    empirical: float | None
    """Of the adjusted figures in the lines' common years, if there are three or more."""
    analytic: float | None
    """Exact under common_shock. Under risk_factor it is that of the scores, and exact only for gamma losses."""
    simulated: float | None
    """Of the joint years."""
    common_years: int
    """The number of years behind `empirical`."""


class RiskMeasure(Row):
    """The risk of one year's loss, from `iterations` joint years.

    It is the plan year's under `forecast`, and under every model where `plan_year` is stated. Else it is at the
    exposure and prices of the book's latest year.
    """

    table = "risk_measures"
    scope: str
    """A line, or `total`."""
    model: str
    """traditional, frequency_contagion, contagion, risk_factor or forecast."""
    layer: int
    """0 is ground-up, then 1, 2 and so on. The total has layers only if all lines have the same."""
    measure: str
    """mean, sd, var, tvar, wang or proportional_hazards."""
    level: float | None
    """The probability of var and tvar, Wang's shift, or the exponent of proportional hazards."""
    value: float | None
    """In the losses' unit, the mean included."""
    standard_error: float | None
    """The simulation's, and not that of the calibration."""


class Capital(Row):
    """The book's capital, which is a risk measure of its ground-up total less the mean."""

    table = "capital"
    model: str
    """As in risk_measures."""
    measure: str
    """var, tvar, wang or proportional_hazards."""
    level: float
    """As in risk_measures."""
    capital: float | None
    """Under this model."""
    left_out: float | None
    """This capital less the traditional model's."""
    share_left_out: float | None
    """That, as a share of this capital."""
    standalone_capital: float | None
    """The sum of the lines' capitals, each on its own."""
    diversification: float | None
    """The stand-alone capital less the book's."""


class CapitalStep(Row):
    """How the book's capital builds up, from the traditional model to the forecast."""

    table = "capital_steps"
    step: int
    """From 1 to 5."""
    adds: str
    """traditional, c, b, level_and_trend or parameter_uncertainty."""
    measure: str
    """As in capital."""
    level: float
    """As in capital."""
    expected_loss: float | None
    """The simulated mean of the book's loss, with this step and all before it."""
    capital: float | None
    """Likewise. That of step 3 is the contagion model's, and that of step 5 the forecast's."""
    change: float | None
    """This capital less that of the step before. The changes add up to the forecast's capital."""
    standard_error: float | None
    """The simulation's, of the measure."""


class AllocationRow(LineRow):
    """Each line's part in the risk of the ground-up total."""

    table = "allocation"
    model: str
    """As in risk_measures."""
    measure: str
    """var, tvar, wang or proportional_hazards. VaR is allocated by the years that lie nearest to it."""
    level: float
    """As in risk_measures."""
    standalone: float | None
    """The measure of the line on its own."""
    allocated: float | None
    """Its co-measure. The lines' add up to the total's value in risk_measures."""
    diversification: float | None
    """The first less the second."""
    standalone_capital: float | None
    """`standalone` less the line's mean."""
    allocated_capital: float | None
    """`allocated` less the line's mean. The lines' add up to the book's capital."""


class Exceedance(Row):
    """Exceedance curves of the ground-up total."""

    table = "exceedance"
    model: str
    """As in risk_measures."""
    return_period: float
    """In years: one over the chance that a year's loss is larger."""
    loss: float
    """The loss."""


class TailCheck(LineRow):
    """The contagion model's simulated ground-up tail, beside an independent calculation by FFT."""

    table = "tail_check"
    measure: str
    """var or tvar."""
    level: float
    """As in risk_measures."""
    simulated: float
    """As in risk_measures."""
    fft: float
    """By FFT."""
    agrees: bool
    """Whether the errors of the simulation and of the grid explain the gap."""
