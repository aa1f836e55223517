"""The lines' correlations: observed, exact and simulated, side by side."""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from commonshock.findings.portfolio import NoCorrelation
from commonshock.model.experience.calendar import common_years
from commonshock.model.line import LineModel
from commonshock.model.portfolio.book import Book, correlation_matrix
from commonshock.model.portfolio.covariance import exact_correlations
from commonshock.model.portfolio.histories import LineHistory, observed_correlation
from commonshock.model.portfolio.sharing import Sharing
from commonshock.names import name_key
from commonshock.store.tables.portfolio import CorrelationRow
from commonshock.tasks.runtime.results import StageResult

# Of a `LineHistory`, for each measure.
OBSERVED_FIGURES = {"count": "counts", "loss": "losses"}

Analytic = Callable[[str, str, str], float | None]
"""The exact correlation of two lines in a measure."""


def by_shared_shocks(lines: Mapping[str, LineModel], sharing: Sharing) -> Analytic:
    exact = exact_correlations(lines, sharing) if len(lines) > 1 else {"count": {}, "loss": {}}

    def analytic(first: str, second: str, measure: str) -> float | None:
        for pair in ((first, second), (second, first)):
            if pair in exact[measure]:
                return exact[measure][pair]
        return 0.0  # a portfolio that is no line shares no shock

    return analytic


def correlations(dependence: str, book: Book, histories: Mapping[str, LineHistory], analytic: Analytic) -> StageResult:
    """`dependence` is the published name of what joins the lines."""
    tail_indices = dict(zip(book.names, book.line_tail_indices, strict=True))

    def rows_of(measure: str, series: Mapping[str, NDArray[np.number]]) -> Iterator[CorrelationRow]:
        names = sorted(series, key=name_key)
        if len(names) < 2:
            return
        simulated = correlation_matrix([series[name] for name in names])
        for (i, first), (j, second) in combinations(enumerate(names), 2):
            has_infinite_variance = measure == "loss" and min(tail_indices[first], tail_indices[second]) <= 2
            empirical, years = None, 0
            if first in histories and second in histories:
                empirical = observed_correlation(histories[first], histories[second], OBSERVED_FIGURES[measure])
                years = len(common_years(histories[first].years, histories[second].years))
            yield CorrelationRow(
                model=dependence,
                line_a=first,
                line_b=second,
                measure=measure,
                empirical=empirical,
                analytic=analytic(first, second, measure),
                simulated=None if has_infinite_variance or math.isnan(simulated[i, j]) else simulated[i, j],
                common_years=years,
            )

    losses = dict(zip(book.names, book.losses, strict=True))
    rows = [*rows_of("count", book.counts), *rows_of("loss", losses)]
    has_nulls = any(None in (row.empirical, row.analytic, row.simulated) for row in rows)
    return StageResult(rows=rows, findings=[NoCorrelation()] if has_nulls else [])
