"""`limited_information` of a line: what a reinsurer is told of it, in place of a severity."""

import math
from collections.abc import Iterable
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from commonshock.model.distributions.frequency import Frequency
from commonshock.model.distributions.severity import Empirical, Severity
from commonshock.model.distributions.severity.stand_in import StandIn
from commonshock.settings.distributions import SeverityChoice
from commonshock.settings.section import Positive, Section

# The length of a simulated history, unless the line states it.
HISTORY_YEARS = 10


class LimitedInformation(Section):
    """With the line's `frequency` and `c`, these set the mean and variance of the small claims."""

    expected_loss: Positive
    """The mean of the year's total loss, after the line's limit."""
    cv: Positive
    """The CV of that total."""
    large_threshold: Positive
    """Claims above this are large. No layer may begin or end between 0 and it."""
    large_count: Positive
    """The mean number of large claims in a year."""
    large_severity: SeverityChoice | None = None
    """A family with its parameters, for the whole of a large claim. Only its part above the threshold is used."""
    large_sizes: Annotated[tuple[Positive, ...], Field(min_length=1, max_length=1000)] | None = None
    """In place of `large_severity`: a table of the large claims' sizes."""
    large_weights: tuple[Positive, ...] | None = None
    """How often each of those sizes comes, in any unit. By default, equally often."""

    @model_validator(mode="after")
    def _large_claims_are_stated(self) -> Self:
        if (self.large_severity is None) == (self.large_sizes is None):
            raise ValueError("state either large_severity or large_sizes")
        if self.large_severity and not self.large_severity.is_full:
            raise ValueError("large_severity needs a family with all of its parameters")
        if self.large_weights is not None and len(self.large_weights) != len(self.large_sizes or ()):
            raise ValueError("large_weights needs one weight for each of large_sizes")
        if self.large_sizes and min(self.large_sizes) <= self.large_threshold:
            raise ValueError(f"large_sizes has {min(self.large_sizes):,.10g}, which is not above large_threshold")
        return self

    def check_edges(self, edges: Iterable[float]) -> None:
        """Raises `ValueError` if a layer's boundary lies among the small claims."""
        tau = self.large_threshold
        below = [edge for edge in edges if 0 < edge < tau and not math.isclose(edge, tau, rel_tol=1e-12)]
        if below:
            raise ValueError(
                f"a layer begins or ends at {min(below):,.10g}, below the large-claim threshold of {tau:,.10g}, "
                "where nothing is known of the claims' sizes"
            )

    def severity(self, frequency: Frequency, c: float, limit: float) -> StandIn:
        """A severity that has the stated large claims, and gives the year's total its stated mean and CV."""
        return StandIn.of(
            expected_loss=self.expected_loss,
            cv=self.cv,
            count=frequency.expected,
            count_variance=frequency.variance(c),
            large_count=self.large_count,
            large=self._large(),
            tau=self.large_threshold,
            limit=limit,
        )

    def _large(self) -> Severity:
        if self.large_severity:
            return self.large_severity.stated()
        # A size that is listed twice gets the sum of its weights.
        sizes, places = np.unique(self.large_sizes or (), return_inverse=True)
        weights = np.bincount(places, self.large_weights)
        return Empirical(sizes, weights / weights.sum(), scale=1.0, power=1.0)
