"""The lines' correlations: observed, exact and simulated, side by side."""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import combinations

from commonshock.findings import Finding
from commonshock.model.portfolio.book import Book, correlation_matrix
from commonshock.model.portfolio.shared_fit import LineHistory, common_years, observed_correlation
from commonshock.names import name_key
from commonshock.store.tables.portfolio import CorrelationRow

FIGURES = {"count": "counts", "loss": "losses"}
# Of two lines and a measure.
Analytic = Callable[[str, str, str], float | None]


def correlation_rows(
    model: str, book: Book, records: Mapping[str, LineHistory], analytic: Analytic
) -> Iterator[CorrelationRow | Finding]:
    heavy = {name for name, index in zip(book.names, book.line_tail_indices, strict=True) if index <= 2}
    gaps = False
    for measure, series in (("count", book.counts), ("loss", dict(zip(book.names, book.losses, strict=True)))):
        names = sorted(series, key=name_key)
        if len(names) < 2:
            continue
        matrix = correlation_matrix([series[name] for name in names])
        for (i, first), (j, second) in combinations(enumerate(names), 2):
            seen = first in records and second in records
            exists = not math.isnan(matrix[i, j]) and not (measure == "loss" and heavy & {first, second})
            row = CorrelationRow(
                model=model,
                line_a=first,
                line_b=second,
                measure=measure,
                empirical=observed_correlation(records[first], records[second], FIGURES[measure]) if seen else None,
                analytic=analytic(first, second, measure),
                simulated=matrix[i, j] if exists else None,
                common_years=len(common_years(records[first], records[second])) if seen else 0,
            )
            gaps |= None in (row.empirical, row.analytic, row.simulated)
            yield row
    if gaps:
        message = (
            "A correlation is NULL where it does not exist: without three common years of claims, or with a variance "
            "that is 0 or infinite. Correlated small claims, and counts under risk factors, have no analytic one."
        )
        yield Finding(None, "info", "no_correlation", message)
