"""What the joint years say of the tail: how often lines are bad together, and which factors drive the capital."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from commonshock.model.portfolio.book import Book
from commonshock.model.portfolio.risk import Measure
from commonshock.model.risk_factors.dependence import GammaSplit
from commonshock.model.risk_factors.exceedance import joint_exceedance
from commonshock.names import name_key
from commonshock.store.tables.risk_factors import FactorAllocation, JointExceedance
from commonshock.store.tables.rows import finite


def exceedance_rows(model: str, book: Book, levels: Sequence[float]) -> Iterator[JointExceedance]:
    lines = sorted(enumerate(book.names), key=lambda line: name_key(line[1]))
    for level, shares in zip(levels, joint_exceedance(book.losses, levels).tolist(), strict=True):
        for (i, first), (j, second) in combinations(lines, 2):
            both = shares[i][j]
            yield JointExceedance(
                model=model,
                line_a=first,
                line_b=second,
                level=level,
                probability=both,
                standard_error=math.sqrt(both * (1 - both) / len(book.total)),
                if_independent=shares[i][i] * shares[j][j],
                conditional=min(both / (1 - level), 1.0),
            )


def allocation_rows(
    book: Book, splits: Mapping[str, GammaSplit], means: Mapping[str, float], levels: Sequence[float]
) -> Iterator[FactorAllocation]:
    worst = np.flatnonzero(book.year_weights(Measure("tvar", min(levels))))
    weights = np.array([book.year_weights(Measure("tvar", level))[worst] for level in levels])
    for name, losses in zip(book.names, book.losses, strict=True):
        parts: list[tuple[str | None, str | None, float]] = [(None, None, 1.0)]
        shares = np.ones((1, len(worst)))
        if split := splits.get(name):
            parts = [(each.factor, each.extent, each.weight) for each in split.exposures]
            shares = split.shares(len(losses), worst)
        for (factor, extent, weight), amounts in zip(parts, shares @ (weights * losses[worst]).T, strict=True):
            for level, amount in zip(levels, amounts, strict=True):
                yield FactorAllocation(
                    line=name,
                    factor=factor,
                    extent=extent,
                    measure="tvar",
                    level=level,
                    # A gamma's shares are independent of its sum, so this is exact whatever the line's distribution.
                    expected=finite(weight * means[name]),
                    allocated=amount if book.tail_index > 1 else None,
                )
