"""One line's claims, fetched from the ledger. From here on, the line's study needs no database."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from commonshock.model.experience.heaps import find_heaps
from commonshock.model.forecasting.past_claims import PastClaims
from commonshock.model.numerics.arrays import Counts, Floats
from commonshock.sql import statement
from commonshock.store.database import Connection
from commonshock.tasks.experience.line import AggregatedLine
from commonshock.tasks.runtime.run import Run


@dataclass(frozen=True, eq=False)
class LineClaims:
    years: Counts
    amounts: Floats
    """These two have each claim that counts, as the model sees it, from the smallest to the largest."""
    as_read: PastClaims
    moved_heaps: tuple[float, ...]
    """The amounts at which the claims as read are heaped, where an index or development has moved them."""


def claims_by_line(run: Run, lines: Sequence[AggregatedLine]) -> dict[str, LineClaims]:
    """Of those lines that have a claim which counts in a complete year."""
    with_claims = [line for line in lines if line.adjustments and line.has_claims]
    if not with_claims:
        return {}  # a book of stated lines has no ledger to open
    with run.ledger() as connection:
        return {line.name: _claims_of(connection, line) for line in with_claims}


def _claims_of(connection: Connection, line: AggregatedLine) -> LineClaims:
    as_read = _columns(connection, "past_claims", line)
    past_claims = PastClaims.of(as_read.pop("year"), as_read.pop("amount"))
    kept = _columns(connection, "amounts", line)
    are_moved = line.adjustments and line.adjustments.moves_claims
    return LineClaims(kept["year"], kept["amount"], past_claims, _moved_heaps(connection, line) if are_moved else ())


def _moved_heaps(connection: Connection, line: AggregatedLine) -> tuple[float, ...]:
    as_read = _columns(connection, "amounts_as_read", line)
    heaps = find_heaps(as_read["amount"], as_read["claims"].astype(float))
    moved_amounts = as_read["amount"][as_read["is_moved"]]
    return tuple(np.intersect1d(heaps, moved_amounts).tolist())


def _columns(connection: Connection, query: str, line: AggregatedLine) -> dict[str, np.ndarray]:
    fetched = connection.execute(statement(f"experience/{query}"), {"line_id": line.line_id}).fetchnumpy()
    return {name: np.asarray(column) for name, column in fetched.items()}
