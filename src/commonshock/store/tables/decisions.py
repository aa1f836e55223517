"""Scenarios and programmes, and what has moved since the version before."""

from commonshock.store.tables.rows import Row

NO_REINSURANCE = "no reinsurance"


class ScenarioResult(Row):
    """Each scenario's figures beside the base, under the headline's model and on the same random numbers."""

    table = "scenario_results"
    scenario: str
    """The scenario's name."""
    model: str
    """forecast or contagion."""
    scope: str
    """A line, or `total`."""
    basis: str
    """gross, or net of the book's treaties as in treaty_book. A recovery on several lines is split each year in
    proportion to their losses to the treaty."""
    measure: str
    """mean; var or tvar, as the headline has it; or capital, which is the second less the first."""
    level: float | None
    """The headline's level, as a share. NULL for the mean."""
    base: float | None
    """Without the scenario."""
    value: float | None
    """With it."""
    change: float | None
    """The value less the base."""
    standard_error: float | None
    """The simulation's, of the change."""


class ProgrammeResult(Row):
    """What each programme costs and saves, on the years behind the headline.

    A grid's variants are compared with each other, and so are all programmes that have no grid. Both comparisons
    include buying nothing, which has a benefit of 0.
    """

    table = "programme_results"
    programme: str
    """The programme's name."""
    variant: str
    """The terms that the grid sets, as in `attachment = 100000, share = 0.5`; without a grid, `as stated`."""
    model: str
    """forecast or contagion."""
    prices: str
    """stated, technical, or mixed if its treaties have some of each."""
    deposit: float | None
    """The premium that is paid at the start."""
    premium: float | None
    """The expected premium: the deposit, and reinstatement and swing premiums."""
    expected_recovery: float | None
    """What its treaties are expected to pay."""
    expected_commission: float | None
    """Ceding and profit commissions."""
    net_cost: float | None
    """The premium less the recovery and the commission."""
    net_capital: float | None
    """The headline's measure of the year's net result, less its mean. Later premiums and commissions count in it."""
    capital_saved: float | None
    """The capital without any reinsurance, less this."""
    benefit: float | None
    """`cost_of_capital` times the capital saved, less the net cost."""
    standard_error: float | None
    """The simulation's, of the benefit."""
    is_efficient: bool | None
    """Whether nothing that it is compared with does better on net cost or net capital, and as well on the other."""
    is_best: bool
    """Whether it has the greatest benefit of those. None has, if buying nothing is best."""
    is_near_best: bool | None
    """Whether its benefit is the best's, to within two standard errors of their difference."""
    varied_treaty: str | None
    """The treaty whose terms the grid sets. NULL without a grid."""
    attachment: float | None
    """As the grid sets it. This and the next four are NULL where it does not, or sets no limit."""
    claim_limit: float | None
    """The treaty's `limit`."""
    share: float | None
    """Its share."""
    aggregate_deductible: float | None
    """Its aggregate deductible."""
    aggregate_limit: float | None
    """Its aggregate limit."""


class ChangeRow(Row):
    """The main figures, beside those of the version that was current before. There are no rows if none was."""

    table = "changes"
    against: int
    """That version."""
    model: str
    """The headline's, or contagion if either version has no forecast."""
    kind: str
    """book, line or treaty."""
    scope: str
    """`total`, a line or a treaty."""
    quantity: str
    """For the book and a line: expected_loss and capital. For the book also var, tvar, net_expected_loss and
    net_capital; for a line c and b. For a treaty: expected_loss, sd and technical_premium."""
    level: float | None
    """The level of var, tvar and capital, as a share. Capital is by this version's headline measure in both."""
    before: float | None
    """NULL if that version does not have the figure."""
    after: float | None
    """Likewise for this version."""
    standard_error: float | None
    """The simulation's, of the change, as if the two were independent. It is 0 for a figure that is not simulated."""
    is_noise: bool | None
    """Whether the change is within three standard errors, or nothing changed that the figure depends on. NULL where
    the tail is too heavy to tell."""
