"""Scenarios and programmes, cut down for a person."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from commonshock.model.decisions.choice import STANDARD_ERRORS_APART
from commonshock.names import listed
from commonshock.report.formats import MISSING, amount, money, signed_amount, words
from commonshock.report.results import WHOLE_BOOK, Record, Results, Rows, grouped, having
from commonshock.report.views.headline import Headline, book_capital
from commonshock.report.views.noise import NOISE, is_within_noise
from commonshock.report.views.table import View
from commonshock.store.tables.decisions import NO_REINSURANCE

MOST_VARIANTS_IN_BRIEF = 8
MOST_NEIGHBOURS_NAMED = 3
MULTIPLIED = {"frequency": "the expected count", "severity": "each claim"}
# By their columns in `programme_results`.
AMOUNT_HEADERS = {
    "premium": "premium",
    "expected_recovery": "expected\nrecovery",
    "net_cost": "net cost",
    "net_capital": "net\ncapital",
    "capital_saved": "capital\nsaved",
    "benefit": "benefit",
    "standard_error": "standard\nerror",
}


def brief(results: Results) -> list[View]:
    """What a run tells. Parts that the version does not have are left out."""
    views = [scenarios(results), *(programmes(each, MOST_VARIANTS_IN_BRIEF) for each in comparisons(results))]
    return [view for view in views if view.rows]


def bases_of(results: Results) -> tuple[str, ...]:
    """Without treaties, net is gross."""
    return ("gross", "net") if results.rows("treaty_book") else ("gross",)


def ranked_scenarios(results: Results) -> list[str]:
    """By their effect on the book's gross capital, the largest first."""
    rows = results.rows("scenario_results", scope=WHOLE_BOOK, basis="gross", measure="capital")
    return [row["scenario"] for row in sorted(rows, key=lambda row: -abs(row["change"] or 0.0))]


def scenarios(results: Results) -> View:
    """The whole book's figures, and each scenario's change in them."""
    columns = _scenario_columns(results)
    shown = [(name, *_changes(results, name, WHOLE_BOOK)) for name in ranked_scenarios(results)]
    if shown:
        bases = [results.value("scenario_results", "base", scope=WHOLE_BOOK, **each) for each in columns.values()]
        shown.insert(0, ("(the base, as simulated)", *map(amount, bases)))
    title = f"Scenarios: the change in the book's mean and capital at {Headline.of(results).name}, ± its standard error"
    return View(title, ("scenario", *columns), shown).in_currency(results.currency)


def scenarios_by_line(results: Results) -> View:
    """Only the lines that a scenario moves."""
    shown = []
    for name in ranked_scenarios(results):
        for scope, rows in grouped(results.rows("scenario_results", scenario=name), "scope").items():
            if scope != WHOLE_BOOK and any(row["change"] for row in rows):
                shown.append((name, scope, *_changes(results, name, scope)))
    headers = ("scenario", "line", *_scenario_columns(results))
    return View("The change in each line on its own", headers, shown).in_currency(results.currency)


def scenario_terms(results: Results) -> View:
    """What each scenario states."""
    shown = []
    for scenario in results.config.scenario:
        stated = scenario.model_dump(exclude_defaults=True)
        changes = [f"{what} times {stated[key]:g}" for key, what in MULTIPLIED.items() if key in stated]
        changes += [f"{shock} of {stated[shock]:g}" for shock in ("c", "b") if shock in stated]
        lines = listed(scenario.lines, most=len(scenario.lines)) if scenario.lines else "all"
        shown.append((scenario.name, lines, listed(changes)))
    return View("What each scenario states", ("scenario", "lines", "change"), shown)


def _scenario_columns(results: Results) -> dict[str, dict[str, str]]:
    """By each header, what picks its rows."""
    pairs = [(basis, measure) for basis in bases_of(results) for measure in ("mean", "capital")]
    return {f"{basis} {measure}": {"basis": basis, "measure": measure} for basis, measure in pairs}


def _changes(results: Results, scenario: str, scope: str) -> list[str]:
    columns = _scenario_columns(results).values()
    return [_change(results.row("scenario_results", scenario=scenario, scope=scope, **each)) for each in columns]


def _change(row: Record | None) -> str:
    if not row or row["change"] is None:
        return MISSING
    error = row["standard_error"]
    if is_within_noise(row["change"], error):
        return NOISE
    if error == 0:
        return signed_amount(row["change"])
    return f"{signed_amount(row['change'])} ± {'?' if error is None else amount(error)}"


@dataclass(frozen=True)
class ComparedProgrammes:
    """One grid's variants, or all the programmes that have no grid."""

    title: str
    rows: Rows
    gross_capital: float | None
    currency: str | None = None

    def name_of(self, row: Record) -> str:
        if not row["varied_treaty"]:
            return row["programme"]
        return ", ".join(_term_in_words(term, value) for term, value in _terms_of(row).items())

    @property
    def capital_name(self) -> str:
        """Premiums and commissions that depend on the losses make it another figure than the book's net capital."""
        has_later_payments = any(row["premium"] != row["deposit"] or row["expected_commission"] for row in self.rows)
        return "net capital with later premiums" if has_later_payments else "net capital"

    @property
    def best(self) -> Record | None:
        """None if buying nothing is best, or if no benefit is known."""
        return next((row for row in self.rows if row["is_best"]), None)

    @property
    def verdict(self) -> str:
        return " ".join([self._standing_of_the_best(), *self._edges_of_the_grid()])

    def _edges_of_the_grid(self) -> Iterator[str]:
        """Where the best has a term's lowest or highest value, and the term can go further, a better may lie beyond."""
        best = self.best
        if not best or not best["varied_treaty"]:
            return
        edges = []
        for term, value in _terms_of(best).items():
            tried = {_terms_of(row)[term] for row in self.rows}
            if 0 < value == min(tried) < max(tried):
                edges.append(f"the lowest {words(term)}")
            elif min(tried) < max(tried) == value < (1 if term == "share" else math.inf):
                edges.append(f"the highest {words(term)}")
        if edges:
            yield f"It has {listed(edges)} that was tried, so better terms may lie beyond: widen the range."

    def _standing_of_the_best(self) -> str:
        if not having(self.rows, "benefit"):
            return "The tail is too heavy for a benefit to exist."
        best = self.best
        if best:
            benefit = money(best["benefit"], self.currency)
            sentence = f"The greatest benefit is {benefit} a year, with {self.name_of(best)}."
        else:
            sentence = "None is worth its cost: the greatest benefit is that of no reinsurance."
        neighbours = [self.name_of(row) for row in self.rows if row["is_near_best"] and not row["is_best"]]
        if best and best["benefit"] <= STANDARD_ERRORS_APART * (best["standard_error"] or 0.0):
            neighbours.insert(0, NO_REINSURANCE)
        if len(neighbours) > MOST_NEIGHBOURS_NAMED:
            return f"{sentence} The simulation cannot tell it from {len(neighbours)} others."
        if neighbours:
            return f"{sentence} The simulation cannot tell it from {'; or from '.join(neighbours)}."
        if any(row["standard_error"] is None for row in self.rows):
            return f"{sentence} The tail is too heavy, or the years too few, to say how sure that is."
        return f"{sentence} It is ahead by more than the simulation's noise."


def _terms_of(variant: Record) -> dict[str, float]:
    """Those that its grid varies."""
    terms = (term.split(" = ") for term in variant["variant"].split(", "))
    return {term: float(value) for term, value in terms}


def _term_in_words(term: str, value: float) -> str:
    return f"no {words(term)}" if math.isinf(value) else f"{words(term)} {amount(value, exact=True)}"


def comparisons(results: Results) -> list[ComparedProgrammes]:
    headline = Headline.of(results)
    gross_capital = book_capital(results, headline.model, headline)
    by_grid = grouped(results.rows("programme_results"), lambda row: row["varied_treaty"] and row["programme"])
    titles = {grid: f"{grid}, at technical prices" if grid else "Programmes as stated" for grid in by_grid}
    return [ComparedProgrammes(titles[grid], rows, gross_capital, results.currency) for grid, rows in by_grid.items()]


def programmes(compared: ComparedProgrammes, most: int) -> View:
    """In their stated order. Of more than `most`, those with the greatest benefit."""
    rows, title = compared.rows, compared.title
    if len(rows) > most:
        best_first = sorted(rows, key=lambda row: (row["benefit"] is None, -(row["benefit"] or 0.0)))
        title += f": the best {most} of {len(rows)}"
        rows = [row for row in rows if row in best_first[:most]]
    nothing = dict.fromkeys(AMOUNT_HEADERS, 0.0) | {"net_capital": compared.gross_capital}
    shown = [(NO_REINSURANCE, MISSING, *_amounts(nothing), "")]
    shown += [(compared.name_of(row), row["prices"], *_amounts(row), _mark(row)) for row in rows]
    headers = AMOUNT_HEADERS | {"net_capital": compared.capital_name.replace("capital ", "capital\n")}
    return View(title, ("terms", "prices", *headers.values(), "standing"), shown).in_currency(compared.currency)


def _amounts(row: Record) -> list[str]:
    return [amount(row[column]) for column in AMOUNT_HEADERS]


def _mark(row: Record) -> str:
    if row["is_best"]:
        return "best"
    if row["is_near_best"]:
        return "as good"
    return "efficient" if row["is_efficient"] else ""
