"""The dated files in which a synthetic book's claims arrive, in each of the three modes."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from known_books.claims import Claims, draw_claims
from known_books.description import Book

HEADER = ("Claim No", "LOB", "Loss Date", "Incurred")
Row = tuple[int, str, str, float]


def extracts(book: Book) -> Iterator[tuple[str, list[Row]]]:
    """The name and the rows of each valuation's file."""
    lines = [draw_claims(line, book) for line in book.lines]
    previous = None
    for valuation in book.delivery.valuations:
        rows = []
        for place, claims in enumerate(lines, 1):
            rows += _rows(claims, previous, valuation, first_id=place * 1_000_000)
        yield f"synthetic_{valuation}.csv", rows
        previous = valuation


def _rows(claims: Claims, previous: date | None, valuation: date, first_id: int) -> Iterator[Row]:
    amounts = claims.amounts_at(valuation)
    before = claims.amounts_at(previous) if previous else np.zeros_like(amounts)
    mode = claims.delivery.mode
    shown = np.flatnonzero(amounts > 0 if mode == "snapshot" else amounts != before)
    written = (amounts - before).round(2) if mode == "transactions" else amounts
    loss_dates = claims.loss_dates[shown].astype(str).tolist()
    for number, loss_date, amount in zip(shown.tolist(), loss_dates, written[shown].tolist(), strict=True):
        yield first_id + number, claims.line.name, loss_date, amount
