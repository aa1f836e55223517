"""How sure c and b are."""

from commonshock.findings.calibration import LIMIT_CUTS_PRICES
from commonshock.findings.declaration import Finding, Rank
from commonshock.model_catalogue import BY_NAME


class EstimateIncomplete(Finding, code="estimate_incomplete", level="info", rank=Rank.ROUTINE):
    """One estimator has no value, or no interval."""

    parameter: str
    estimator: str
    reason: str
    wording = "Values are NULL for {parameter} by {estimator}: {reason}."


class IntervalUnbounded(Finding, code="interval_unbounded", level="info"):
    """An interval has no upper end. It is a warning for the estimate that is simulated."""

    parameter: str
    estimator: str
    wording = "The data sets no upper bound on {parameter} by {method}, so that end is not given."

    @property
    def method(self) -> str:
        return self.estimator.replace("_", " ")


class SimulatedIntervalUnbounded(IntervalUnbounded, level="warning"):
    pass


class ContagionNotSignificant(Finding, code="contagion_not_significant", level="info", rank=Rank.ROUTINE):
    """A simulated shock could be chance, at the 5% level."""

    parameter: str
    estimator: str
    value: float
    p_value: float
    wording = (
        "{parameter} is {value:.3g}, which chance alone could give by {estimator} (p = {p_value:.2f}). "
        "It is simulated all the same; see the estimates table."
    )


class DecisiveClaim(Finding, code="decisive_claim", level="warning", rank=Rank.FRAGILE):
    """Without the largest claim, c or b would be far lower or higher.

    The test is that of `decisive_year`.
    """

    moves: tuple[str, ...]
    """As in "b goes from 0.3 to 0"."""
    wording = "The largest claim decides the result: without it, {moves:list}."
    remedy = f"Check it, or set a limit. {LIMIT_CUTS_PRICES}"


class DecisiveYear(Finding, code="decisive_year", level="warning", rank=Rank.FRAGILE):
    """Without one year, c or b would be far lower or higher.

    Leaving the year out halves or doubles it. The change must also exceed 0.0025, and a quarter of c + b + 1/λ.
    """

    years: tuple[int, ...]
    moves: tuple[str, ...]
    """As in "without 2012, b goes from 0.3 to 0"."""
    wording = "One year decides the result: {moves:clauses}."


class InfluenceIncomplete(Finding, code="influence_incomplete", level="info", rank=Rank.ROUTINE):
    """The line cannot be calibrated without some year or claim."""

    wording = "Where leaving out leaves too little, the influence is NULL."


class BacktestIncomplete(Finding, code="backtest_incomplete", level="info", rank=Rank.ROUTINE):
    """Some years are not in the backtest."""


class YearsUntested(BacktestIncomplete):
    years: tuple[int, ...]
    reason: str
    wording = "The backtest leaves out {years:list}. Without the first of them, {reason}."


class OnlyLatestYearsTested(BacktestIncomplete):
    years: int
    wording = "Only the last {years} years are backtested."


class SimplerModelBetter(Finding, code="simpler_model_better", level="warning", rank=Rank.FIT):
    """A model with fewer shocks scores clearly better on years left out.

    A model without b wins the backtest by over 5%.
    """

    model: str
    score: float
    contagion_score: float
    wording = (
        "In the backtest, the model “{label}” scores {score:.3g} and “c and b” {contagion_score:.3g}; lower is "
        "better. The full model does not earn its place on this line."
    )

    @property
    def label(self) -> str:
        return BY_NAME[self.model].label
