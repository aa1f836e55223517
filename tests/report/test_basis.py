"""The basis of the figures: each line's, and each treaty's terms as a slip gives them."""

import tomllib

import pytest
from support.reports import sections
from support.workspaces import SOURCE

from commonshock.findings.treaties import TreatyOutsideTheBook, TreatyOverlaps
from commonshock.report.results import Results
from commonshock.report.sections.basis import basis_section
from commonshock.report.views.attention import as_rows
from commonshock.report.views.basis import filters, line_basis, shared_basis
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
    stated = storm["Other stated assumptions"]
    assert stated == "c of 0.2; b of 0.1; counts: Poisson with mean 20; sizes: gamma with shape 2 and scale 4,000"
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
                "Deposit premium": "EUR 5, the swing's minimum, paid at the start",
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


def test_stated_years_shared_shocks_filters_and_the_days_of_events_are_given(book):
    assert "Only whole years count." in sections(book.report)["basis"]
    results = with_config(
        book,
        f"""keep = {{ Cover = ["BI", "PD"] }}
        drop = {{ Status = [""] }}
        [line.'{book.motor}']
        last_year = 2023
        events = {{ treat = "merge", days = 7 }}
        [portfolio]
        g = 0.05
        groups.property = {{ lines = ["fire", "storm"], b = 0.01 }}""",
    )
    assert "Stated years count as whole" in basis_section(results).lead
    view, _ = line_basis(results)
    motor = {row[0]: row[view.headers.index(book.motor)] for row in view.rows}
    assert motor["Years"] == "2018 to 2023 (last year stated)"
    assert motor["Other stated assumptions"] == "events, found in windows of 7 days, are merged into occurrences"
    assert shared_basis(results).rows == [
        ("the book", "all", "0.05", "not stated"),
        ("property", "fire and storm", "not stated", "0.01"),
    ]
    assert [text for _, text in filters(results).rows] == [
        "Only rows where Cover is “BI” or “PD”",
        "No rows where Status is blank",
    ]


@pytest.mark.parametrize("left_out", [TreatyOverlaps, TreatyOutsideTheBook])
def test_a_slip_says_that_its_treaty_is_not_in_the_net_figures(book, left_out):
    def standing(treaty):
        results = Results(Published(book.root / "published"), 2)
        results.rows("findings").extend(as_rows([left_out(treaty=treaty, other_treaties=(book.treaty,))]))
        return dict(slips(results)[0].rows).get("Standing")

    assert standing("another") is None
    assert "not in the book's net figures" in standing(book.treaty)


def test_a_slip_has_all_that_inures_and_marks_business_that_is_not_priced(book):
    treaties = {"a": [], "b": ["a"], "c": ["b"]}
    tables = (
        f"[[treaty]]\nname = '{name}'\nlines = ['{book.motor}', 'x']\nshare = 0.1\nnet_of = {net_of}\n"
        for name, net_of in treaties.items()
    )
    results = with_config(book, "".join(tables))
    results.row("lines", line=book.motor)["in_book"] = False
    terms = dict(slips(results)[2].rows)
    assert terms["Inuring"] == "Net of b, and so also of a"
    assert terms["Business"] == f"{book.motor} (not in the book, so not priced) and x"
