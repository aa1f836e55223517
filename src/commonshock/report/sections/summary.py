"""The report's first screen: the shocks, what the traditional model misses, what needs attention, and what changed."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass

from commonshock.findings.catalogue import rank_of
from commonshock.names import listed
from commonshock.report.formats import View, amount, number, percent
from commonshock.report.results import Record, Results, grouped
from commonshock.report.views import lines as views
from commonshock.report.views.book import headline_level, measure_name

MOST_FINDINGS = 5
MOST_NAMED = 3


@dataclass(frozen=True)
class Gap:
    """A figure under the traditional model, and with c and b."""

    traditional: float | None
    contagion: float | None

    @property
    def missed(self) -> float | None:
        if self.traditional is None or self.contagion is None or self.contagion <= 0:
            return None
        return 1 - self.traditional / self.contagion


@dataclass(frozen=True)
class Headline:
    """A row of the first table. `shocks` has c and b, each with its interval."""

    name: str
    data: str
    shocks: list[tuple[str, str]]
    cv: Gap
    capital: Gap
    cv_is_median: bool = False


@dataclass(frozen=True)
class FirstScreen:
    verdict: str
    evidence: str
    measure: str
    lines: list[Headline]
    total: Gap | None  # the whole book's capital
    attention: list[tuple[Record, str]]  # a finding, and a sentence on others of its kind
    not_shown: int
    changes: list[tuple[str, str]]
    what_if: str


def summarise(results: Results, differences: list[View]) -> FirstScreen:
    level = headline_level(results.rows("capital"))
    lines = [_line(results, row, level) for row in results.rows("calibration")]
    # The book has no exact CV, and a simulated one beside the lines' exact ones could even exceed them all.
    total = _capital(results, "total", level) if len(lines) > 1 else None
    serious = [row for row in results.rows("findings") if row["level"] != "info"]
    kinds = sorted(grouped(serious, lambda row: (row["level"], row["code"])).values(), key=_gravity)[:MOST_FINDINGS]
    overrides = results.manifest.overrides
    return FirstScreen(
        verdict=" ".join(_verdict(results, level, len(lines))),
        evidence=_evidence(results),
        measure=measure_name("tvar", level),
        lines=lines,
        total=total,
        attention=[(kind[0], _others(kind)) for kind in kinds],
        not_shown=len(serious) - sum(map(len, kinds)),
        changes=[(view.title, _change(view, measure_name("tvar", level))) for view in differences if view.rows],
        what_if="; ".join(f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in overrides.items()),
    )


def _verdict(results: Results, level: float | None, lines: int) -> Iterator[str]:
    measure, gap = measure_name("tvar", level), _capital(results, "total", level)
    by_factors = results.value("capital", "capital", model="risk_factor", measure="tvar", level=level)
    if lines and gap.missed is not None:
        yield f"With common shocks, one year's loss needs {amount(gap.contagion)} of capital at {measure}."
        yield f"The traditional model gives {amount(gap.traditional)}{_conclusion(results, gap.missed, level)}."
        if by_factors is not None:
            yield f"With lines joined by risk factors, it needs {amount(by_factors)}."
    elif by_factors is not None:
        yield f"Joined by risk factors, the portfolios need {amount(by_factors)} of capital at {measure}."
        yield f"If they were independent, they would need {amount(gap.contagion)}."
    elif lines and level is not None and gap.contagion is None:
        yield f"The tail is too heavy for capital at {measure} to exist."
    if not lines and (studied := grouped(results.rows("industry_shock"), "line")):
        yield f"This version has the industry study of {listed(studied)}, and no line of its own."


def _conclusion(results: Results, missed: float, level: float | None) -> str:
    totals = {
        row["model"]: row for row in results.rows("risk_measures", scope="total", layer=0, measure="tvar", level=level)
    }
    plain, full = totals["traditional"], totals["contagion"]
    noise = math.hypot(plain["standard_error"] or 0, full["standard_error"] or 0)
    if 0 < abs(full["value"] - plain["value"]) < 2 * noise:
        return ", which is the same to within the simulation's error"
    return f", and so misses {percent(missed)} of it" if missed >= 0.005 else ""


def _evidence(results: Results) -> str:
    full, plain = (views.inside_whiskers(results.rows("layer_cv", model=m)) for m in ("contagion", "traditional"))
    return bool(full) * (
        f"The observed volatility is inside the 80% range of the model with shocks in {sum(full)} of {len(full)} "
        f"layers, and inside that of the traditional model in {sum(plain) or 'none'}."
    )


def _line(results: Results, row: Record, level: float | None) -> Headline:
    line = row["line"]
    shocks = []
    for name in "cb":
        estimate = results.row("estimates", line=line, parameter=name, selected=True)
        shocks.append((number(row[name]), views.interval(estimate) if estimate else "stated"))

    def cvs(column: str) -> Gap:
        models = ("traditional", "contagion")
        return Gap(*(results.value("layer_cv", column, line=line, layer=0, model=model) for model in models))

    is_median = cvs("analytic_cv").missed is None
    data = "stated" if row["claims"] is None else f"{row['first_year']}–{row['last_year']}, {row['claims']:,} claims"
    if results.row("lines", line=line, in_book=False):
        data += "; not in the book"
    capital = _capital(results, "total (line)" if line == "total" else line, level)
    return Headline(line, data, shocks, cvs("p50" if is_median else "analytic_cv"), capital, is_median)


def _measure(results: Results, scope: str, model: str, measure: str, level: float | None = None) -> float | None:
    return results.value("risk_measures", "value", scope=scope, model=model, layer=0, measure=measure, level=level)


def _capital(results: Results, scope: str, level: float | None) -> Gap:
    def under(model: str) -> float | None:
        tvar, mean = _measure(results, scope, model, "tvar", level), _measure(results, scope, model, "mean")
        return None if tvar is None or mean is None else tvar - mean

    return Gap(under("traditional"), under("contagion"))


def _gravity(kind: list[Record]) -> tuple[bool, int]:
    code = kind[0]["code"]
    return kind[0]["level"] != "error", rank_of(code)


def _others(kind: list[Record]) -> str:
    first, *rest = kind
    lines = [line for line in grouped(rest, "line") if line not in (None, first["line"])]
    if lines:
        return f"Likewise for {listed(lines) if len(lines) <= MOST_NAMED else f'{len(lines)} other lines'}."
    return f"And {len(rest)} more like it." if rest else ""


def _change(view: View, measure: str) -> str:
    """One row of a table of changes, in words: that of the headline's measure, or else the first."""
    row = next((row for row in view.rows if measure in row), view.rows[0])
    more = f", and {len(view.rows) - 1:,} more" * (len(view.rows) > 1)
    if view.headers[0] == "change":
        return f"{row[1]} was {row[0]}{more}."
    *labels, was, now = row[:-1] if view.headers[-1] == "change" else row
    by = f" ({row[-1]})" * (was == now)  # too small a change for the digits shown
    was, now = ("none" if value == "-" else value if len(value) < 40 else f"{value[:36]}…" for value in (was, now))
    return f"{', '.join(labels)}: {was} → {now}{by}{more}."
