"""A line's past claims, as they would be at ultimate and at the plan year's prices."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from commonshock.model.calibration.stated import Stated
from commonshock.model.errors import CannotFit
from commonshock.model.experience.adjustments import Adjustments
from commonshock.model.experience.yearly import Experience, Trends
from commonshock.model.forecasting.past_claims import PastClaims, as_modelled
from commonshock.model.numerics.arrays import Counts, Floats


@dataclass(frozen=True, eq=False)
class PlanHistory:
    """The first three arrays have a place for each entry of the `PastClaims` that counts."""

    year_places: Counts
    amounts: Floats
    """In rising order, between the threshold and the limit."""
    claims: Floats
    """The number at each amount."""
    exposures: Floats
    """Each year's, as a share of the plan year's."""
    years_ahead: int
    stated: Stated
    """With the threshold at the plan year's prices."""

    @classmethod
    def of(cls, past: PastClaims, stated: Stated, basis: Adjustments) -> Self:
        """The `book_year` of `basis` is the plan year, and the threshold of `stated` is in each year's own prices."""
        threshold = basis.restated_threshold(stated.threshold)
        if threshold >= stated.limit:
            raise CannotFit(f"the index restates the threshold to {threshold:,.6g}, which is not below the limit")

        past = past.during(basis.years)
        past = past.where(past.amounts * basis.inflation[past.years - basis.years.start] >= threshold)
        if not len(past.amounts):
            raise CannotFit(f"no claim counts from {basis.years[0]} to {basis.years[-1]}")
        places = past.years - basis.years.start
        multipliers = (basis.inflation * basis.size_development)[places]
        amounts = as_modelled(past.amounts, multipliers, threshold, stated.limit)
        order = np.lexsort((places, amounts))
        return cls(
            places[order],
            amounts[order],
            past.counts[order],
            basis.relative_exposures,
            years_ahead=basis.book_year - basis.years[-1],
            stated=replace(stated, threshold=threshold),
        )

    @property
    def years(self) -> int:
        return len(self.exposures)

    @property
    def counts(self) -> Floats:
        """Each year's number of claims."""
        return np.bincount(self.year_places, self.claims, self.years).astype(float)

    @property
    def losses(self) -> Floats:
        """Each year's ground-up loss."""
        return np.bincount(self.year_places, self.claims * self.amounts, self.years).astype(float)

    def experience(self, trends: Trends | None = None) -> Experience:
        """The same claims, as calibration takes them. Raises `CannotFit` if they are too few."""
        threshold, limit = self.stated.threshold, self.stated.limit
        return Experience.of(self.year_places, self.amounts, self.exposures, threshold, limit, trends, self.claims)
