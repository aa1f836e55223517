"""Each line's key figures, as the first screen of the report, the terminal, Prefect and the workbook all give them."""

from collections.abc import Sequence
from dataclasses import dataclass

from commonshock.changes.main_figures import NOT_THERE, MainFigure
from commonshock.model_catalogue import CONTAGION
from commonshock.report.formats import amount, number
from commonshock.report.results import GROUND_UP, Results
from commonshock.report.views.attention import without_codes
from commonshock.report.views.headline import Headline, headline_figures
from commonshock.report.views.lines import exact_cv
from commonshock.report.views.table import View
from commonshock.store.tables.portfolio import scope_name

GRAVEST_FIRST = ("unreliable", "caution", "sound")


@dataclass(frozen=True)
class LineFigures:
    """A figure that does not exist, or that a line outside the book does not have, is None."""

    name: str
    verdict: str | None
    reason: str
    c: float
    b: float
    cv: float | None
    """Of one year's ground-up loss, with c and b. It is exact."""
    expected_loss: float | None
    """Under the headline's model."""
    capital: float | None
    """Likewise, of the line on its own."""


def line_figures(results: Results) -> list[LineFigures]:
    """In published order."""
    headline = Headline.of(results)
    figures = headline_figures(results, headline)

    def of_line(line: str, quantity: str, level: float | None = None) -> float | None:
        return figures.get(MainFigure("line", scope_name(line), quantity, level), NOT_THERE).value

    found = []
    for row in results.rows("calibration"):
        line = row["line"]
        found.append(
            LineFigures(
                name=line,
                verdict=results.value("verdicts", "verdict", line=line),
                reason=without_codes(results.value("verdicts", "reason", line=line) or ""),
                c=row["c"],
                b=row["b"],
                cv=results.value("layer_cv", "analytic_cv", line=line, model=CONTAGION.name, layer=GROUND_UP),
                expected_loss=of_line(line, "expected_loss"),
                capital=of_line(line, "capital", headline.level),
            )
        )
    return found


def leading(lines: Sequence[LineFigures], most: int) -> list[LineFigures]:
    """All of the lines if there are no more than `most`. Else the unreliable ones, and then those with most capital."""
    if len(lines) <= most:
        return list(lines)
    return sorted(lines, key=lambda line: (line.verdict != "unreliable", -(line.capital or 0.0)))[:most]


def verdict_counts(lines: Sequence[LineFigures]) -> str:
    """As in "1 unreliable, 4 caution, 45 sound"."""
    verdicts = [line.verdict for line in lines]
    return ", ".join(f"{verdicts.count(verdict)} {verdict}" for verdict in GRAVEST_FIRST if verdict in verdicts)


def key_figures(lines: Sequence[LineFigures], currency: str | None) -> View:
    headers = ("line", "verdict", "c", "b", f"CV with\n{CONTAGION.label}", "expected loss", "capital alone")
    shown = [
        (
            line.name,
            line.verdict or "",
            number(line.c),
            number(line.b),
            exact_cv(line.cv),
            amount(line.expected_loss),
            amount(line.capital),
        )
        for line in lines
    ]
    return View("Lines", headers, shown).in_currency(currency)
