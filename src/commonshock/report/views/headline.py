"""The figure that a version leads with: one model's capital at one measure, and how far it can be trusted."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from commonshock.changes.main_figures import NOT_THERE, MainFigure, Yardstick, expected_losses, main_figures
from commonshock.changes.noise import FigureValue
from commonshock.model_catalogue import CONTAGION, FORECAST, RISK_FACTOR, Model
from commonshock.names import listed
from commonshock.report.formats import heading, money, percent, words
from commonshock.report.results import GROUND_UP, WHOLE_BOOK, Results, by_model, grouped
from commonshock.report.views.noise import is_within_noise
from commonshock.store.published.leading import headline_measure, headline_model

MOST_LINES_NAMED = 3
# The terminal gives the contagion model's capital too where it is this many times the forecast's.
FAR_MORE = 2
# The level of these is the parameter of a distortion, and no probability.
DISTORTIONS = ("wang", "proportional_hazards")
MEASURE_NAMES = {
    "sd": "SD",
    "var": "VaR",
    "tvar": "TVaR",
    "tvar_capital": "TVaR capital",
    "rorac": "RoRAC",
    "wang": "Wang",
}


def measure_name(measure: str, level: float | None) -> str:
    """As in "TVaR 99%" or "Wang 0.3"."""
    in_words = heading(words(measure).replace("pv ", "PV of "))
    name = MEASURE_NAMES.get(measure, in_words)
    if level is None:
        return name
    return f"{name} {level:g}" if measure in DISTORTIONS else f"{name} {100 * level:g}%"


@dataclass(frozen=True)
class Headline:
    model: Model
    measure: str
    level: float | None
    """None where the version has no capital."""

    @classmethod
    def of(cls, results: Results) -> Self:
        measure, level = headline_measure(results.manifest, results.rows)
        return cls(headline_model(results.manifest, results.rows), measure, level)

    @property
    def name(self) -> str:
        return measure_name(self.measure, self.level)

    @property
    def columns(self) -> dict[str, object]:
        """What picks its measure's rows from a table."""
        return {"measure": self.measure, "level": self.level}


@dataclass(frozen=True)
class BookFigures:
    """The whole book's year under the headline's model. A figure that does not exist is None."""

    expected_loss: float | None
    capital: FigureValue
    net_capital: FigureValue | None
    """None without a treaty in the book."""

    @classmethod
    def of(cls, results: Results, headline: Headline) -> Self:
        figures = headline_figures(results, headline)

        def of_book(quantity: str, level: float | None = None) -> FigureValue:
            return figures.get(MainFigure("book", WHOLE_BOOK, quantity, level), NOT_THERE)

        return cls(
            expected_loss=of_book("expected_loss").value,
            capital=of_book("capital", headline.level),
            net_capital=of_book("net_capital", headline.level) if results.rows("treaty_book") else None,
        )


def headline_figures(results: Results, headline: Headline) -> dict[MainFigure, FigureValue]:
    """The figures that the table `changes` follows, so that every view of them has the same values."""
    if headline.level is None:
        return {}
    return main_figures(results.rows, Yardstick(headline.model, headline.measure, headline.level))


def in_sentences(results: Results) -> str:
    """The headline in one paragraph."""
    return " ".join(headline_sentences(results))


def headline_sentences(results: Results) -> list[str]:
    """What the year costs, the capital, and how far that can be trusted. Empty for a version without a book."""
    headline = Headline.of(results)
    if not results.has_lines:
        return _without_lines(results, headline)
    if headline.level is None:
        return []
    book = BookFigures.of(results, headline)
    capital = book.capital.value
    if capital is None:
        return [too_heavy(headline)]
    if headline.model == FORECAST:
        sentences = [forecast_sentence(results, headline)]
    else:
        sentences = [contagion_sentence(results, headline)]
    if book.net_capital and book.net_capital.value is not None:
        sentences.append(f"Net of its treaties, it needs {money(book.net_capital.value, results.currency)}.")
    sentences.append(trust_sentence(results, headline))
    if (book_capital(results, CONTAGION, headline) or 0.0) > FAR_MORE * capital:
        sentences.append(contagion_sentence(results, headline))
    return list(filter(None, sentences))


def book_capital(results: Results, model: Model, headline: Headline) -> float | None:
    """The whole book's gross capital under any model, at the headline's measure."""
    return results.value("capital", "capital", model=model.name, **headline.columns)


def _without_lines(results: Results, headline: Headline) -> list[str]:
    """Such a version has only portfolios, or only the industry study."""
    sentences = []
    by_factors = book_capital(results, RISK_FACTOR, headline)
    if by_factors is not None:
        joined = money(by_factors, results.currency)
        sentences.append(f"Joined by risk factors, the portfolios need {joined} of capital at {headline.name}.")
        sentences.append(_if_independent(results, headline, by_factors))
    if industry_lines := grouped(results.rows("industry_shock"), "line"):
        sentences.append(f"This version has the industry study of {listed(industry_lines)}, and no line of its own.")
    return sentences


def _if_independent(results: Results, headline: Headline, joined: float) -> str:
    apart = book_capital(results, CONTAGION, headline)
    of_book = results.rows("risk_measures", scope=WHOLE_BOOK, layer=GROUND_UP, **headline.columns)
    error_of = by_model(of_book, "standard_error")
    errors = [error_of.get(model.name) for model in (CONTAGION, RISK_FACTOR)]
    sentence = f"If they were independent, they would need {money(apart, results.currency)}"
    if apart is None or apart == joined:
        return f"{sentence}."
    if is_within_noise(joined - apart, *errors):
        return f"{sentence}, and the difference is within the simulation's noise."
    if None in errors:
        return f"{sentence}, but no standard error tells if the difference is noise."
    return f"{sentence}."


def too_heavy(headline: Headline) -> str:
    return f"The tail is too heavy for capital at {headline.name} to exist, or too few years are simulated."


def contagion_sentence(results: Results, headline: Headline) -> str:
    model = "common shocks" if headline.model == CONTAGION else "common shocks alone"
    capital = money(book_capital(results, CONTAGION, headline), results.currency)
    return f"With {model}, one year's loss needs {capital} of capital at {headline.name}."


def plan_year_name(results: Results) -> str:
    year = results.value("forecasts", "plan_year")
    return str(year) if year else "the plan year"


def forecast_sentence(results: Results, headline: Headline) -> str:
    """What the forecast expects of the whole book. Empty where there is none."""
    if not results.rows("forecasts"):
        return ""
    capital = book_capital(results, FORECAST, headline)
    if capital is None:
        return too_heavy(headline)
    cost = expected_losses(results.rows, FORECAST)[WHOLE_BOOK].value
    return (
        f"In {plan_year_name(results)} the book is forecast to cost {money(cost, results.currency)}, and needs "
        f"{money(capital, results.currency)} of capital at {headline.name}."
    )


def trust_sentence(results: Results, headline: Headline) -> str:
    """How much of the headline's capital rests on lines that are not sound. Empty without verdicts or capital."""
    allocation = results.rows("allocation", model=headline.model.name, **headline.columns)
    parts = {row["line"]: row["allocated_capital"] for row in allocation}
    verdicts = {row["line"]: row["verdict"] for row in results.rows("verdicts") if row["line"] in parts}
    if not verdicts or None in parts.values() or sum(parts.values()) <= 0:
        return ""

    def resting_on(verdict: str, described: str) -> Iterator[str]:
        if lines := [line for line, own in verdicts.items() if own == verdict]:
            share = sum(parts[line] for line in lines) / sum(parts.values())
            # By chance, a small line's part can fall below 0.
            yield f"{percent(min(max(share, 0), 1))} rests on {described} ({listed(lines, most=MOST_LINES_NAMED)})"

    unreliable = list(resting_on("unreliable", "lines that are unreliable"))
    with_caution = list(resting_on("caution", "lines that call for caution"))
    if not (unreliable or with_caution):
        return "Every line in the book is judged sound."
    clauses = [*unreliable, *with_caution] if unreliable else [*with_caution, "none on an unreliable line"]
    return f"Of the gross capital, {', and '.join(clauses)}."
