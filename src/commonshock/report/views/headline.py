"""The figure that a version leads with: one model's capital at one measure, and how far it can be trusted."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from commonshock.changes.main_figures import expected_losses
from commonshock.model_catalogue import CONTAGION, FORECAST, Model
from commonshock.names import listed
from commonshock.report.formats import amount, heading, percent, words
from commonshock.report.results import WHOLE_BOOK, Results
from commonshock.settings.portfolio import nearest_to_usual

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
        """As the version's configuration chose it. A version without a forecast leads with the contagion model."""
        config = results.manifest.config
        is_forecast = results.rows("forecasts") and config["study"].get("headline") != CONTAGION.name
        model = FORECAST if is_forecast else CONTAGION
        levels = {row["level"] for row in results.rows("capital", measure="tvar")}
        if levels and (stated := config.get("portfolio", {}).get("capital")):
            return cls(model, stated["measure"], stated["level"])
        return cls(model, "tvar", nearest_to_usual(levels) if levels else None)

    @property
    def name(self) -> str:
        return measure_name(self.measure, self.level)

    @property
    def columns(self) -> dict[str, object]:
        """What picks its measure's rows from a table."""
        return {"measure": self.measure, "level": self.level}


def in_sentences(results: Results) -> str:
    """The headline, for the terminal. Empty for a version without lines in its book."""
    headline = Headline.of(results)
    capital = results.value("capital", "capital", model=headline.model.name, **headline.columns)
    if not results.rows("forecasts"):
        return ""
    if capital is None:
        return _too_heavy(headline)
    if headline.model == FORECAST:
        first = forecast_sentence(results, headline)
    else:
        first = contagion_sentence(capital, headline)
    sentences = [first, trust_sentence(results, headline)]
    of_past_years = results.value("capital", "capital", model=CONTAGION.name, **headline.columns)
    if of_past_years and of_past_years > FAR_MORE * capital:
        sentences.append(contagion_sentence(of_past_years, headline))
    return " ".join(filter(None, sentences))


def _too_heavy(headline: Headline) -> str:
    return f"The tail is too heavy for capital at {headline.name} to exist, or too few years are simulated."


def contagion_sentence(capital: float | None, headline: Headline) -> str:
    model = "common shocks" if headline.model == CONTAGION else "common shocks alone"
    return f"With {model}, one year's loss needs {amount(capital)} of capital at {headline.name}."


def plan_year_name(results: Results) -> str:
    year = results.value("forecasts", "plan_year")
    return str(year) if year else "the plan year"


def forecast_sentence(results: Results, headline: Headline) -> str:
    """What the forecast expects of the whole book. Empty where there is none."""
    if not results.rows("forecasts"):
        return ""
    capital = results.value("capital", "capital", model=FORECAST.name, **headline.columns)
    if capital is None:
        return _too_heavy(headline)
    return (
        f"In {plan_year_name(results)} the book is forecast to cost {amount(expected_loss(results))}, and needs "
        f"{amount(capital)} of capital at {headline.name}."
    )


def expected_loss(results: Results) -> float | None:
    """The book's, under the forecast: the lines' exact means, and the simulated ones of any other portfolios."""
    return expected_losses(results.rows, FORECAST)[WHOLE_BOOK].value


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
    return f"Of that capital, {', and '.join([*(unreliable or ['none rests on an unreliable line']), *with_caution])}."
