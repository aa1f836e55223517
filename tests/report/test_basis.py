"""The basis of the figures: each line's, and each treaty's terms as a slip gives them."""

import tomllib

import pytest
from support.reports import sections
from support.workspaces import SOURCE

from commonshock.report.results import Results
from commonshock.report.views.basis import line_basis
from commonshock.report.views.slips import slips
from commonshock.settings.config import parse_config
from commonshock.store.published.versions import Published


def with_config(book, text):
    results = Results(Published(book.root / "published"), 2)
    results.config = parse_config(tomllib.loads(SOURCE + text), "test")
    return results


def test_each_line_has_its_years_adjustments_and_what_was_stated(book):
    view, _ = line_basis(Results(Published(book.root / "published"), 2))
    motor, storm = ({row[0]: row[view.headers.index(line)] for row in view.rows} for line in (book.motor, book.storm))
    assert (motor["Years"], motor["Data"]) == ("2018 to 2023", f"{len(book.claims)} claims")
    assert motor["Exposure"] == "1.00 in 2018 to 2.00 in 2023 (stated); scaled to 2.00; 2.00 in 2024"
    assert [motor[topic] for topic in ("Threshold", "Limit", "Prices", "Development")] == [
        "none", "none", "not restated", "none"
    ]  # fmt: skip
    assert (
        storm["Stated"] == "c of 0.2; b of 0.1; counts: Poisson with mean 20; sizes: gamma with shape 2 and scale 4,000"
    )
    assert "EUR 2,000 xs EUR 5,000, each and every claim" in sections(book.report)["basis"]


def test_a_threshold_a_limit_an_index_and_development_are_given(book):
    results = with_config(book, f"[line.'{book.motor}']\nthreshold=500\nlimit=1e6")
    (calibration,) = results.rows("calibration", line=book.motor)
    calibration.update(threshold=605.0, claim_limit=1e6)
    keys = {"line": book.motor, "file": None}
    results.rows("adjustments").extend(
        [
            {**keys, "adjustment": "index", "basis": "trend", "year": 2021, "value": 100 / 121},
            {**keys, "adjustment": "index", "basis": "trend", "year": 2023, "value": 1.0},
            {**keys, "adjustment": "development.amounts", "basis": "chain_ladder", "year": 2023, "value": 1.25},
            {**keys, "adjustment": "development.amounts", "basis": "chain_ladder", "year": 2022, "value": 1.05},
        ]
    )
    view, _ = line_basis(results)
    motor = {row[0]: row[view.headers.index(book.motor)] for row in view.rows}
    assert (motor["Threshold"], motor["Limit"]) == ("500 in each year's prices; 605 once restated", "1,000,000")
    assert motor["Prices"].startswith("a fitted trend of +10.0% a year; restated to")
    assert motor["Development"] == "amounts of 2023 times 1.250 (chain ladder)"


def test_what_fifty_lines_have_in_common_is_said_once(fifty):
    view, in_common = line_basis(Results(Published(fifty.root / "published"), 2))
    assert [row[0] for row in view.rows] == fifty.lines
    assert "years" not in view.headers
    assert "Years: 2018 to 2023." in in_common


@pytest.mark.parametrize(
    ("keys", "terms"),
    [
        (
            "attachment = 1e6\nlimit = 4e6\nreinstatements = [0, 1, 1]\npremium = 5e5\nshare = 0.625",
            {
                "Type": "Excess of loss",
                "Cover": "EUR 4,000,000 xs EUR 1,000,000, each and every claim",
                "Reinstatements": "1 free, then 2 at 100%, pro rata to amount",
                "Aggregate limit": "EUR 16,000,000 a year",
                "Share": "62.5%",
                "Premium": "EUR 500,000 for the share, paid at the start",
            },
        ),
        ("attachment = 10", {"Cover": "Unlimited xs EUR 10, each and every claim", "Premium": "Not stated"}),
        ("limit = 10\nreinstatements = []", {"Reinstatements": "Nil", "Aggregate limit": "EUR 10 a year"}),
        (
            "share = 0.3\npremium = 90\nceding_commission = 0.2\nprofit_commission = { share = 0.5, expenses = 0.07 }",
            {"Type": "Quota share", "Ceding commission": "20%", "Profit commission": "50%, after expenses of 7%"},
        ),
        (
            "aggregate_deductible = 900\ncorridor = { attachment = 20, limit = 30, share = 0.5 }\n"
            "swing = { factor = 1.25, minimum = 5, maximum = 50 }\nloading = { mean = 0.1, sd = 0.2 }",
            {
                "Type": "Stop loss",
                "Loss corridor": "The cedant keeps 50% of EUR 30 xs EUR 20 a year",
                "Swing rating": "125% of the loss, at least EUR 5 and at most EUR 50",
                "Technical premium": "From the expected loss, plus 10% of it and 20% of the SD",
            },
        ),
        (
            "sections = [{ name = 'a', sections = [{ name = 'x', attachment = 7, share = 0.5 }] },"
            " { name = 'b', net_of = ['a'] }]",
            {
                "Section: a / x": "Cover: Unlimited xs EUR 7, each and every claim. Share: 50%.",
                "Section: b": "Inuring: Net of a.",
            },
        ),
    ],
    ids=["excess of loss", "unlimited", "no reinstatement", "quota share", "stop loss", "sections"],
)
def test_a_treatys_terms_are_as_a_slip_gives_them(book, keys, terms):
    (slip,) = slips(with_config(book, f"[[treaty]]\nname = 't'\nlines = ['motor']\n{keys}"))
    assert terms.items() <= dict(slip.rows).items()
