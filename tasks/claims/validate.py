"""Validate: the claims, the annual figures and the results. A critical failure stops the run."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

from commonshock.sql import statement
from commonshock.store.database import Connection
from commonshock.store.tables import BacktestRow, CalibrationRow, EstimateRow, LayerCv
from commonshock.store.tables.rows import Row, only
from commonshock.tasks.claims.ingest import LoadedExtracts
from commonshock.tasks.runtime.run import Output, Run
from commonshock.tasks.runtime.stage import stage
from commonshock.tasks.runtime.suites import run_suite

if TYPE_CHECKING:
    from pandas import DataFrame

BATCH_VECTORS = 500  # of 2,048 rows each


@stage
def validate_claims(run: Run, intake: LoadedExtracts) -> Output:
    if not intake.extracts:
        return []
    with run.ledger() as connection:
        frames = {name: _frames(connection, name) for name in ("files", "claims")}
        return run_suite("claims", frames, [extract.file for extract in intake.extracts])


@stage
def validate_annual(run: Run, intake: LoadedExtracts) -> Output:
    if not intake.extracts:
        return []
    with run.ledger() as connection:
        return run_suite("annual", {name: _frames(connection, name) for name in ("annual", "lines")})


@stage
def validate_results(output: Output) -> Output:
    from pandas import DataFrame

    not_finite: Counter[str] = Counter()
    for row in only(Row, output):
        not_finite[row.table] += sum(isinstance(v, float) and not math.isfinite(v) for v in vars(row).values())
    frames = {"tables": [DataFrame(not_finite.items(), columns=["table", "not_finite"])]}
    for table in (CalibrationRow, LayerCv, EstimateRow, BacktestRow):
        numbers = {column.name: float for column in table.columns() if column.sql_type == "DOUBLE"}
        frames[table.table] = [
            DataFrame(map(vars, only(table, output)), columns=list(table.model_fields)).astype(numbers)
        ]
    return run_suite("results", frames)


def _frames(connection: Connection, name: str) -> Iterator["DataFrame"]:
    result = connection.execute(statement(f"claims/validate/{name}"))
    while len(batch := result.fetch_df_chunk(BATCH_VECTORS)):
        yield batch
