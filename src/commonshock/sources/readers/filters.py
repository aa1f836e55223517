"""`keep` and `drop`: the rows that the values of their columns leave out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import duckdb

from commonshock.sources.columns.table import Table, statement_on

ValuesByColumn = Mapping[str, tuple[str, ...]]


@dataclass(frozen=True)
class RowFilter:
    table: Table
    keep: ValuesByColumn
    drop: ValuesByColumn

    @property
    def _rules(self) -> list[tuple[str, tuple[str, ...]]]:
        return [*self.keep.items(), *self.drop.items()]

    @property
    def sql(self) -> str:
        """True of a row that is left out. The values are its `parameters`, and never a part of its text."""
        conditions = []
        for number, (column, _) in enumerate(self._rules):
            keys = f"[extract_value_key(value) FOR value IN $filter_{number}::VARCHAR[]]"
            matches = f"list_contains({keys}, extract_value_key({self.table.cell(column)}))"
            conditions.append(f"NOT {matches}" if number < len(self.keep) else matches)
        return " OR ".join(conditions) or "false"

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {f"filter_{number}": list(values) for number, (_, values) in enumerate(self._rules)}

    def unmatched(self, con: duckdb.DuckDBPyConnection) -> Iterator[tuple[str, str]]:
        """Each column and value that no row has."""
        for column, values in self._rules:
            query = statement_on("filter_values", cell=self.table.cell(column))
            for (value,) in sorted(con.execute(query, {"values": list(values)}).fetchall()):
                yield column, value
