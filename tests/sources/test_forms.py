"""One table gives the same rows in every form, and a damaged form is refused."""

import bz2
import csv
import gzip
import io
import lzma
import zipfile
from datetime import date, datetime
from tempfile import TemporaryDirectory

import duckdb
import openpyxl
import pytest
import xlwt

from commonshock.errors import DataError
from commonshock.settings.source import Layout
from commonshock.sources import NOT_CLAIMS, limits, read_numbers

HEADER = ["Claim No", "Line", "Date", "Amount", "Notes"]
CLAIMS = [
    ["00123", "Motor", date(2021, 3, 4), 1234.5, "rear, minor"],
    ["00124", "Propriété", date(2021, 11, 25), 250000.0, 'said "no"'],
    ["00125", "Motor", date(2022, 1, 2), 1.234, "two\n\nlines"],
    ["00126", "Motor", date(2022, 7, 31), -40.0, None],
    ["00127", "Motor", date(2023, 12, 13), None, "open"],
]
EXPECTED = [(claim, line, day.isoformat(), amount, None) for claim, line, day, amount, _ in CLAIMS]
KEYS = {"claim_id": "claim no", "line": "LINE"}


def text(rows=(HEADER, *CLAIMS), **dialect):
    out = io.StringIO()
    csv.writer(out, **{"lineterminator": "\n"} | dialect).writerows(rows)
    return out.getvalue()


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def xlsx(sheets, top=1, left=1):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "Hidden" else "visible"
        for row, values in enumerate(rows, top):
            for column, value in enumerate(values, left):
                sheet.cell(row, column, value)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Claims")
    for row, values in enumerate([HEADER, *CLAIMS]):
        for column, value in enumerate(values):
            sheet.write(row, column, value, xlwt.easyxf(num_format_str="M/D/YY" if column == 2 else "General"))
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def parquet(date_type="DATE", amount_type="DOUBLE", rows=CLAIMS):
    with duckdb.connect() as con, TemporaryDirectory() as folder:
        con.execute("SET TimeZone = 'UTC'")
        con.execute(f'CREATE TABLE t ("Claim No" TEXT, Line TEXT, Date {date_type}, Amount {amount_type}, Notes TEXT)')
        for row in rows:
            con.execute("INSERT INTO t VALUES (?, ?, ?, ?, ?)", row)
        con.execute("COPY t TO ? (FORMAT parquet)", [f"{folder}/t"])
        return con.execute("SELECT content FROM read_blob(?)", [f"{folder}/t"]).fetchall()[0][0]


def german():
    rows = [
        [claim, line, f"{day:%d.%m.%Y}", f"{amount or ''}".replace(".", ","), notes]
        for claim, line, day, amount, notes in CLAIMS
    ]
    return text([HEADER, *rows], delimiter=";", lineterminator="\r\n").encode("cp1252")


FORMS = {
    "csv": text,
    "no final line end": lambda: text().rstrip(),
    "marked UTF-8, all quoted": lambda: text(quoting=csv.QUOTE_ALL).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda: text(delimiter="\t", lineterminator="\r\n").encode("utf-16"),
    "unmarked UTF-16": lambda: text().encode("utf-16-be"),
    "German Excel": german,
    "old Mac line ends": lambda: text(delimiter="|").replace("\n", "\r"),
    "mixed line ends and an end-of-file mark": lambda: text().replace("\n", "\r\n", 2) + "\x1a",
    "titles and foot": lambda: f'"Claims" report\nAs at,2024-01-31\n\n{text()}\nTotal,,,251195.73\nEnd of report',
    "columns reversed": lambda: text([row[::-1] for row in [HEADER, *CLAIMS]]),
    "line break in the header": lambda: text([["CLAIM\nNO", *HEADER[1:]], *CLAIMS]),
    "delimiter after each row": lambda: text([HEADER, *([*row, ""] for row in CLAIMS)]),
    "delimiter after the header": lambda: text([[*HEADER, ""], *CLAIMS]),
    "backslashes before quotes": lambda: text().replace('""no""', '\\"no\\", twice'),
    "gzip": lambda: gzip.compress(text().encode()),
    "bzip2": lambda: bz2.compress(text().encode()),
    "xz": lambda: lzma.compress(text().encode()),
    "zip": lambda: zipped({"q/claims.txt": text(), "__MACOSX/q/._claims.txt": "x", "README.txt": "x"}),
    "xlsx": lambda: xlsx({"Cover": [["Claims"]], "Empty": [], "Data": [HEADER, *CLAIMS], "Hidden": [HEADER, *CLAIMS]}),
    "xlsx in zip": lambda: zipped({"claims.xlsx": xlsx({"Data": [HEADER, *CLAIMS]})}),
    "xls": xls,
    "parquet": parquet,
    "parquet of other types": lambda: parquet("TIMESTAMPTZ", "DECIMAL(18, 3)"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_claims(reader, form):
    reading, rows = reader.read(FORMS[form](), **KEYS)
    claims = [row for row in rows if row.problem not in NOT_CLAIMS]
    assert [(row.claim_id, row.line, row.date, row.amount, row.problem) for row in claims] == EXPECTED
    assert reading.rows == len(rows)
    assert len(reading.warnings) == (1 if form == "German Excel" else 0)  # its encoding is assumed
    assert not list(reader.scratch.iterdir())


def test_what_was_detected_is_reported(reader):
    reading, _ = reader.read(gzip.compress(b"Title\r\n" + german()), **KEYS)
    assert reading.detected == {
        "format": "delimited text in gzip",
        "encoding": "cp1252 (assumed)",
        "delimiter": "semicolon",
        "header row": "2",
        "decimal": ",",
        "date_format": "day first",
    }
    assert '"Propriété"' in reading.warnings[0]


def test_a_code_page_is_stated_or_told_by_the_header(reader):
    content = "Date,Сумма,Amount,Line\n2020-01-01,5,5,Каско\n".encode("cp1251")
    assert reader.rows(content, line="Line", encoding="windows-1251")[0].line == "Каско"
    assert reader.rows(content, line="Line", amount="сумма")[0].line == "Каско"
    assert "`encoding`" in reader.refusal(content, encoding="utf-8")


def test_one_broken_letter_does_not_make_utf8_a_code_page(reader):
    content = "Date,Amount,Line,Notes\n2020-01-01,5,Propriété,déjà ".encode() + b"\xc3\n"
    assert reader.rows(content, line="Line")[0].line == "Propriété"


OPEN_IT = "a formula that was never calculated: open the workbook in Excel, and save it"


def test_a_workbook_keeps_its_row_numbers_and_its_broken_cells(reader):
    amounts = [1.234, "#DIV/0!", "=1+1", "2.500,75"]
    table = [["Date", "Amount", "Id"], *([datetime(2020, 1, 31, 9), amount, 7.5] for amount in amounts)]
    rows = reader.rows(xlsx({"Data": table}, top=3, left=2), claim_id="Id")
    assert [(row.number, row.amount, row.detail) for row in rows] == [
        (4, 1.234, None),
        (5, None, 'Amount: "#DIV/0!"'),
        (6, None, f'Amount: "#UNCALCULATED", {OPEN_IT}'),
        (7, 2500.75, None),
    ]
    assert {(row.date, row.claim_id) for row in rows} == {("2020-01-31", "7.5")}


def test_two_sheets_with_the_columns_need_a_choice(reader):
    book = xlsx({"Motor": [HEADER, *CLAIMS], "Fire": [HEADER, CLAIMS[0]]})
    assert "`sheet`" in reader.refusal(book)
    assert len(reader.rows(book, sheet="fire")) == 1
    assert 'Did you mean "Fire"' in reader.refusal(book, sheet="Fires")


def test_a_lone_column_on_two_sheets_needs_a_choice(reader):
    path = reader.save(xlsx({"Gross": [["loss"], [5], [6]], "Net": [["loss"], [3]]}))
    place = {"name": "years.xlsx", "scratch": reader.scratch}
    with pytest.raises(DataError, match=r'several sheets .*"Gross".*"Net"'):
        read_numbers(reader.con, path, Layout(), "loss", **place)
    assert read_numbers(reader.con, path, Layout(sheet="Net"), "loss", **place).tolist() == [3]


def test_a_header_without_rows_is_zero_rows(reader):
    for content in ("Date,Amount", parquet(rows=[])):
        assert reader.read(content)[0].rows == 0


@pytest.mark.parametrize("form", ["gzip", "bzip2", "xz", "zip", "xlsx", "xls", "parquet"])
def test_a_cut_off_file_is_refused(reader, form):
    content = FORMS[form]()
    assert "cut" in reader.refusal(content[: len(content) // 2])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf\r\n,,\r\n", "empty"),
        ('Date,Amount,Notes\n2020-01-01,5,ok\n2020-01-02,6,"unfini', "row 3 opens a quotation mark"),
        ('Date,Amount,Notes\n2020-01-01,5,"first line\n', "row 2 opens a quotation mark"),
        ('Date,Amount,Notes\n2020-01-01,5,"open\n2020-01-02,6,"a, b"\n', "row 2 opens a quotation mark"),
        ("Date,Amount,Notes\n2020-01-01,5,ok\n2020-01-02,6", "middle of row 3"),
        ("Date,Amount\n2020-01-01,5\n".encode("utf-16")[:-1], "cut off"),
        (b"Date,Amount\n2020-01-01,5\n" + bytes(500), "zero bytes"),
        (b"<html><table><tr><td>Date", "web page"),
        (bytes(range(256)), "not delimited text"),
        (zipped({"a.csv": text(), "b.csv": text()}), '"a.csv" and "b.csv"'),
        ("Title\nDate,Amount Paid\n2020-01-01,5\n", 'no column "Amount". Did you mean "Amount Paid"?\nRow 2'),
        ("Date,Amount,AMOUNT\n2020-01-01,5,6\n", '2 columns named "Amount"'),
        ("Date:Amount\n2020-01-01:5\n", "`delimiter`"),
        ("Date,Amount,Paid\n2020-01-01,5,1\nDate,Paid,Amount\n2020-01-02,1,5\n", "row 3 is a second header"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_a_refusal_names_its_cause(reader, content, cause):
    assert cause in reader.refusal(content)


def test_long_rows_and_many_columns_are_refused(reader):
    start = "Date,Amount,Notes\n2020-01-01,5,"
    assert "row 2 is longer than the limit of 1 MB" in reader.refusal(start + "x" * 3 * limits.MB)
    assert "row 2 is longer" in reader.refusal(start + '"' + ("x" * 99 + "\n") * 30_000 + '"\n')
    assert "limit of 2,000" in reader.refusal("Date,Amount" + ",x" * 2_000 + "\n")


def test_unpacking_stops_at_the_limit(reader, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", limits.MB)
    content = b"Date,Amount\n" + b"2020-01-01,5\n" * 200_000
    for packed in (gzip.compress(content), zipped({"claims.csv": content})):
        assert "unpacks to more than 1 MB" in reader.refusal(packed)


def test_a_file_that_packs_too_well_is_refused_early(reader, monkeypatch):
    monkeypatch.setattr(limits, "PACKING_ALLOWANCE", limits.MB)
    assert "500 times its size" in reader.refusal(gzip.compress(b"\n" * 16 * limits.MB) * 100)


def test_too_many_rows_are_refused(reader, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 3)
    for content in (text(), "Date,Amount\n" + "2020-01-01,5\n" * 3, parquet()):
        assert "3 rows" in reader.refusal(content)


@pytest.mark.parametrize("corner", ["XFD1048576", "BZ1048576"])
def test_a_cell_in_the_far_corner_does_not_take_the_machine(reader, monkeypatch, corner):
    monkeypatch.setattr(limits, "WORKBOOK_MEMORY", 200 * limits.MB)
    book = openpyxl.Workbook()
    book.active.append(HEADER)
    book.active[corner] = "x"
    out = io.BytesIO()
    book.save(out)
    assert "stray cells" in reader.refusal(out.getvalue())
