"""What the joint years say of the tail: how often lines are bad together, and which factors drive the capital."""

from collections.abc import Sequence
from itertools import combinations

from commonshock.model.portfolio.book import Book
from commonshock.model.risk_factors.allocation import allocate_to_factors
from commonshock.model.risk_factors.exceedance import joint_exceedance, pair_exceedance
from commonshock.names import name_key
from commonshock.store.tables.risk_factors import FactorAllocation, JointExceedance
from commonshock.store.tables.rows import finite
from commonshock.tasks.risk_factors.plan import RiskFactorPlan
from commonshock.tasks.runtime.results import StageResult


def joint_exceedances(dependence: str, book: Book, levels: Sequence[float]) -> StageResult:
    """`dependence` is the published name of what joins the lines."""
    alphabetical = sorted(range(len(book.names)), key=lambda place: name_key(book.names[place]))
    rows = []
    for level, shares in zip(levels, joint_exceedance(book.losses, levels), strict=True):
        for first, second in combinations(alphabetical, 2):
            pair = pair_exceedance(shares, first, second, level, len(book.total))
            row = JointExceedance(
                model=dependence,
                line_a=book.names[first],
                line_b=book.names[second],
                level=level,
                probability=pair.probability,
                standard_error=pair.standard_error,
                if_independent=pair.if_independent,
                conditional=pair.conditional,
            )
            rows.append(row)
    return StageResult(rows=rows)


def factor_allocation(plan: RiskFactorPlan, book: Book, levels: Sequence[float]) -> StageResult:
    means = {name: member.moments.mean for name, member in plan.members.items()}
    has_finite_mean = book.tail_index > 1
    rows = [
        FactorAllocation(
            line=part.line,
            factor=part.exposure.factor if part.exposure else None,
            extent=part.exposure.extent if part.exposure else None,
            measure="tvar",
            level=part.level,
            expected=finite(part.expected),
            allocated=part.allocated if has_finite_mean else None,
        )
        for part in allocate_to_factors(book, plan.splits, means, levels)
    ]
    return StageResult(rows=rows)
