"""Events, and the largest occurrence of a year."""

from datetime import date

from commonshock.store.tables.lines import LineRow


class EventRow(LineRow):
    """The events that reach into a line's counted years. One with fewer than `fewest_claims` is not listed."""

    table = "events"
    event: str
    """Its name in the `event` column, or else its first day. A name that recurs has the first day added."""
    first_day: date
    """Of its claims. Where those have only periods, it is the period's first day."""
    last_day: date
    """Likewise."""
    claim_count: int
    """Its claims with a positive amount, before any threshold."""
    loss: float
    """Their sum, in the amounts read."""
    year: int
    """The loss year in which it began."""
    treatment: str
    """merged, removed, or none where its claims count one by one."""


class OccurrenceExceedance(LineRow):
    """Exceedance curves of a year's largest claim or occurrence, ground-up, by quadrature."""

    table = "occurrence_exceedance"
    model: str
    """As in risk_measures, and for the same year."""
    return_period: float
    """In years: one over the chance that a year has a larger one."""
    loss: float
    """The size. It is 0 where even a year with any loss is rarer, and has three digits where it rests on claims."""
    annual_loss: float | None
    """The line's simulated total of a year at the same return period. NULL outside the book, or with too few years."""
