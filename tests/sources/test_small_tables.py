"""Tables that are not claims, in which one unreadable row refuses the file."""

import pytest

from commonshock.errors import DataError
from commonshock.settings.source import Layout
from commonshock.sources import read_numbers, read_table

COLUMNS = {"line": "text", "Year": "number", "Exposure": "number"}
HEADER = "Line;Year;Exposure\n"


def table(reader, content):
    return read_table(reader.con, reader.save(content), Layout(), COLUMNS, name="cars.csv", scratch=reader.scratch)


def test_only_rows_of_data_are_returned(reader):
    content = f"Cars\n{HEADER} Motor ;2020;1.200,5\n\n{HEADER};2021;-\nTotal;;1.200,5\nFrom the ledger\n"
    assert table(reader, content) == [
        (3, {"line": "Motor", "Year": 2020, "Exposure": 1200.5}),
        (6, {"line": None, "Year": 2021, "Exposure": None}),
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Motor;2021;many", 'cars.csv: row 3, column "Exposure": "many"'),
        ("Motor;2021;1;2", "cars.csv: row 3 "),
    ],
)
def test_one_bad_row_refuses_the_table(reader, row, message):
    with pytest.raises(DataError, match=message):
        table(reader, f"{HEADER}Motor;2020;5\n{row}\nMotor;2022;6\n")


def numbers(reader, content, **layout):
    path = reader.save(content)
    return read_numbers(reader.con, path, Layout(**layout), "loss", name="years.csv", scratch=reader.scratch).tolist()


@pytest.mark.parametrize(
    "content", ["Loss\n1200.5\n\n-3\n", "Run 7\nYear;Loss\n1;1.200,5\n2;-3\nTotal;1.197,5\n", 'loss\n"1,200.5"\n(3)']
)
def test_a_column_of_numbers(reader, content):
    assert numbers(reader, content) == [1200.5, -3]


def test_a_lone_column_with_decimal_commas_needs_its_delimiter(reader):
    with pytest.raises(DataError, match=r"row 2 .*\n.*delimiter"):
        numbers(reader, "loss\n1,5\n2,25\n")
    assert numbers(reader, "loss\n1,5\n2,25\n", delimiter=";") == [1.5, 2.25]


@pytest.mark.parametrize("cell", ["", "many", "1e300"])
def test_every_row_of_a_column_needs_a_number(reader, cell):
    with pytest.raises(DataError, match='row 3, column "loss"'):
        numbers(reader, f"year,loss\n1,5\n2,{cell}\n3,6\n")


def test_exponents_as_numpy_and_spreadsheets_write_them(reader):
    assert numbers(reader, "loss\n8.0984E+02\n1.200500000000000000e+03\n") == [809.84, 1200.5]
