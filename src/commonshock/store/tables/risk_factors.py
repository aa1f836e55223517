"""Dependence through risk factors: the weights, their evidence, and what drives the tail."""

from datetime import date

from commonshock.store.tables.lines import LineRow
from commonshock.store.tables.rows import Row


class FactorWeight(LineRow):
    """Each line's split over risk factors. Weights that are only stated are certain, and are their own interval."""

    table = "factor_weights"
    factor: str
    """The risk factor."""
    prior: float
    """The weight before this run's experts and claims."""
    posterior: float
    """The weight that is simulated: the posterior mean."""
    lower: float
    """The lower end of its equal-tailed credible interval."""
    upper: float
    """The upper end."""
    level: float
    """The interval's level, as a share."""
    from_prior: float | None
    """The first prior's Dirichlet parameter; NULL for a certain weight."""
    from_experts: float
    """What the experts add to it, those of earlier versions included."""
    from_claims: float
    """What the claims add, likewise. They move only the split among the observed factors."""
    observed: bool
    """Whether claims were counted that could have shown this factor."""


class FactorExpert(LineRow):
    """Each expert's opinion that is in the weights, those taken over from an earlier version included."""

    table = "factor_experts"
    expert: str
    """The expert's name."""
    factor: str
    """The risk factor."""
    estimate: float
    """The expert's weight for it."""
    concentration: float
    """How many claims of equal size the whole opinion is worth."""


class FactorClaims(LineRow):
    """The kept claims, by the risk factor that their cause is mapped to."""

    table = "factor_claims"
    factor: str | None
    """NULL where the cause is blank or unmapped."""
    outcome: str
    """counted, or why not: unmapped, no cause, not observed, in the prior, or not calibrated."""
    claim_count: int
    """The number of claims."""
    amount: float
    """Their sum, adjusted as the model sees it."""


class FactorLine(LineRow):
    """Each line or portfolio of the risk factor model, with the gamma that is fitted to its annual loss."""

    table = "factor_lines"
    origin: str
    """line, gamma or file."""
    region: str | None
    """Its region, where it has one."""
    business: str
    """Its line of business."""
    maturity: str
    """premium or reserve."""
    mean: float | None
    """Of its annual loss."""
    cv: float | None
    """Likewise."""
    shape: float | None
    """The gamma's shape, 1 / cv². NULL where the line is independent of the others."""
    claims_from: date | None
    """The first loss date of the period whose claims are in its weights, those of earlier versions included."""
    claims_to: date | None
    """The last."""


class JointExceedance(Row):
    """How often two lines are each above their own ground-up VaR in the same year."""

    table = "joint_exceedance"
    model: str
    """common_shock or risk_factor, as in correlations."""
    line_a: str
    """One line."""
    line_b: str
    """The other."""
    level: float
    """The level of both VaRs."""
    probability: float
    """The share of years in which both are above."""
    standard_error: float
    """Its binomial standard error."""
    if_independent: float
    """What it would be for independent lines: (1 - level)², or less where years tie at the VaR."""
    conditional: float
    """The probability over 1 - level: without such ties, the chance of one line being above when the other is."""


class FactorAllocation(LineRow):
    """The book's TVaR under the risk factor model, split by line and factor. A level's rows add up to that TVaR."""

    table = "factor_allocation"
    factor: str | None
    """NULL for a line that is independent of the others."""
    extent: str | None
    """local or global, for a factor that has both versions."""
    measure: str
    """tvar."""
    level: float
    """The measure's level."""
    expected: float | None
    """The factor's part of the line's mean loss."""
    allocated: float | None
    """Its part of the line's loss in the book's worst years. Less `expected`, it is the capital that it drives."""
