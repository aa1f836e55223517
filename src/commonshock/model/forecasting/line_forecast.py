"""The forecast of one line: its counts and its claims, joined in a line that the engines can simulate."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Self

import numpy as np

from commonshock.findings import Finding
from commonshock.findings.forecast import ExtremeShock
from commonshock.model.distributions.frequency import Frequency
from commonshock.model.distributions.mixing_forms import unblended
from commonshock.model.distributions.severity import Severity
from commonshock.model.distributions.unknowns import UnknownLevel, Unknowns
from commonshock.model.forecasting.claims import forecast_claims
from commonshock.model.forecasting.counts import forecast_counts
from commonshock.model.forecasting.history import PlanHistory
from commonshock.model.forecasting.levels import Levels
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Floats
from commonshock.model.portfolio.covariance import mean_claim

# A shock whose standard deviation exceeds its mean is an event, and no ordinary bad year.
EXTREME_VARIANCE = 1.0
# Under a limit, the mean claim is tabulated at so many multipliers, and the shock has nodes this far apart.
TABULATED_MULTIPLIERS = 400
SHOCK_NODE_STEP = 1 / 4
LEAST_MULTIPLIER = 1e-6


@dataclass(frozen=True, eq=False)
class LineForecast:
    line: LineModel
    """Of the plan year."""
    count_levels: Levels
    size_levels: Levels
    """These two are multiples of the plan year's."""
    findings: tuple[Finding, ...] = ()

    @classmethod
    def of(cls, history: PlanHistory) -> Self:
        """Raises `CannotFit` if the claims have too few different amounts, or the years no level."""
        stated = history.stated
        counts = forecast_counts(history)
        claims = forecast_claims(history)
        unknowns = None
        if not (isinstance(stated.frequency, Frequency) and isinstance(stated.severity, Severity)):
            severities = claims.possible_severities or (claims.severity,)
            unknowns = Unknowns(counts.levels.in_plan_year, claims.levels.in_plan_year, severities)
        line = LineModel(
            counts.frequency,
            claims.severity,
            c=counts.shock.variance,
            b=claims.shock.variance,
            threshold=stated.threshold,
            limit=claims.limit,
            frequency_mixing=counts.shock.mixing,
            severity_mixing=claims.shock.mixing,
            policy_limits=claims.policy_limits,
            unknowns=unknowns,
        )
        return cls(line, counts.levels, claims.levels, (*claims.findings, *_extreme_shocks(line, history)))

    @classmethod
    def held(cls, line: LineModel, years: int, years_ahead: int) -> Self:
        """A line that is taken as it is: nothing moves, and nothing is unknown."""
        levels = Levels.held(years, years_ahead)
        return cls(line, levels, levels)

    def overridden(self, c: float | None, b: float | None) -> Self:
        """With another c, b or both, which are then known. All else stays as it is."""
        line = self.line
        if c is not None:
            line = replace(line, c=c, frequency_mixing=unblended(line.frequency_mixing))
        if b is not None:
            line = replace(line, b=b, severity_mixing=unblended(line.severity_mixing))
        return replace(self, line=line)

    @property
    def expected_count(self) -> float:
        return self.line.frequency.expected

    @property
    def expected_loss(self) -> float:
        """Ground-up, after any limit. It is infinite for a stated severity without a mean."""
        return _expected_loss(self.line)

    @property
    def counts_by_year(self) -> Floats:
        """The mean count of each year from the first to the plan year, at the plan year's exposure."""
        ahead = [level.mean for level in self.count_levels.ahead]
        return self.expected_count * np.concatenate([self.count_levels.past, ahead])

    @property
    def losses_by_year(self) -> Floats:
        """The same for the loss, at the plan year's prices."""
        past = self.expected_count * self.count_levels.past * _mean_claims(self.line, self.size_levels.past)
        ahead = [_expected_loss(self.in_year_ahead(place)) for place in range(len(self.count_levels.ahead))]
        return np.concatenate([past, ahead])

    def in_year_ahead(self, place: int) -> LineModel:
        """The line in a year between its last and the plan year, at the plan year's exposure and prices."""
        if not self.line.unknowns:
            return self.line
        levels = {"count_level": self.count_levels.ahead[place], "size_level": self.size_levels.ahead[place]}
        return replace(self.line, unknowns=Unknowns(**levels, severities=self.line.severities))


def _expected_loss(line: LineModel) -> float:
    one = UnknownLevel.exactly_one()
    unknowns = line.unknowns or Unknowns(one, one, line.severities)
    levels, weights = unknowns.size_level.nodes()
    mean_claims = [weights @ _mean_claims(replace(line, severity=each), levels) for each in unknowns.severities]
    return line.frequency.expected * unknowns.count_level.mean * fmean(mean_claims)


def _mean_claims(line: LineModel, levels: Floats) -> Floats:
    """The mean ground-up claim at each of these levels of size, over the severity shock."""
    if not line.has_limits:
        return mean_claim(line, levels)
    shocks, weights = line.severity_mixing.nodes(line.b, SHOCK_NODE_STEP)
    multipliers = np.maximum(np.outer(levels, shocks), LEAST_MULTIPLIER)
    # Each mean is an integral, so where there are many they are read from a table.
    if multipliers.size <= TABULATED_MULTIPLIERS:
        return mean_claim(line, multipliers.ravel()).reshape(multipliers.shape) @ weights
    tabulated = np.geomspace(multipliers.min(), multipliers.max(), TABULATED_MULTIPLIERS)
    log_means = np.interp(np.log(multipliers), np.log(tabulated), np.log(mean_claim(line, tabulated)))
    return np.exp(log_means) @ weights


def _extreme_shocks(line: LineModel, history: PlanHistory) -> Iterator[ExtremeShock]:
    fitted = {"c": line.c if history.stated.c is None else 0.0, "b": line.b if history.stated.b is None else 0.0}
    for parameter, variance in fitted.items():
        if variance > EXTREME_VARIANCE:
            yield ExtremeShock(parameter=parameter, variance=variance)


def yearly_change(levels: Levels, fitted_growth: float = 0.0) -> float:
    """As a share. `fitted_growth` is that of a trend which was fitted and applied first, in logarithms."""
    return math.expm1(levels.slope + fitted_growth)
