"""The report's first screen: the year's cost and capital, each line's shocks and verdict, and why the figures moved.

It is for a reader who runs nothing, so it has no command and no key of the configuration.
"""

import math
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

from commonshock.changes.noise import FigureValue
from commonshock.findings.forecast import LineUnreliable
from commonshock.model_catalogue import CONTAGION, FORECAST, RISK_FACTOR, TRADITIONAL
from commonshock.names import listed
from commonshock.report.formats import amount, money, percent
from commonshock.report.results import GROUND_UP, Results
from commonshock.report.views import book as book_views
from commonshock.report.views import headline as headlines
from commonshock.report.views import lines as views
from commonshock.report.views.attention import KindOfFinding, kinds_of
from commonshock.report.views.basis import data_of
from commonshock.report.views.headline import BookFigures, Headline, book_capital
from commonshock.report.views.key_figures import LineFigures, line_figures, verdict_counts
from commonshock.report.views.moves import move_of_the_book
from commonshock.report.views.noise import is_within_noise
from commonshock.store.published.leading import last_day_of_data

# With more lines, each has only its c, b and verdict, so that all still fit.
MOST_LINES_IN_A_TABLE = 6
MOST_KINDS_OF_WARNING = 3
# In characters.
LONGEST_WARNING = 200
# A smaller share would be shown as 0%.
LEAST_SHARE_MISSED = 0.005


@dataclass(frozen=True)
class Tile:
    """One of the book's figures, in large type."""

    name: str
    value: str
    note: str
    move: str


@dataclass(frozen=True)
class LineSummary:
    """A line's row of the first table."""

    figures: LineFigures
    data: str
    intervals: dict[str, str]
    """Of c and b."""
    traditional_cv: float | None


@dataclass(frozen=True)
class FirstScreen:
    """What `templates/summary.html` shows."""

    tiles: list[Tile]
    opening: str
    second: str
    """On the other models, and on how well the shocks fit."""
    measure: str
    lines: list[LineSummary]
    portfolios: str
    """The names of the parts of the book that are no lines."""
    is_compact: bool
    verdict_counts: str
    has_unreliable_line: bool
    has_errors: bool
    attention: list[KindOfFinding]
    """Their messages are without remedies."""
    not_shown: int
    """The warnings of kinds beyond those."""


def summarise(results: Results) -> FirstScreen:
    headline = Headline.of(results)
    figures = line_figures(results)
    is_compact = len(figures) > MOST_LINES_IN_A_TABLE
    tiles = list(_tiles(results, headline))
    kinds = kinds_of(results.rows("findings"))
    errors = [replace(kind, message=kind.fact) for kind in kinds if kind.level == "error"]
    # The table of a small book has each verdict's reasons already.
    warnings = [kind for kind in kinds if kind.level == "warning" and (is_compact or kind.code != LineUnreliable.code)]
    shown = [replace(kind, message=_shortened(kind.fact)) for kind in warnings[:MOST_KINDS_OF_WARNING]]
    return FirstScreen(
        tiles=tiles,
        opening=headlines.trust_sentence(results, headline) if tiles else headlines.in_sentences(results),
        second=" ".join(filter(None, [*_other_models(results, headline), _evidence(results)])),
        measure=headline.name,
        lines=[_line_summary(results, line) for line in figures],
        portfolios=listed(results.config.factors.portfolios) if results.config.factors else "",
        is_compact=is_compact,
        verdict_counts=verdict_counts(figures),
        has_unreliable_line=any(line.verdict == "unreliable" for line in figures),
        has_errors=bool(errors),
        attention=[*errors, *shown],
        not_shown=sum(kind.count for kind in warnings[MOST_KINDS_OF_WARNING:]),
    )


def data_ends(results: Results) -> date | None:
    return last_day_of_data(results.manifest, results.rows)


def _shortened(text: str) -> str:
    return text if len(text) <= LONGEST_WARNING else textwrap.shorten(text, LONGEST_WARNING, placeholder=" …")


def _tiles(results: Results, headline: Headline) -> Iterator[Tile]:
    book = BookFigures.of(results, headline)
    if not results.has_lines or book.capital.value is None:
        return

    def tile(name: str, value: float | None, note: str, quantity: str) -> Tile:
        return Tile(name, money(value, results.currency), note, move_of_the_book(results, quantity))

    def measured(capital: FigureValue, what: str) -> str:
        error = f"; standard error {amount(capital.standard_error)}" if capital.standard_error else ""
        return f"{what}{error}"

    if headline.model == FORECAST:
        name, note = f"Expected loss in {headlines.plan_year_name(results)}", "The forecast, before reinsurance"
    else:
        name, note = "Expected loss in one year", f"Simulated with {CONTAGION.label}, before reinsurance"
    yield tile(name, book.expected_loss, note, "expected_loss")
    yield tile("Gross capital", book.capital.value, measured(book.capital, f"{headline.name} less the mean"), "capital")
    if book.net_capital:
        saving = _saving(book.capital.value, book.net_capital.value, results.currency)
        note = f"{measured(book.net_capital, 'After treaty recoveries')}. {saving}".strip()
        yield tile("Net capital", book.net_capital.value, note, "net_capital")
    else:
        has_treaties = any(treaty.in_book for treaty in results.config.treaty)
        why = "no treaty of the book could be priced" if has_treaties else "the book has no treaty"
        yield tile("Net capital", book.capital.value, f"As gross, since {why}", "net_capital")


def _saving(gross: float, net: float | None, currency: str | None) -> str:
    """Both are of the same simulated years, so the difference shows even where a move between versions is noise."""
    if net is None:
        return ""
    if math.isclose(net, gross):
        return "Treaties save none of the gross."
    if net > gross:
        return f"Treaties add {money(net - gross, currency)} to the gross."
    return f"Treaties save {money(gross - net, currency)} of the gross."


def _other_models(results: Results, headline: Headline) -> Iterator[str]:
    if not results.has_lines:
        return
    if headline.model != FORECAST and results.rows("forecasts") and book_capital(results, FORECAST, headline):
        yield headlines.forecast_sentence(results, headline)
    traditional = book_capital(results, TRADITIONAL, headline)
    if traditional is not None and book_capital(results, CONTAGION, headline) is not None:
        if headline.model == FORECAST:
            yield headlines.contagion_sentence(results, headline)
        yield f"The traditional model gives {money(traditional, results.currency)}{_conclusion(results, headline)}."
    if (by_factors := book_capital(results, RISK_FACTOR, headline)) is not None:
        yield f"With lines joined by risk factors, it needs {money(by_factors, results.currency)}."


def _conclusion(results: Results, headline: Headline) -> str:
    """The end of the sentence on the traditional model's capital."""
    row = results.row("capital", model=CONTAGION.name, **headline.columns) or {}
    errors = book_views.errors_of_left_out(results, row)
    if is_within_noise(row["left_out"], *errors):
        return ", and the difference is within the simulation's noise"
    missed = row["share_left_out"] or 0.0
    if missed < LEAST_SHARE_MISSED:
        return ""
    if None in errors:
        return ", but no standard error tells if the difference is noise"
    of_what = "it" if headline.model == FORECAST else f"the capital with {CONTAGION.label}"
    return f", and so misses {percent(missed)} of {of_what}"


def _evidence(results: Results) -> str:
    with_shocks = views.inside_whiskers(results.rows("layer_cv", model=CONTAGION.name))
    traditional = views.inside_whiskers(results.rows("layer_cv", model=TRADITIONAL.name))
    if not with_shocks:
        return ""
    return (
        f"The observed volatility is inside the 80% range of the model with shocks in {sum(with_shocks)} of "
        f"{len(with_shocks)} layers, and inside that of the traditional model in {sum(traditional) or 'none'}."
    )


def _line_summary(results: Results, figures: LineFigures) -> LineSummary:
    line = figures.name
    (calibration,) = results.rows("calibration", line=line)

    def interval(parameter: str) -> str:
        estimate = results.row("estimates", line=line, parameter=parameter, selected=True)
        return views.interval(estimate) if estimate else "stated"

    years = f"{calibration['first_year']}–{calibration['last_year']}, " if calibration["claims"] is not None else ""
    return LineSummary(
        figures=figures,
        data=years + data_of(results, calibration),
        intervals={parameter: interval(parameter) for parameter in ("c", "b")},
        traditional_cv=results.value("layer_cv", "analytic_cv", line=line, model=TRADITIONAL.name, layer=GROUND_UP),
    )
