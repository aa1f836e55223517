"""Ours: what brings each of a line's years to the book's prices, to ultimate, and to the priced exposure."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from commonshock.model.experience.trends import count_growth, size_growth
from commonshock.model.experience.yearly import YearlyMoments
from commonshock.model.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Adjustments:
    """Each array has a value for each year, which is 1 where the line has no such adjustment."""

    years: range
    book_year: int
    """The year at whose prices and exposure the line is to stand. It may be later than the line's own last."""
    exposure: Floats
    index: Floats
    count_development: Floats
    """The development factors to each year's ultimate count."""
    amount_development: Floats
    """The development factors to each year's ultimate total."""
    priced_exposure: float = 1.0
    priced_index: float = 1.0
    solved_size_development: Floats | None = None
    """The development factors on each claim, where a threshold or a limit keeps the other two from giving them."""

    @property
    def inflation(self) -> Floats:
        """What restates each year's claims to the book's prices."""
        return self.priced_index / self.index

    @property
    def mean_development(self) -> Floats:
        """The development of each year's mean claim: the part of its total's that the count's does not explain."""
        return self.amount_development / self.count_development

    @property
    def size_development(self) -> Floats:
        """The development of each claim."""
        return self.mean_development if self.solved_size_development is None else self.solved_size_development

    @property
    def moves_claims(self) -> bool:
        return bool((self.inflation * self.size_development != 1).any())

    @property
    def relative_exposures(self) -> Floats:
        """As shares of the priced exposure. A year that is four fifths reported counts as four fifths exposed."""
        return self.exposure / self.priced_exposure / self.count_development

    def restated_threshold(self, threshold: float) -> float:
        """A threshold is nominal. Its largest restated value applies to all years, or the counts get a false trend."""
        return threshold * float(self.inflation.max(initial=1.0))

    def up_to(self, last_year: int) -> Self:
        """Without the later years."""
        kept = slice(self.years.index(last_year) + 1)
        solved = self.solved_size_development
        return replace(
            self,
            years=self.years[kept],
            exposure=self.exposure[kept],
            index=self.index[kept],
            count_development=self.count_development[kept],
            amount_development=self.amount_development[kept],
            solved_size_development=None if solved is None else solved[kept],
        )

    def with_fitted_exposure(self, counts: ArrayLike) -> Self:
        """Steady growth that leaves the developed counts level. Raises `CannotFit`."""
        growth = count_growth(np.array(counts, dtype=float), 1 / self.count_development)
        return replace(self, exposure=self._growing_by(growth))

    def with_fitted_index(self, log_sizes: YearlyMoments) -> Self:
        """Steady growth in the developed claims, from the logarithms of those read. Raises `CannotFit`."""
        developed = replace(log_sizes, means=log_sizes.means + np.log(self.mean_development))
        return replace(self, index=self._growing_by(size_growth(developed)))

    def _growing_by(self, log_growth: float) -> Floats:
        """A series that is 1 in the book's year."""
        return np.exp(log_growth * (np.array(self.years) - self.book_year))
