"""A line's past claims, as they would be at the plan year's prices."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from commonshock.findings import Finding
from commonshock.findings.calibration import HeapRestated, LittleData
from commonshock.findings.forecast import ThresholdRestated
from commonshock.model.calibration.stated import Stated
from commonshock.model.distributions.frequency import Frequency
from commonshock.model.distributions.severity import Severity
from commonshock.model.errors import CannotFit
from commonshock.model.experience.adjustments import Adjustments
from commonshock.model.experience.heaps import find_heaps
from commonshock.model.experience.summary import is_little_data
from commonshock.model.numerics.arrays import Counts, Floats


@dataclass(frozen=True, eq=False)
class PlanHistory:
    year_places: Counts
    amounts: Floats
    """In rising order, between the threshold and the limit."""
    exposures: Floats
    """Each year's, as a share of the plan year's."""
    years_ahead: int
    stated: Stated
    """With the threshold at the plan year's prices."""
    findings: tuple[Finding, ...]

    @classmethod
    def of(cls, years: Counts, amounts: Floats, stated: Stated, adjustments: Adjustments) -> Self:
        span = adjustments.years
        in_span = (years >= span[0]) & (years <= span[-1])
        places, as_read = years[in_span] - span[0], amounts[in_span]
        if not np.isfinite(as_read).all():
            raise ValueError("give a finite amount for each claim: some are missing")
        is_stated_in_full = isinstance(stated.frequency, Frequency) and isinstance(stated.severity, Severity)
        threshold = stated.threshold if is_stated_in_full else adjustments.restated_threshold(stated.threshold)
        if threshold >= stated.limit:
            raise ValueError(f"the index restates the threshold to {threshold:,.6g}, which is not below the limit")

        inflated = as_read * adjustments.inflation[places]
        # A claim that was at the limit stays there.
        restated = np.where(as_read >= stated.limit, stated.limit, np.minimum(inflated, stated.limit))
        kept = (as_read > 0) & (inflated >= threshold)
        if not kept.any():
            raise CannotFit(f"no claim counts from {span[0]} to {span[-1]}")
        order = np.lexsort((places[kept], restated[kept]))  # so that no sum depends on the order of the rows

        findings: list[Finding] = []
        if threshold > stated.threshold:
            findings.append(ThresholdRestated(stated=stated.threshold, restated=threshold))
        if is_little_data(len(span), int(kept.sum())):
            findings.append(LittleData(years=len(span), claims=int(kept.sum())))
        if adjustments.moves_claims:
            distinct, ties = np.unique(as_read[kept], return_counts=True)
            heaps = find_heaps(distinct, ties.astype(float))
            findings += [HeapRestated(amount=amount) for amount in heaps[heaps < stated.limit].tolist()]
        return cls(
            places[kept][order],
            restated[kept][order],
            adjustments.relative_exposures,
            years_ahead=adjustments.book_year - span[-1],
            stated=replace(stated, threshold=threshold),
            findings=tuple(findings),
        )

    @property
    def counts(self) -> Floats:
        return np.bincount(self.year_places, minlength=len(self.exposures)).astype(float)
