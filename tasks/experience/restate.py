"""The adjustments that the claims themselves give: the chain ladder and a fitted index.

Each depends on the other. The ladder is measured on restated claims, and the index is fitted to developed ones.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from commonshock.errors import ConfigError, DataError
from commonshock.model.experience.adjustments import Adjustments
from commonshock.model.experience.chain_ladder import size_development_factor
from commonshock.model.experience.development import ObservedDevelopment
from commonshock.model.experience.yearly import YearlyMoments
from commonshock.model.numerics.arrays import Floats
from commonshock.settings.adjustments import CHAIN_LADDER
from commonshock.sql import statement
from commonshock.store.database import Connection, fetch, insert
from commonshock.store.warehouse.history import Extract
from commonshock.tasks.experience.adjust import AMOUNTS, COUNTS, INDEX, AdjustedLine, fitted_trends
from commonshock.tasks.experience.development import observed_development


@dataclass(frozen=True)
class Restated:
    """Both are by `line_id`."""

    lines: dict[int, AdjustedLine]
    development: dict[int, ObservedDevelopment]


def restate(connection: Connection, extracts: Sequence[Extract], stated: Mapping[int, AdjustedLine]) -> Restated:
    """Complete each line's adjustments but for a fitted exposure, and leave them in the ledger's `adjustments`."""
    restated = _developed(connection, extracts, stated)
    trending = [line_id for line_id, line in stated.items() if fitted_trends(line.settings).sizes]
    for line_id in trending:
        line = restated.lines[line_id]
        log_sizes = _log_sizes(connection, line_id, line.years)
        restated.lines[line_id] = line.with_trend(INDEX, partial(Adjustments.with_fitted_index, log_sizes=log_sizes))
    if any(line_id in restated.development for line_id in trending):
        restated = _developed(connection, extracts, restated.lines)
    _write_adjustments(connection, restated.lines)
    return restated


def _developed(connection: Connection, extracts: Sequence[Extract], lines: Mapping[int, AdjustedLine]) -> Restated:
    _write_adjustments(connection, lines)
    observed = observed_development(connection, extracts, {line_id: line.years for line_id, line in lines.items()})
    developed = {}
    for line_id, line in lines.items():
        developed[line_id] = _with_chain_ladder(line, observed.get(line_id))
        if line.method(AMOUNTS) == CHAIN_LADDER and (line.settings.threshold or line.settings.limit):
            developed[line_id] = _with_solved_sizes(connection, line_id, developed[line_id])
    return Restated(developed, observed)


def _with_chain_ladder(line: AdjustedLine, observed: ObservedDevelopment | None) -> AdjustedLine:
    if CHAIN_LADDER not in (line.method(COUNTS), line.method(AMOUNTS)):
        return line
    if not (observed and observed.is_complete):
        raise DataError(
            f"line.{line.name}.development: the chain ladder needs extracts that hold this line, that are all "
            "dated, by a column or their names, and that span a year or more from a year's end.\n"
            "Add earlier extracts that hold the line, or state its factors by age, as in development = [1.5, 1.1]."
        )

    def chosen(key: str, by_chain_ladder: Floats) -> Floats:
        if line.method(key) != CHAIN_LADDER:
            return line.development[key]
        if not (by_chain_ladder > 0).all():
            raise DataError(f"line.{line.name}.{key}: the chain ladder gives a factor of 0.\nState the factors.")
        return by_chain_ladder

    counts = chosen(COUNTS, observed.counts)
    amounts = chosen(AMOUNTS, observed.amounts) if AMOUNTS in line.settings.adjustments else counts
    return replace(line, adjustments=replace(line.adjustments, count_development=counts, amount_development=amounts))


def _with_solved_sizes(connection: Connection, line_id: int, line: AdjustedLine) -> AdjustedLine:
    """The ladder measures totals between the threshold and the limit, and it is those that must grow by its factors."""
    claims = connection.execute(statement("experience/undeveloped"), {"line_id": line_id}).fetchnumpy()
    amounts_by_year = np.split(np.asarray(claims["amount"]), np.searchsorted(claims["year"], line.years[1:]))
    limit = line.settings.limit or math.inf
    solved = [
        size_development_factor(amounts, growth, line.threshold, limit)
        for amounts, growth in zip(amounts_by_year, line.adjustments.mean_development, strict=True)
    ]
    return replace(line, adjustments=replace(line.adjustments, solved_size_development=np.array(solved)))


def _log_sizes(connection: Connection, line_id: int, years: range) -> YearlyMoments:
    counts, means, squares = np.zeros((3, len(years)))
    for row in fetch(connection, "experience/log_sizes", line_id=line_id):
        place = row["year"] - years[0]
        counts[place] = row["claims"]
        means[place] = row["mean"]
        squares[place] = row["squares"]
    return YearlyMoments(counts, means, squares)


def _write_adjustments(connection: Connection, lines: Mapping[int, AdjustedLine]) -> None:
    rows = []
    for line_id, line in lines.items():
        threshold = line.threshold
        if threshold >= (line.settings.limit or math.inf):
            raise ConfigError(
                f"line.{line.name}: the index restates the threshold to {threshold:,.6g}, which is not below the "
                "limit.\nSet a later first_year, or check the index."
            )
        inflation = line.adjustments.inflation.tolist()
        size_development = line.adjustments.size_development.tolist()
        for year, price, size in zip(line.years, inflation, size_development, strict=True):
            rows.append((line_id, year, price, size, threshold))
    connection.execute("DELETE FROM adjustments")
    insert(connection, "adjustments", rows)
