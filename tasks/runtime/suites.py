"""Running a Great Expectations suite from `expectations/` over frames of bounded size.

Each expectation's `meta` names the frame that it checks. A critical one has the `message` with which it refuses the
run, and a warning has the `code` of its finding. Both are filled in from a failing row's columns, `file` and `count`.
With `each`, every failing row is reported, and otherwise the first.

A batch that an earlier run checked is not checked again, so Great Expectations is loaded only for rows that are new.
"""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from commonshock.errors import DataError
from commonshock.findings import Finding
from commonshock.findings.catalogue import CATALOGUE
from commonshock.sql import statement
from commonshock.store.cache.keys import key_of
from commonshock.store.database import Connection
from commonshock.store.tables import DataQuality
from commonshock.tasks.runtime import validator
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.runtime.run import Run

if TYPE_CHECKING:
    from pandas import DataFrame

MOST_IN_A_REFUSAL = 5
BATCH_VECTORS = 500  # of 2,048 rows each


@dataclass
class _Expectation:
    """One expectation as its suite gives it, and its results over the batches so far."""

    spec: dict[str, Any]
    checked: int = 0
    unexpected: int = 0
    failing_rows: list[dict[Any, Any]] = field(default_factory=list)

    @property
    def meta(self) -> dict[str, Any]:
        return self.spec["meta"]

    def failures(self, file_names: Sequence[str]) -> list[dict[str, Any]]:
        """The facts of each failure that is to be reported."""
        if self.unexpected and not self.failing_rows:
            raise DataError(f'"{self.spec["description"]}" fails for {self.unexpected:,} rows.')
        failures = []
        for row in self.failing_rows if self.meta.get("each") else self.failing_rows[:1]:
            file = {"file": file_names[int(row["position"])]} if "position" in row else {}
            failures.append(row | file | {"count": self.unexpected})
        return failures

    def finding(self, facts: Mapping[str, Any]) -> Finding:
        declared = CATALOGUE[self.meta["code"]]
        values = {each.name: facts[each.name] for each in fields(declared) if each.name != "line"}
        return declared(line=facts.get("line") if self.meta.get("each") else None, **values)

    def row(self, suite: str) -> DataQuality:
        kwargs = self.spec["kwargs"]
        return DataQuality(
            suite=suite,
            expectation=self.spec["type"],
            column_name=kwargs.get("column") or kwargs.get("column_B") or ", ".join(kwargs["column_list"]),
            success=not self.unexpected,
            unexpected_count=self.unexpected,
            checked_count=self.checked,
            severity=self.spec["severity"],
            description=self.spec["description"],
        )


def run_suite(
    run: Run, name: str, frames: Mapping[str, Iterable["DataFrame"]], file_names: Sequence[str] = ()
) -> StageResult:
    """Raises `DataError` on a critical failure. `file_names` translates a frame's `position` column."""
    suite = json.loads(files("commonshock.expectations").joinpath(f"{name}.json").read_text(encoding="utf-8"))
    expectations = [_Expectation(spec) for spec in suite["expectations"]]
    for frame, batches in frames.items():
        of_frame = [each for each in expectations if each.meta["frame"] == frame]
        for batch in batches:
            _validate(run, of_frame, batch)

    findings = []
    for expectation in expectations:
        failures = expectation.failures(file_names)
        if failures and expectation.spec["severity"] == "critical":
            messages = [expectation.meta["message"].format(**facts) for facts in failures[:MOST_IN_A_REFUSAL]]
            raise DataError("\n".join(messages))
        findings += [expectation.finding(facts) for facts in failures]
    return StageResult(rows=[each.row(name) for each in expectations], findings=findings)


def in_batches(connection: Connection, query: str) -> Iterator["DataFrame"]:
    """The rows of `sql/<query>.sql`, about a million at a time."""
    result = connection.execute(statement(query))
    while len(batch := result.fetch_df_chunk(BATCH_VECTORS)):
        yield batch


def _validate(run: Run, expectations: list[_Expectation], batch: "DataFrame") -> None:
    specs = [each.spec for each in expectations]
    key = key_of(validator.check_here, specs, _content(batch))
    results = run.cache.get(key)
    if results is None:
        results = validator.check(run.workers, specs, batch)
        run.cache.put(key, results)
    for expectation, unexpected in zip(expectations, results, strict=True):
        expectation.checked += len(batch)
        expectation.unexpected += unexpected.rows
        still_wanted = validator.MOST_FAILING_ROWS - len(expectation.failing_rows)
        if rows := unexpected.first_rows[:still_wanted]:
            expectation.failing_rows += batch.loc[rows].to_dict("records")


def _content(batch: "DataFrame") -> list[object]:
    """A frame's index and columns, as values that the cache has a key for."""
    content: list[object] = [batch.index.to_numpy()]
    for name, column in batch.items():
        values = column.to_numpy()
        content.append((name, str(column.dtype), repr(values.tolist()) if values.dtype.hasobject else values))
    return content
