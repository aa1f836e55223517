"""What the report says of treaties' savings, of moves, of dependence and of a grid's best terms."""

import pytest
from support.reports import sections

from commonshock.changes.versions import between
from commonshock.report.charts.decisions import ABOVE, BELOW, names_apart
from commonshock.report.results import Results
from commonshock.report.sections.summary import summarise
from commonshock.report.views.decisions import ComparedProgrammes
from commonshock.report.views.headline import in_sentences
from commonshock.report.views.moves import why_it_moved
from commonshock.store.published.versions import Published


@pytest.fixture
def results(book):
    return Results(Published(book.root / "published"), 2)


def test_net_capital_has_what_the_treaties_save_of_this_versions_gross(book):
    of_forecast = "SELECT basis, value FROM treaty_book WHERE model = 'forecast' AND measure = "
    tails, means = book.pairs(f"{of_forecast} 'tvar' AND level = 0.99"), book.pairs(f"{of_forecast} 'mean'")
    saved = (tails["gross"] - means["gross"]) - (tails["net"] - means["net"])
    assert f"Treaties save EUR {saved / 1000:#.3g}k of the gross." in sections(book.report)["summary"]


def test_a_treaty_that_could_not_be_priced_is_not_denied(results):
    results.rows("treaty_book").clear()
    assert summarise(results).tiles[-1].note == "As gross, since no treaty of the book could be priced"


def test_amounts_are_not_compared_across_currencies_and_a_place_in_the_book_is_told_plainly(book, results):
    for row in results.rows("changes"):
        row.update(before=0.1, after=0.2, is_noise=False)
    results.manifest.config["study"]["currency"] = "USD"
    results.manifest.config["line"][book.motor]["in_book"] = False
    told = why_it_moved(results, between(Published(book.root / "published"), 1, 2))
    assert "c 0.100 → 0.200" in told["Largest moves"]
    assert "expected loss" not in told["Largest moves"]
    assert f"{book.motor} is now stated to be out of the book" in told["Assumptions"]


@pytest.mark.parametrize(("error", "end"), [(1e9, "simulation's noise."), (None, "is noise."), (1e-9, "k.")])
def test_joined_and_independent_portfolios_differ_only_beyond_noise(results, error, end):
    results.rows("calibration").clear()
    for row in results.rows("risk_measures"):
        row["standard_error"] = error
    assert in_sentences(results).endswith(end)


@pytest.mark.parametrize(
    ("term", "values", "best", "edge"),
    [
        ("attachment", (1, 2, 3), 3, "the highest attachment"),
        ("attachment", (1, 2, 3), 1, "the lowest attachment"),
        ("attachment", (1, 2, 3), 2, None),
        ("attachment", (0, 2), 0, None),
        ("attachment", (2,), 2, None),
        ("limit", (5, "inf"), "inf", None),
        ("share", (0.5, 1), 1, None),
    ],
)
def test_best_terms_at_the_edge_of_their_grid_are_said_to_be(term, values, best, edge):
    common = {"varied_treaty": "t", "benefit": 9.0, "standard_error": 1.0, "is_near_best": False}
    rows = [{**common, "variant": f"{term} = {value}", "is_best": value == best} for value in values]
    verdict = ComparedProgrammes("", rows, 1.0).verdict
    assert ("widen the range" in verdict) == bool(edge)
    assert not edge or edge in verdict


def test_names_of_near_points_take_other_sides_and_a_third_is_left_out():
    best, near, third, far = (
        {"name": "a name", "net_cost": cost, "net_capital": capital, "is_best": cost == 10}
        for cost, capital in ((10, 50), (11, 49.5), (12, 49), (60, 10))
    )
    assert names_apart([third, near, best, far], 100, 100) == {ABOVE: [best, far], BELOW: [near]}
