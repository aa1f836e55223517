import pytest

from commonshock.errors import DataError
from commonshock.extracts import read_table
from commonshock.settings.source import Layout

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
