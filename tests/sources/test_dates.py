"""Dates in the ways that systems write them, and how a column's order of day and month is decided."""

from datetime import date

import pytest
from pydantic import ValidationError

from commonshock.settings.source import Layout


def column(values):
    return "Date|Amount\n" + "".join(f"{value}|5\n" for value in values)


def dates(reader, values, **keys):
    return [row.date for row in reader.rows(column(values), **keys)]


def test_spellings_with_one_meaning(reader):
    spellings = [
        "2014-01-13",
        " 2014/1/13 ",
        "2014.01.13",
        "20140113",
        "20140113.0",
        "2014年1月13日",
        "20140113235959",
        "2014-01-13T23:59:59.000Z",
        "2014-01-13 23:30:00-05:00",
        "2014-01-13 1:05 PM",
        "2014-01-13 10:00:00 UTC",
        "13-Jan-14",
        "13JAN2014",
        "13JAN2014:10:00:00",
        "13 January 2014",
        "Jan 13, 2014",
        "13. Januar 2014",
        "Monday, January 13th, 2014",
        "13 janv. 2014",
        "13 de enero de 2014",
        "13-JAN-14 10.30.00.000 AM",
        "41652",
        "41652.75",
        "13/01/2014 08:15",
        "13012014",
    ]
    assert dict(zip(spellings, dates(reader, spellings), strict=True)) == dict.fromkeys(spellings, "2014-01-13")


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (["3/4/2024", "25/12/2023"], ["2024-04-03", "2023-12-25"]),
        (["3/4/2024", "12/25/2023"], ["2024-03-04", "2023-12-25"]),
        (["01/01/2020", "02/02/2021"], ["2020-01-01", "2021-02-02"]),
        (["31/03/24", "01/02/23", "15/06/24"], ["2024-03-31", "2023-02-01", "2024-06-15"]),
        (["31.03.98", "01.02.03"], ["1998-03-31", "2003-02-01"]),
        (["98/03/31", "98/02/01", "99/12/13"], ["1998-03-31", "1998-02-01", "1999-12-13"]),
        (["1007-07-01", "2207-07-01"], ["1007-07-01", "2207-07-01"]),
    ],
)
def test_the_whole_column_decides(reader, values, expected):
    assert dates(reader, values) == expected


def test_the_last_of_many_rows_counts_too(reader):
    found = dates(reader, ["01/02/2020"] * 3000 + ["02/13/2020"] * 100)
    assert found[0] == "2020-01-02"


@pytest.mark.parametrize(
    ("values", "date_format", "first"),
    [
        (["03/04/2024", "05/06/2024"], "%m/%d/%Y", "2024-03-04"),
        (["03/04/2024 10:00", "5/6/24"], "%d/%m/%Y %H:%M", "2024-04-03"),
        (["23/03/14", "23/07/02", "22/11/25"], "%y/%m/%d", "2023-03-14"),
        (["13/01/2024", "01/13/2024"], "%d/%m/%Y", "2024-01-13"),
        (["01/02/2020"] * 99 + ["01/13/2020"], "%d/%m/%Y", "2020-02-01"),
        (["310324"], "%d%m%y", "2024-03-31"),
    ],
    ids=["both fit", "with times", "year first fits", "mixed", "one slip", "unknown"],
)
def test_doubt_is_refused_and_the_key_settles_it(reader, values, date_format, first):
    assert "`date_format`" in reader.refusal(column(values))
    assert dates(reader, values, date_format=date_format)[0] == first


def test_impossible_dates_are_rejected_with_their_amounts(reader):
    bad = [
        "2023-02-31",
        "31/02/2023",
        "0200-04-01",
        "9999-12-31",
        "31/12/9999",
        "1899-12-30",
        "00/01/1900",
        "0",
    ]
    bad += ["00:00:00", "2019", "soon", "-41652", "12.50", "infinity"]
    rows = reader.rows(column(bad + ["2020-01-13"] * 2))
    assert [(row.date, row.amount, row.problem, row.detail) for row in rows[:-2]] == [
        (None, 5, "unreadable date", f'Date: "{text}"') for text in bad
    ]


def test_bare_years(reader):
    reading, rows = reader.read(column(["1000", "2010.0", "9999", "999"]))
    assert reading.bare_years
    assert [row.date for row in rows] == ["1000-01-01", "2010-01-01", "9999-01-01", None]


def test_months_are_read_with_a_warning(reader):
    reading, rows = reader.read(column(["2023-06", "Jul 2023", "08/2023"]))
    assert [row.date for row in rows] == ["2023-06-01", "2023-07-01", "2023-08-01"]
    assert "without a day" in reading.warnings[0]


def test_dates_that_a_spreadsheet_half_converted_are_refused(reader):
    converted = [f"2020-{day:02}-03" for day in range(1, 11)]
    assert "swapped" in reader.refusal(column([*converted, "13/03/2020", "25/03/2020"]))


def test_as_of_is_the_latest_and_follows_the_loss_dates(reader):
    content = "Date,Amount,Valued\n25/12/2023,5,01/03/2024\n26/12/2023,5,01/04/2024\n27/12/2023,5,31/12/9999\n"
    assert reader.read(content, as_of="Valued")[0].as_of == date(2024, 4, 1)


@pytest.mark.parametrize(
    "keys",
    [
        {"date_format": "dd/mm/yyyy"},
        {"date_format": "%d/%M/%Y"},
        {"date_format": "%d%d%Y"},
        {"encoding": "hex"},
        {"encoding": "klingon"},
        {"delimiter": "||"},
        {"delimiter": '"'},
    ],
)
def test_keys_that_cannot_work_are_configuration_errors(keys):
    with pytest.raises(ValidationError):
        Layout(**keys)
