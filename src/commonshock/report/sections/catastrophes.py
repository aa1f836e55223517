"""The report on one line's events, and on its largest occurrence of a year."""

from collections.abc import Iterator

from commonshock.model_catalogue import MODELS
from commonshock.report.charts.book import exceedance
from commonshock.report.formats import amount
from commonshock.report.results import Results, under
from commonshock.report.sections.blocks import Block, chart, table
from commonshock.report.views.table import View

MOST_EVENTS = 10
WHAT_BECOMES_OF_THEM = {
    "merged": "Each is one occurrence in all of the line's figures.",
    "removed": "Their claims are in none of the line's figures.",
    "none": "Their claims count one by one, so they read as contagion.",
}


def counted(results: Results, line: str) -> str:
    """What the line's counts are of, in the plural."""
    is_by_occurrence = results.value("lines", "basis", line=line) in ("occurrences", "event table")
    return "occurrences" if is_by_occurrence else "claims"


def basis_sentence(results: Results, line: str) -> str | None:
    return {
        "occurrences": "It is on an occurrence basis: wherever a chart says claim, an event is one.",
        "claims without events": "Its events are removed.",
        "event table": "It is an event loss table: wherever a chart says claim, an occurrence is meant.",
    }.get(results.value("lines", "basis", line=line))


def events(results: Results, line: str) -> Block | None:
    costliest_first = sorted(results.rows("events", line=line), key=lambda row: -row["loss"])
    if not costliest_first:
        return None
    shown = [
        (row["event"], str(row["first_day"]), str(row["last_day"]), f"{row['claim_count']:,}", amount(row["loss"]))
        for row in costliest_first
    ]
    view = View("Events, the costliest first", ("event", "first day", "last day", "claims", "loss"), shown)
    caption = WHAT_BECOMES_OF_THEM[costliest_first[0]["treatment"]]
    return table(view.in_currency(results.currency), caption, most=MOST_EVENTS)


def exceedance_curves(results: Results, line: str) -> Iterator[Block | None]:
    curves = under(results.rows("occurrence_exceedance", line=line), [model for model in MODELS if model.where_crowded])
    one = counted(results, line).removesuffix("s")
    caption = f"The size that a year's largest {one} passes once in so many years."
    yield chart("Occurrence exceedance", exceedance(curves, results.currency, what=f"Largest {one}"), caption)
    if len(results.rows("calibration")) > 1:  # else it is the book's own curve, under Capital
        annual = exceedance(curves, results.currency, "annual_loss")
        yield chart("Annual exceedance", annual, "The same for the year's total.")
