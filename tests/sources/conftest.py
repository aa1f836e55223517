from itertools import count
from pathlib import Path
from typing import NamedTuple

import duckdb
import pytest

from commonshock.errors import DataError
from commonshock.settings.source import Mapping
from commonshock.sources import read_extract
from commonshock.store.warehouse.loads import migrate


class ReadRow(NamedTuple):
    """A row of `extract_rows`, with its date as text."""

    number: int
    claim_id: str | None
    line: str | None
    date: str | None
    amount: float | None
    problem: str | None
    detail: str | None


class Reader:
    """Reads bytes or text as a file without an extension, as the archive holds it."""

    def __init__(self, folder):
        self.folder = folder
        self.scratch = folder / "scratch"
        self.scratch.mkdir()
        self.con = duckdb.connect(str(folder / "warehouse.duckdb"))
        migrate(self.con)
        self.ids = count(1)

    def save(self, content):
        if isinstance(content, Path):
            return content
        path = self.folder / "copy"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def read(self, content, **keys):
        """The reading and its rows. `keys` are those of a [[source]]; the columns are Date and Amount unless given."""
        mapping = Mapping(**{"loss_date": "Date", "amount": "Amount"} | keys)
        reading_id = next(self.ids)
        reading = read_extract(
            self.con,
            self.save(content),
            mapping,
            name="claims.csv",
            reading_id=reading_id,
            scratch=self.scratch,
        )
        rows = self.con.execute(
            "SELECT row_number, claim_id, line, loss_date::VARCHAR, amount, problem, detail "
            "FROM extract_rows WHERE reading_id = ? ORDER BY row_number",
            [reading_id],
        ).fetchall()
        return reading, [ReadRow(*row) for row in rows]

    def rows(self, content, **keys):
        return self.read(content, **keys)[1]

    def refusal(self, content, **keys):
        """The message with which the content is refused."""
        with pytest.raises(DataError) as caught:
            self.read(content, **keys)
        message = str(caught.value)
        assert message.startswith("claims.csv: ")
        assert "\n" in message, "a refusal says what to do next"
        return message


@pytest.fixture(scope="session")
def reader(tmp_path_factory):
    # Characters that a glob, SQL or Hive partitioning would take for their own.
    folder = tmp_path_factory.mktemp("extracts") / "o'brien [2024]" / "field_0=x"
    folder.mkdir(parents=True)
    reader = Reader(folder)
    yield reader
    reader.con.close()
