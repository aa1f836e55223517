"""Validate the results. A critical failure stops the run before anything is published."""

import math
from collections import Counter

from commonshock.store.tables import BacktestRow, CalibrationRow, EstimateRow, LayerCv
from commonshock.store.tables.forecast import ForecastRow, ForecastTestRow
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.runtime.run import Run
from commonshock.tasks.runtime.stage import stage
from commonshock.tasks.runtime.suites import run_suite

# Every table is checked for NaN and infinity. These have expectations of their own as well.
CHECKED_IN_FULL = (CalibrationRow, LayerCv, EstimateRow, BacktestRow, ForecastRow, ForecastTestRow)


@stage
def validate_results(run: Run, results: StageResult) -> StageResult:
    from pandas import DataFrame

    not_finite: Counter[str] = Counter()
    for row in results.rows:
        numbers = [value for value in vars(row).values() if isinstance(value, float)]
        not_finite[row.table] += sum(not math.isfinite(number) for number in numbers)
    frames = {"tables": [DataFrame(not_finite.items(), columns=["table", "not_finite"])]}
    for kind in CHECKED_IN_FULL:
        frame = DataFrame(map(vars, results.table(kind)), columns=list(kind.model_fields))
        # A column that is all NULL would otherwise not be one of numbers.
        as_numbers = {column.name: float for column in kind.columns() if column.sql_type == "DOUBLE"}
        frames[kind.table] = [frame.astype(as_numbers)]
    return run_suite(run, "results", frames)
