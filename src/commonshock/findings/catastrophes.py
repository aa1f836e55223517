"""Events among the claims, and event loss tables."""

from commonshock.findings.declaration import Finding, Rank


class EventsNoticed(Finding, code="events_noticed", level="warning", rank=Rank.FRAGILE):
    """A few days hold far more claims than chance allows, or a column names events, and they are not treated.

    The events hold 5% or more of the line's loss.
    """

    events: int
    share: float
    largest: tuple[str, ...]
    wording = (
        "Events hold {share:.0%} of its loss, and so read as contagion: {events:,} in all, led by {largest:clauses}."
    )
    remedy = (
        'Set events = {{ treat = "merge" }} to make each one occurrence, or "remove" to take them out for a '
        "catastrophe line."
    )


class SmallEventsNoticed(EventsNoticed, level="info"):
    pass


class EventsUnnamed(Finding, code="events_unnamed", level="warning", rank=Rank.FRAGILE):
    """A few days hold far more claims than chance allows, and the line's `event` column names no event for them."""

    share: float
    largest: tuple[str, ...]
    wording = "Claims that name no event crowd into a few days, with {share:.0%} of the loss: {largest:clauses}."
    remedy = "They count one by one. Give them a name in the file, or drop `event` to have events found by their days."


class EventsTreated(Finding, code="events_treated", level="info"):
    """A line's events are merged into occurrences, or removed."""

    events: int
    claims: int
    share: float
    treated: str
    rule: str
    wording = "Events are {treated}: {events:,} of them, with {claims:,} claims and {share:.0%} of the loss. {rule}"


class NoEvents(Finding, code="no_events", level="warning"):
    """A line's events are to be merged or removed, and it has none."""

    rule: str
    wording = "It has no event, so its claims stay as they are. {rule}"


class EventLossMissing(Finding, code="event_loss_missing", level="warning", rank=Rank.MISSING):
    """Events are removed from a line, and no catastrophe line takes their place.

    It is raised unless the book's event tables put back a fifth of the loss that was removed.
    """

    loss_a_year: float
    modelled_loss: float
    wording = (
        "Without its events the book lacks {loss_a_year:,.0f} of loss a year, as read, and its worst years. Its event "
        "tables put back {modelled_loss:,.0f}."
    )
    remedy = 'Add a line with an `event_table`, or set treat = "merge".'


class EventTooLong(Finding, code="event_too_long", level="warning", rank=Rank.DATA):
    """A value of the `event` column lasts too long to be one event."""

    event: str
    days: int
    wording = 'The event "{event}" lasts {days:,} days, and is treated as one occurrence.'
    remedy = "If it is a kind of loss, or stands for none, blank it in the file, or map another column."


class OccurrencesApart(Finding, code="occurrences_apart", level="warning", rank=Rank.FIT):
    """A treaty covers several lines on an occurrence basis, whose events are simulated apart."""

    treaty: str
    lines: tuple[str, ...]
    wording = 'Treaty "{treaty}" takes the occurrences of {lines:list} one by one, as if no event hit two of them.'
    remedy = "If one can, make them one line with `rename_lines`, or one event table."


class EventTableRead(Finding, code="event_table_read", level="info"):
    """What was read from an event loss table."""

    file: str
    events: int
    rate: float
    annual_average_loss: float
    uncertainty: str
    wording = (
        "{file} has an annual average loss of {annual_average_loss:,.2f}, and {rate:,.4g} occurrences a year. "
        "Events: {events:,}. {uncertainty}"
    )


class DeviationUnread(Finding, code="deviation_unread", level="warning", rank=Rank.FIT):
    """An event loss table may have a standard deviation or an exposure under a name that is not known."""

    file: str
    columns: str
    wording = "{file} has {columns}, which was not read."
    remedy = "If that is the standard deviation, a part of it or the exposure, name it with `sd` or `exposure`."
