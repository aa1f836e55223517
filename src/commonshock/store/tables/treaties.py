"""What each treaty costs."""

from commonshock.store.tables.rows import Row


class TreatyRow(Row):
    treaty: str
    """The treaty's name."""


class TreatyResult(TreatyRow):
    """Each treaty's price and risk under each model, for the same year as in risk_measures."""

    table = "treaty_results"
    model: str
    """traditional, frequency_contagion, contagion, risk_factor or forecast."""
    metric: str
    """expected_loss, sd, attachment_probability, exhaustion_probability, var, tvar, loss_on_line,
    expected_reinstatement_premium, technical_premium or burning_cost. With a premium, also expected_premium,
    expected_profit_commission, pv_premium, pv_loss, pv_profit_commission, pv_income, loss_probability,
    expected_reinsurer_deficit, tvar_capital and rorac."""
    level: float | None
    """The level of var, tvar, tvar_capital and rorac, as a share."""
    value: float | None
    """An amount for the reinsurer's share, or a ratio. The burning cost is at the model's exposure and prices."""
    standard_error: float | None
    """Of the simulation alone; for the burning cost, of the mean of the observed years."""


class TreatySectionRow(TreatyRow):
    """The loss to each section of a treaty, before the treaty's own annual terms and share."""

    table = "treaty_sections"
    section: str
    """The section's name."""
    model: str
    """As in treaty_results."""
    metric: str
    """expected_loss, sd, attachment_probability or exhaustion_probability."""
    value: float | None
    """An amount, or a probability."""
    standard_error: float | None
    """Of the simulation alone."""


class TreatyYear(TreatyRow):
    """What each treaty would have paid in each observed year. The mean is its burning cost."""

    table = "treaty_years"
    year: int
    """A year that counts for every line on which the treaty depends."""
    loss: float
    """From the adjusted claims, at the exposure and prices of the contagion model."""
    plan_year_loss: float
    """The same at the plan year's exposure and prices, which are those of the forecast."""


class TreatySensitivity(TreatyRow):
    """The contagion model with other mixing distributions at the same c, for treaties that set `sensitivity`."""

    table = "treaty_sensitivity"
    family: str
    """The family of the frequency shocks, followed by its points, trials or shift if it has any."""
    metric: str
    """As in treaty_results, without the burning cost."""
    level: float | None
    """As in treaty_results."""
    value: float | None
    """As in treaty_results."""
    standard_error: float | None
    """Of the simulation alone."""


class TreatyBook(Row):
    """The whole book's annual loss before and after its treaties. Premiums and commissions are no part of it."""

    table = "treaty_book"
    model: str
    """As in treaty_results."""
    basis: str
    """gross, ceded or net."""
    measure: str
    """mean, sd, var or tvar."""
    level: float | None
    """The level of var and tvar, as a share."""
    value: float | None
    """Only the means add up from ceded and net to gross."""
    standard_error: float | None
    """Of the simulation alone."""
