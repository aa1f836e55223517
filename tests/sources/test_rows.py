"""Every row under the header is accounted for, under its number in a spreadsheet."""

import pytest

HEADER = "Id,Line,Date,Amount,Notes\n"
KEYS = {"claim_id": "Id", "line": "Line"}


def test_each_kind_of_row(reader):
    lines = [
        ('007, Motor ,2020-01-31,10,"two\nlines"', None),
        ("", "blank row"),
        (",,,,", "blank row"),
        (",Motor,2020-01-31,20,", None),
        ("Id,Line,DATE,Amount,Notes", "repeated header"),
        ("A3,Motor,,30,total loss", "missing date"),
        ("A4,,2020-01-31,40,", "missing line"),
        ("A5,,,0,", None),
        ("A6,Motor,N/A,,", None),
        ("A7,Motor,2020-01-31,1,234.50,", "wrong number of fields"),
        ("A8,Motor,2020-01-31,50,a,b,c,d,e,f", "wrong number of fields"),
        ("A9,Motor,2020-01-31", "wrong number of fields"),
        ('B1,Total Loss,2020-01-31,60,"5" pipe', None),
        ("Motor total,,,211,", "total row"),
        (",Total,2020-01-31,211,", "total row"),
        ("Prepared by the claims team", "note"),
        ('"Source: ledger", March', "note"),
    ]
    reading, rows = reader.read("Claims\n\n" + HEADER + "".join(f"{line}\n" for line, _ in lines), **KEYS)
    assert [(row.number, row.problem) for row in rows] == list(enumerate((kind for _, kind in lines), 4))
    first = rows[0]
    assert (first.claim_id, first.line, first.date, first.amount) == ("007", "Motor", "2020-01-31", 10)
    assert [row.number for row in rows if row.detail] == [9, 10, 13, 14, 15]
    assert reading.warnings == ()


def test_a_thousands_comma_that_is_not_quoted_never_reads_as_a_small_claim(reader):
    rows = reader.rows("Date,Amount,Notes\n2020-01-31,5,\n2020-01-31,1,234.50,\n2020-01-31,6,\n")
    assert [row.problem for row in rows] == [None, "wrong number of fields", None]


def test_rows_may_leave_out_empty_fields_by_habit(reader):
    reading, rows = reader.read("Date,Amount,Notes\n2020-01-31,5\n2020-01-31,6,x\n2020-01-31,7\n2020-01-31\n")
    assert [row.problem for row in rows] == [None, None, None, "wrong number of fields"]
    assert "shorter" in reading.warnings[0]


def test_totals_without_a_label_or_with_a_date(reader):
    claims = "Kind,Date,Amount\n" + "".join(f"x,2020,{amount}\n" for amount in (10, 20, 30, 45))
    last_rows = {",,105": "total row", ",,104": "missing date", "Total,2020,105": "total row"}
    for last, problem in last_rows.items():
        assert reader.rows(f"{claims}{last}\n")[-1].problem == problem


@pytest.mark.parametrize(
    ("rows", "totals"),
    [
        ("Total 70,Partial 10,Partial 20,Total 45,Partial 5,Total 900", []),
        ("Partial 10,Partial 20,Total 30,Partial 5,Total 70,Total 90", []),
        ("Partial 10,Total 70,Partial 20,Total 100", [5]),
        ("x 10,x 20,Total 30,x 45,Total 45,Total 75", [4, 6, 7]),
        ("x 10,x 20,x 45,Total 78", [5]),
        ("x 10,x 20,x 45,Total 400", []),
        ("x 10,Subtotal 12,x 45", [3]),
    ],
    ids=["extents", "a sum by chance", "extents and a sum", "subtotals", "nearly a sum", "no sum", "plain label"],
)
def test_a_dated_row_that_says_total_is_a_claim_unless_it_is_a_sum(reader, rows, totals):
    content = "Extent,Date,Amount\n" + rows.replace(",", "\n").replace(" ", ",2020-01-31,") + "\n"
    assert {row.number: row.problem for row in reader.rows(content) if row.problem} == dict.fromkeys(
        totals, "total row"
    )


def test_a_name_that_begins_with_total_is_not_a_total(reader):
    rows = reader.rows("Insured,Id,Date,Amount\nAcme,A1,2020-01-31,5\nTotal Energy,A2,,7\n", claim_id="Id")
    assert rows[1].problem == "missing date"


def test_ids_stay_text(reader):
    ids = ["00123", '="00124"', "\t12.50\xa0", "N/A", "2013081805991"]
    rows = reader.rows("Id,Date,Amount\n" + "".join(f"{claim},2020-01-31,5\n" for claim in ids), claim_id="Id")
    assert [row.claim_id for row in rows] == ["00123", "00124", "12.50", None, "2013081805991"]


def test_a_code_is_not_an_id_but_few_claims_may_have_many_movements(reader):
    code = "".join(f"K{row % 2},Motor,2020-01-{row % 28 + 1:02},5,\n" for row in range(60))
    assert "only 2 distinct values in 60 rows" in reader.refusal(HEADER + code, **KEYS)
    movements = "".join(f"K{row % 2},Motor,2020-01-0{row % 2 + 1},5,\n" for row in range(60))
    assert len(reader.rows(HEADER + movements, **KEYS)) == 60


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (
            HEADER + "A,M,2020-01-31,5,\nTotal,,,900,\n",
            "total in row 3 is 900.00, but the rows add up to 5.00",
        ),
        (
            HEADER + "".join(f"A{n},M,2020-01-31,{n},\n" for n in (1, 2, 4, 7)),
            "Row 5 was read as a claim of 7.00",
        ),
        (HEADER + "2.01308E+12,M,2020-01-31,5,\n", '"2.01308E+12"'),
        (HEADER + 'A,M,2020-01-31,5,"\nB,M,2020-01-31,6,"\n', "Row 2 has a quoted cell"),
        ("A,M,2020-01-30,4,\n" + HEADER + "B,M,2020-01-31,5,\n", "Row 1 looks like data"),
        ("Id,Line,Date,Amount\n" + "A,M,2020-01-31,15.00\n" * 6 + "A,M,2020-01-31,1", "may be cut off"),
        (HEADER + "A,M,21000,5,\n", "SAS"),
    ],
    ids=["total", "dated total", "rounded ids", "ditto marks", "above the header", "clipped", "other origin"],
)
def test_doubts_are_warnings(reader, content, warning):
    [found] = reader.read(content, **KEYS)[0].warnings
    assert warning in found


def test_details_are_bounded(reader):
    rows = reader.rows(f"Date,Amount\n2020-01-31,{'x' * 200_000}\n")
    assert rows[0].detail == f'Amount: "{"x" * 60}..."'


def test_row_numbers_hold_across_threads(reader):
    """The file spans several of DuckDB's buffers, and the connection is free to reorder rows."""
    body = "".join(f"2020-01-31,{row},{'x' * 250}\n" for row in range(2, 2**18))
    reader.con.execute("SET preserve_insertion_order = false")
    try:
        rows = reader.rows("Date,Amount,Notes\n" + body)
        assert reader.con.execute("SELECT current_setting('preserve_insertion_order')").fetchall() == [(False,)]
    finally:
        reader.con.execute("RESET preserve_insertion_order")
    assert len(rows) == 2**18 - 2
    assert all(row.number == row.amount for row in rows)
