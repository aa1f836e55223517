"""The adjustments that the claims themselves give: the chain ladder and a fitted index.

Each depends on the other. The ladder is measured on restated claims, and the index is fitted to developed ones.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from commonshock.errors import ConfigError, DataError
from commonshock.model.experience.chain_ladder import size_factor
from commonshock.model.experience.yearly import Groups
from commonshock.settings.adjustments import CHAIN_LADDER
from commonshock.sql import statement
from commonshock.store.database import Connection, fetch, insert
from commonshock.tasks.claims.ingest import LoadedExtracts
from commonshock.tasks.experience.adjust import AMOUNTS, COUNTS, Adjusted
from commonshock.tasks.experience.development import Ladder, ladders


def restate(
    connection: Connection, intake: LoadedExtracts, stated: Mapping[int, Adjusted]
) -> tuple[dict[int, Adjusted], dict[int, Ladder]]:
    """Completes each line's adjustments but for a fitted exposure, and leaves them in the ledger's `factors`.

    Both the argument and the results are by `line_id`.
    """
    lines, histories = _developed(connection, intake, stated)
    trending = [line_id for line_id, line in lines.items() if line.trends.sizes]
    for line_id in trending:
        lines[line_id] = lines[line_id].with_size_trend(_log_sizes(connection, line_id, lines[line_id].years))
    if any(line_id in histories for line_id in trending):
        lines, histories = _developed(connection, intake, lines)
    _write_factors(connection, lines)
    return lines, histories


def _developed(
    connection: Connection, intake: LoadedExtracts, stated: Mapping[int, Adjusted]
) -> tuple[dict[int, Adjusted], dict[int, Ladder]]:
    _write_factors(connection, stated)
    histories = ladders(connection, intake, {line_id: line.years for line_id, line in stated.items()})
    lines = {}
    for line_id, line in stated.items():
        lines[line_id] = _with_ladder(line, histories.get(line_id))
        if line.method(AMOUNTS) == CHAIN_LADDER and (line.settings.threshold or line.settings.limit):
            lines[line_id] = _with_solved_sizes(connection, line_id, lines[line_id])
    return lines, histories


def _with_ladder(line: Adjusted, ladder: Ladder | None) -> Adjusted:
    values = dict(line.values)
    for key in (key for key in (COUNTS, AMOUNTS) if line.method(key) == CHAIN_LADDER):
        if not (ladder and ladder.is_complete):
            raise DataError(
                f"line.{line.name}.development: the chain ladder needs extracts that hold this line, that are all "
                "dated, by a column or their names, and that span a year or more from a year's end.\n"
                "Add earlier extracts that hold the line, or state its factors by age, as in development = [1.5, 1.1]."
            )
        values[key] = ladder.counts if key == COUNTS else ladder.amounts
        if not (values[key] > 0).all():
            raise DataError(f"line.{line.name}.{key}: the chain ladder gives a factor of 0.\nState the factors.")
    return replace(line, values=values)


def _with_solved_sizes(connection: Connection, line_id: int, line: Adjusted) -> Adjusted:
    """The ladder measures totals between the threshold and the limit, and it is those that must grow by its factors."""
    claims = connection.execute(statement("experience/undeveloped"), {"line_id": line_id}).fetchnumpy()
    amounts = np.split(np.asarray(claims["amount"]), np.searchsorted(claims["year"], line.years[1:]))
    limit = line.settings.limit or math.inf
    sizes = [
        size_factor(of_year, growth, line.threshold, limit)
        for of_year, growth in zip(amounts, line.mean_growth, strict=True)
    ]
    return replace(line, solved_sizes=np.array(sizes))


def _log_sizes(connection: Connection, line_id: int, years: range) -> Groups:
    counts, means, squares = np.zeros((3, len(years)))
    for row in fetch(connection, "experience/log_sizes", line_id=line_id):
        place = row["year"] - years[0]
        counts[place], means[place], squares[place] = row["claims"], row["mean"], row["squares"]
    return Groups(counts, means, squares)


def _write_factors(connection: Connection, lines: Mapping[int, Adjusted]) -> None:
    rows = []
    for line_id, line in lines.items():
        threshold = line.threshold
        if threshold >= (line.settings.limit or math.inf):
            raise ConfigError(
                f"line.{line.name}: the index restates the threshold to {threshold:,.6g}, which is not below the "
                "limit.\nSet a later first_year, or check the index."
            )
        factors = zip(line.years, line.prices.tolist(), line.sizes.tolist(), strict=True)
        rows += [(line_id, year, price, size, threshold) for year, price, size in factors]
    connection.execute("DELETE FROM adjustments")
    insert(connection, "adjustments", rows)
