"""What a stage returns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar

from commonshock.findings import Finding
from commonshock.store.tables.rows import Row

AnyRow = TypeVar("AnyRow", bound=Row)


@dataclass(frozen=True, kw_only=True)
class StageResult:
    """What a stage has to publish. If later stages need more of it, a subclass has that in fields of its own."""

    rows: Sequence[Row] = ()
    findings: Sequence[Finding] = ()

    def publishing(self, *results: "StageResult") -> Self:
        """For a step of several stages: this result's own fields, with the rows and findings of all these."""
        gathered = together(*results)
        return replace(self, rows=gathered.rows, findings=gathered.findings)

    def table(self, kind: type[AnyRow]) -> list[AnyRow]:
        """The rows of one table. This is for checking and publishing them, and not for handing values on."""
        return [row for row in self.rows if type(row) is kind]

    def records(self, table: str) -> list[dict[str, Any]]:
        """The same by the table's name, as reading them from a version would give them."""
        return [vars(row) for row in self.rows if row.table == table]


def together(*results: StageResult) -> StageResult:
    """All that these results have to publish, in their order."""
    return StageResult(
        rows=[row for result in results for row in result.rows],
        findings=[finding for result in results for finding in result.findings],
    )
