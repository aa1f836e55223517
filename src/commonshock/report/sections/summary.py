"""The report's first screen: the headline, each line's shocks and verdict, what needs attention, and what changed."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass

from commonshock.changes.versions import VersionChanges
from commonshock.findings.catalogue import rank_of
from commonshock.model_catalogue import CONTAGION, FORECAST, RISK_FACTOR, TRADITIONAL, Model
from commonshock.names import listed
from commonshock.report.formats import amount, number, percent
from commonshock.report.results import GROUND_UP, WHOLE_BOOK, Record, Results, Rows, by_model, grouped
from commonshock.report.views import changes as change_views
from commonshock.report.views import lines as views
from commonshock.report.views.headline import Headline, contagion_sentence, forecast_sentence, trust_sentence
from commonshock.store.published.manifest import WHAT_IF
from commonshock.store.tables.portfolio import scope_name

MOST_KINDS_OF_FINDING = 5
MOST_LINES_NAMED = 3
# Two simulated figures that are fewer standard errors apart than this are called the same.
STANDARD_ERRORS_APART = 2
# A smaller share would be shown as 0%.
LEAST_SHARE_MISSED = 0.005


@dataclass(frozen=True)
class Gap:
    """A figure under the traditional model, and with c and b."""

    traditional: float | None
    contagion: float | None

    @property
    def missed(self) -> float | None:
        """The share of the figure with c and b that the traditional model lacks."""
        if self.traditional is None or self.contagion is None or self.contagion <= 0:
            return None
        return 1 - self.traditional / self.contagion


@dataclass(frozen=True)
class ShockCell:
    value: str
    interval: str


@dataclass(frozen=True)
class LineSummary:
    """A line's row of the first table."""

    name: str
    data: str
    verdict: str | None
    c: ShockCell
    b: ShockCell
    cv: Gap
    capital: Gap
    cv_is_median: bool
    """Where the exact CV is not finite, the median CV of a simulated history stands in for it."""


@dataclass(frozen=True)
class FirstFinding:
    """The findings of one code and level: the first, and a sentence on the others."""

    first: Record
    others: str


@dataclass(frozen=True)
class FirstScreen:
    """What `templates/summary.html` shows."""

    opening: str
    second: str
    """On the study if the forecast opens, and else on the forecast."""
    evidence: str
    measure: str
    lines: list[LineSummary]
    total: Gap | None
    """The whole book's capital. It has no exact CV, and a simulated one could even exceed all the lines' exact ones."""
    has_errors: bool
    attention: list[FirstFinding]
    not_shown: int
    """The errors and warnings of kinds beyond those."""
    changes: dict[str, str]
    """A sentence by each topic's title."""
    what_if: str


def summarise(results: Results, changes: VersionChanges | None) -> FirstScreen:
    headline = Headline.of(results)
    opening, second = _opening(results, headline)
    lines = [_line_summary(results, row, headline) for row in results.rows("calibration")]
    serious = [row for row in results.rows("findings") if row["level"] != "info"]
    kinds = _gravest_kinds(serious)
    return FirstScreen(
        opening=opening,
        second=second,
        evidence=_evidence(results),
        measure=headline.name,
        lines=lines,
        total=_capital(results, WHOLE_BOOK, headline) if len(lines) > 1 else None,
        has_errors=any(row["level"] == "error" for row in serious),
        attention=[_kind_in_words(kind) for kind in kinds],
        not_shown=len(serious) - sum(map(len, kinds)),
        changes=change_views.sentences(changes, headline) if changes else {},
        what_if=_what_if(results.manifest.overrides),
    )


def _what_if(overrides: Record) -> str:
    """Empty for a version that is none."""
    if not overrides:
        return ""
    if WHAT_IF in overrides:
        return "It was run as one, on the configuration as it then stood."
    written = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in overrides.items()]
    return f"It overrides the configuration: {'; '.join(written)}."


def _opening(results: Results, headline: Headline) -> tuple[str, str]:
    """The paragraph on the headline's model, and that on the other."""
    of_forecast = forecast_sentence(results, headline)
    of_study = list(_of_the_study(results, headline))
    trust = trust_sentence(results, headline)
    if headline.model == FORECAST:
        return f"{of_forecast} {trust}".strip(), " ".join(each for each in of_study if each != of_forecast)
    return " ".join(filter(None, [*of_study[:1], trust, *of_study[1:]])), of_forecast


def _of_the_study(results: Results, headline: Headline) -> Iterator[str]:
    measure = headline.name
    capital = _capital(results, WHOLE_BOOK, headline)
    by_factors = results.value("capital", "capital", model=RISK_FACTOR.name, **headline.columns)
    if results.has_lines and capital.missed is not None:
        conclusion = _conclusion(results, capital.missed, headline)
        yield contagion_sentence(results, headline)
        yield f"The traditional model gives {amount(capital.traditional)}{conclusion}."
        if by_factors is not None:
            yield f"With lines joined by risk factors, it needs {amount(by_factors)}."
    elif by_factors is not None:
        yield f"Joined by risk factors, the portfolios need {amount(by_factors)} of capital at {measure}."
        yield f"If they were independent, they would need {amount(capital.contagion)}."
    elif results.has_lines and headline.level is not None and capital.contagion is None:
        yield f"The tail is too heavy for capital at {measure} to exist."
    industry_lines = grouped(results.rows("industry_shock"), "line")
    if industry_lines and not results.has_lines:
        yield f"This version has the industry study of {listed(industry_lines)}, and no line of its own."


def _conclusion(results: Results, missed: float, headline: Headline) -> str:
    """The end of the sentence on the traditional model's capital."""
    rows = results.rows("risk_measures", scope=WHOLE_BOOK, layer=GROUND_UP, **headline.columns)
    values = by_model(rows, "value")
    errors = by_model(rows, "standard_error")
    difference = abs(values[CONTAGION.name] - values[TRADITIONAL.name])
    standard_error = math.hypot(errors[TRADITIONAL.name] or 0, errors[CONTAGION.name] or 0)
    if 0 < difference < STANDARD_ERRORS_APART * standard_error:
        return ", which is the same to within the simulation's error"
    return f", and so misses {percent(missed)} of it" if missed >= LEAST_SHARE_MISSED else ""


def _evidence(results: Results) -> str:
    with_shocks = views.inside_whiskers(results.rows("layer_cv", model=CONTAGION.name))
    traditional = views.inside_whiskers(results.rows("layer_cv", model=TRADITIONAL.name))
    if not with_shocks:
        return ""
    return (
        f"The observed volatility is inside the 80% range of the model with shocks in {sum(with_shocks)} of "
        f"{len(with_shocks)} layers, and inside that of the traditional model in {sum(traditional) or 'none'}."
    )


def _line_summary(results: Results, row: Record, headline: Headline) -> LineSummary:
    line = row["line"]

    def shock(parameter: str) -> ShockCell:
        estimate = results.row("estimates", line=line, parameter=parameter, selected=True)
        return ShockCell(number(row[parameter]), views.interval(estimate) if estimate else "stated")

    def ground_up_cv(column: str) -> Gap:
        cvs = by_model(results.rows("layer_cv", line=line, layer=GROUND_UP), column)
        return Gap(traditional=cvs.get(TRADITIONAL.name), contagion=cvs.get(CONTAGION.name))

    basis = results.value("lines", "basis", line=line) or "claims"
    if row["claims"] is None:
        data = basis if basis == "event table" else "stated"
    else:
        data = f"{row['first_year']}–{row['last_year']}, {row['claims']:,} {basis}"
    if results.row("lines", line=line, in_book=False):
        data += "; not in the book"
    cv_is_median = ground_up_cv("analytic_cv").missed is None
    return LineSummary(
        name=line,
        data=data,
        verdict=results.value("verdicts", "verdict", line=line),
        c=shock("c"),
        b=shock("b"),
        cv=ground_up_cv("p50" if cv_is_median else "analytic_cv"),
        capital=_capital(results, scope_name(line), headline),
        cv_is_median=cv_is_median,
    )


def _capital(results: Results, scope: str, headline: Headline) -> Gap:
    """The headline's measure less the mean, of the ground-up loss of a line or the whole book."""

    def under(model: Model) -> float | None:
        of_loss = {"scope": scope, "model": model.name, "layer": GROUND_UP}
        value = results.value("risk_measures", "value", **of_loss, **headline.columns)
        mean = results.value("risk_measures", "value", **of_loss, measure="mean", level=None)
        return None if value is None or mean is None else value - mean

    return Gap(traditional=under(TRADITIONAL), contagion=under(CONTAGION))


def _gravest_kinds(findings: Rows) -> list[list[Record]]:
    """The findings of each of the first few codes: errors before warnings, and then by the code's rank."""
    by_kind = grouped(findings, lambda row: (row["level"], row["code"]))

    def order(kind: tuple[str, str]) -> tuple[bool, int]:
        level, code = kind
        return level != "error", rank_of(code)

    return [by_kind[kind] for kind in sorted(by_kind, key=order)[:MOST_KINDS_OF_FINDING]]


def _kind_in_words(findings: Rows) -> FirstFinding:
    first, *rest = findings
    other_lines = [line for line in grouped(rest, "line") if line not in (None, first["line"])]
    if len(other_lines) > MOST_LINES_NAMED:
        return FirstFinding(first, f"Likewise for {len(other_lines)} other lines.")
    if other_lines:
        return FirstFinding(first, f"Likewise for {listed(other_lines)}.")
    return FirstFinding(first, f"And {len(rest)} more like it." if rest else "")
