"""Headers of two rows or of none, merged cells, and periods in place of dates."""

import duckdb
import pytest
import xlsxwriter
from support.workbooks import save_workbook

DATA = "K1,2020-01-31,1,2,10,20\nK2,2020-02-29,3,4,30,40\n"
TWO_ROWS = {
    "names above": "Id,Date,Paid,,Incurred,\n,,Legal,Total,Legal,Total\n",
    "names below": ",,Paid,,Incurred,\nId,Date,Legal,Total,Legal,Total\n",
    "repeated headings": "Id,Date,Paid,Paid,Incurred,Incurred\n,,Legal,Total,Legal,Total\n",
    "pandas": "Id,Date,Paid,Paid,Incurred,Incurred\nUnnamed: 0_level_1,Unnamed: 1_level_1,Legal,Total,Legal,Total\n",
    "signs and numbers": "Id,Date,Paid,,Incurred,\n#,of 2020,Legal,Total,Legal,Total\n",
    "under a title": "Loss run,,,,,\nId,Date,Paid,,Incurred,\n,,Legal,Total,Legal,Total\n",
}


@pytest.mark.parametrize("header", TWO_ROWS.values(), ids=TWO_ROWS)
def test_two_rows_name_a_column_together(reader, header):
    rows = reader.rows(header + DATA, amount="Incurred Total", claim_id="Id")
    assert [(row.claim_id, row.amount, row.problem) for row in rows] == [("K1", 20, None), ("K2", 40, None)]
    assert '"Incurred Legal" and "Incurred Total"' in reader.refusal(header + DATA, amount="Incurred")
    assert '"Paid Total" and "Incurred Total"' in reader.refusal(header + DATA, amount="Total")


@pytest.mark.parametrize(
    ("header", "keys"),
    [
        ("Claim,Loss,Total\nNo,Date,Cost\n", {"loss_date": "Loss Date", "amount": "Total Cost"}),
        ("Id,Date,Amount\n,,(EUR)\n", {}),
        ("Client,Acme,\nId,Date,Amount\n", {}),
        (",,Gross\nId,Date,Amount\n", {}),
    ],
    ids=["wrapped", "units", "remark", "lower row alone"],
)
def test_other_pairs_of_rows(reader, header, keys):
    rows = reader.rows(header + "K1,2020-01-31,5\nK2,2020-01-31,6\n", **keys)
    assert [(row.number, row.amount, row.problem) for row in rows] == [(3, 5, None), (4, 6, None)]


def test_years_can_be_the_parts_of_a_heading(reader):
    content = "Id,Date,Incurred,,\n,,2021,2022,2023\nK1,2020-01-31,1,2,3\nK2,2020-01-31,4,5,6\n"
    assert [row.amount for row in reader.rows(content, amount="Incurred 2022")] == [2, 5]


def test_a_file_without_a_header(reader):
    content = "K1;31.01.2020;5,50\nK2;29.02.2020;6,25\n"
    assert "there is no header row" in reader.refusal(content)
    rows = reader.rows(content, columns=["", "Date", "Amount"])
    assert [(row.number, row.date, row.amount) for row in rows] == [(1, "2020-01-31", 5.5), (2, "2020-02-29", 6.25)]
    assert "`columns` names 5" in reader.refusal(content, columns=["a", "b", "c", "Date", "Amount"])


def test_a_merged_amount_counts_once_and_a_banner_is_no_claim(reader, tmp_path):
    rows = [
        ("Id", "Date", "Note", "Legal", "Amount"),
        (2020, None, None, None, None),
        ("K1", "2020-01-31", "driver", 1, 50),
        (None, None, "passenger", None, None),
        ("K2", "2020-02-29", None, 70, None),
        ("K3", "2020-03-31", 90, None, None),
    ]
    merged = ["A2:E2", "A3:A4", "B3:B4", "D3:D4", "E3:E4", "D5:E5", "C6:E6"]
    path = save_workbook(tmp_path / "a.xlsx", {"Claims": rows}, merged)
    read = reader.rows(path, claim_id="Id", amount=["Legal", "Amount"])
    assert [row.amount for row in read] == [None, 51, None, 70, 90]
    assert (read[2].claim_id, read[2].date, read[2].problem) == ("K1", "2020-01-31", "amount merged with the row above")


def test_a_calculated_formula_is_read_and_one_left_at_zero_is_not(reader, tmp_path):
    for results, problems in (([5, 0, 7], [None] * 3), ([0, 0, 0], ["unreadable amount"] * 3)):
        with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["Date", "Amount"])
            for row, result in enumerate(results, 1):
                sheet.write(row, 0, "2020-01-31")
                sheet.write_formula(row, 1, "=1+1", value=result)
        assert [row.problem for row in reader.rows(tmp_path / "a.xlsx")] == problems


@pytest.mark.parametrize(
    ("cells", "span", "days"),
    [
        (["2003/04", "2004/05"], "split year", ["2004-01-01", "2005-01-01"]),
        (["1999-00", "2015-2016"], "split year", ["2000-01-01", "2016-01-01"]),
        (["2003/04", "2003/05"], "month", ["2003-04-01", "2003-05-01"]),
        (["FY16", "FY 2017"], "financial year", ["2016-01-01", "2017-01-01"]),
        (["2019Q3", "Q4 2019", "1Q20", "2020-T2"], "quarter", ["2019-07-01", "2019-10-01", "2020-01-01", "2020-04-01"]),
        (["2019H1", "H2 2019", "2020 S2"], "half-year", ["2019-01-01", "2019-07-01", "2020-07-01"]),
        (["AY2018", "2019.0", "2 020"], "year", ["2018-01-01", "2019-01-01", "2020-01-01"]),
        (
            ["13/01/2020 3:40 p.m.", "14/01/2020 15h40", "15.01.2020 15.40 Uhr"],
            "day",
            ["2020-01-13", "2020-01-14", "2020-01-15"],
        ),
    ],
)
def test_a_column_of_periods(reader, cells, span, days):
    reading, rows = reader.read("Date,Amount\n" + "".join(f"{cell},{n * n + 5}\n" for n, cell in enumerate(cells)))
    assert (reading.span, [row.date for row in rows]) == (span, days)


@pytest.mark.parametrize(
    ("start", "kind"),
    [(b"<stata_dta><header>", "Stata"), (b"SQLite format 3\0", "`database`")],
)
def test_a_sound_file_of_another_kind_is_named(reader, start, kind):
    assert kind in reader.refusal(start + bytes(200))


def test_a_duckdb_database_is_named(reader, tmp_path):
    with duckdb.connect(tmp_path / "claims.duckdb") as database:
        database.execute("CREATE TABLE claims AS SELECT 1 AS amount")
    assert "a DuckDB database" in reader.refusal(tmp_path / "claims.duckdb")
