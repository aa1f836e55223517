"""Subtotals are told by their arithmetic, and claims that equal a sum by chance stay claims."""

import numpy as np
import pytest

YEARS = (2019, 2020, 2021)


def blocks(sizes=(5, 4, 6), seed=0, digits=2):
    rng = np.random.default_rng(seed)
    return {year: rng.lognormal(8, 1, size).round(digits).tolist() for year, size in zip(YEARS, sizes, strict=True)}


def listing(amounts, total, above=False):
    """The rows of Id, Date and Amount, each with whether it is a total. `total` words one from its year and sum."""
    rows = []
    for year, own in amounts.items():
        claims = [(f"K{year}{n},{year}-03-{n % 28 + 1:02},{amount}", False) for n, amount in enumerate(own)]
        summed = [(total.format(year=year, sum=sum(own)), True)]
        rows += summed + claims if above else claims + summed
    return rows


def assert_tells_them(reader, rows, header="Id,Date,Amount", **keys):
    _, read = reader.read("\n".join([header, *(text for text, _ in rows)]) + "\n", **keys)
    assert [row.problem for row in read] == ["total row" if is_total else None for _, is_total in rows]


@pytest.mark.parametrize("keys", [{}, {"claim_id": "Id"}], ids=["no id", "id"])
@pytest.mark.parametrize("above", [False, True], ids=["below", "above"])
@pytest.mark.parametrize(
    "total",
    [
        ",{year}-12-31,{sum:.2f}",
        "小計,{year}-12-31,{sum:.2f}",
        "Razem {year},,{sum:.2f}",
        ",{year} Итог,{sum:.2f}",
        "Yhteensä,{year}-12-31,{sum:.0f}",
        "S{year},{year}-12-31,{sum:.2f}",
        "S{year},{year}-12-31,{sum:.0f}",
    ],
    ids=["blank id", "dated label", "undated label", "label for a date", "rounded", "like a claim", "both"],
)
def test_subtotals_of_any_wording_on_either_side(reader, total, above, keys):
    assert_tells_them(reader, listing(blocks(), total, above), **keys)


@pytest.mark.parametrize("total", [",{year}-12-31,{sum:.2f}", "S{year},{year}-12-31,{sum:.2f}"], ids=["odd", "plain"])
def test_a_year_of_one_claim_and_a_total_of_totals(reader, total):
    amounts = blocks((5, 1, 6))
    grand_total = total.format(year=2021, sum=sum(map(sum, amounts.values())))
    assert_tells_them(reader, [*listing(amounts, total), (grand_total, True)], claim_id="Id")


def test_a_grand_total_that_looks_like_a_claim(reader):
    amounts = blocks()
    claims = [row for row in listing(amounts, "") if not row[1]]
    assert_tells_them(reader, [*claims, (f"K9,2021-12-31,{sum(map(sum, amounts.values())):.2f}", True)], claim_id="Id")


def test_years_within_lines(reader):
    rows = []
    for seed, line in enumerate(("Motor", "Fire")):
        amounts = blocks(seed=seed)
        rows += [(f"{line},{text}", is_total) for text, is_total in listing(amounts, "Suma,{year}-12-31,{sum:.2f}")]
        rows.append((f"{line},Suma,,{sum(map(sum, amounts.values())):.2f}", True))
    assert_tells_them(reader, rows, "Line,Id,Date,Amount", claim_id="Id", line="Line")


def test_one_year_alone_may_have_a_subtotal(reader):
    rows = listing(blocks(), ",{year}-12-31,{sum:.2f}")
    assert_tells_them(reader, [row for row in rows if not row[1] or "2020" in row[0]], claim_id="Id")


def test_subtotals_among_claims_that_have_no_id_either(reader):
    rows = listing(blocks((9, 9, 9)), ",{year}-12-31,{sum:.2f}")
    rows = [(text if n % 3 else "," + text.partition(",")[2], is_total) for n, (text, is_total) in enumerate(rows)]
    assert_tells_them(reader, rows, claim_id="Id")


def test_blocks_longer_than_the_first_search(reader):
    assert_tells_them(reader, listing(blocks((21_000, 300, 50)), "S{year},{year}-12-31,{sum:.2f}"))


def test_a_subtotal_includes_the_rows_that_are_dropped(reader):
    _, rows = reader.read(
        "Id,Date,Amount\n" + "".join(f"{text}\n" for text, _ in listing(blocks(), ",{year}-12-31,{sum:.2f}")),
        drop={"Id": ["K20191"]},
    )
    assert [row.number for row in rows if row.problem == "total row"] == [7, 12, 19]


@pytest.mark.parametrize(
    "amounts",
    [[500, 500], [500, 500, 1000, 730.5, 80], [100, 200, 300, 100, 200, 300], [123.45, 123.45, 246.9] * 4],
    ids=["equal", "sum of equals", "round", "tariff"],
)
def test_claims_that_equal_a_sum_stay(reader, amounts):
    assert_tells_them(reader, [(f"K{n},2020-01-31,{amount}", False) for n, amount in enumerate(amounts)], claim_id="Id")


def test_an_equal_claim_without_an_id_stays(reader):
    rows = ["K1,2020-01-31,731.55", ",2020-01-31,731.55", "K3,2020-02-01,40", "K4,2020-02-02,55"]
    assert_tells_them(reader, [(row, False) for row in rows], claim_id="Id")


def test_round_claims_with_blank_ids_are_hardly_ever_taken_for_totals(reader):
    rng = np.random.default_rng(0)
    for _ in range(25):
        amounts = rng.choice([100, 200, 250, 500, 1000], 80)
        ids = np.where(rng.random(80) < 0.15, "", [f"K{n}" for n in range(80)])
        rows = [
            f"{claim},{2015 + n // 16}-06-01,{amount}"
            for n, (claim, amount) in enumerate(zip(ids, amounts, strict=True))
        ]
        assert_tells_them(reader, [(row, False) for row in rows], claim_id="Id")


def test_rows_go_with_the_totals_whose_label_or_place_they_have(reader):
    rows = listing(blocks(), "Razem,{year}-12-31,{sum:.2f}\nSrednia,{year}-12-31,{year}.5")
    rows = [(line, is_total) for text, is_total in rows for line in text.splitlines()]
    assert_tells_them(reader, rows[1:])  # the first block no longer adds up


def test_totals_that_are_carried_forward(reader):
    rows, so_far = [], 0
    for text, is_total in listing(blocks(), "{sum}"):
        so_far += float(text) if is_total else 0
        rows.append((f"Übertrag,2021-12-31,{so_far:.2f}" if is_total else text, is_total))
    assert_tells_them(reader, rows)


def test_one_round_match_is_no_proof_and_the_search_can_be_turned_off(reader):
    rows = ["A1,2020-01-31,500", "A2,2020-01-31,500", ",2020-01-31,1000", "A4,2020-02-01,40"]
    assert_tells_them(reader, [(row, False) for row in rows], claim_id="Id")
    with_totals = listing(blocks(), ",{year}-12-31,{sum:.2f}")
    assert_tells_them(reader, [(text, False) for text, _ in with_totals], find_subtotals=False)


def test_small_amounts_that_nearly_add_up_by_chance_stay(reader):
    for seed in range(10):
        amounts = (1 + np.random.default_rng(seed).pareto(1.3, 60)).round(3)
        assert_tells_them(
            reader, [(f"K{n},{2010 + n // 6}-06-01,{amount}0", False) for n, amount in enumerate(amounts)]
        )
