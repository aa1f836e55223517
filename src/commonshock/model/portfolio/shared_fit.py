"""Ours: the shared parts of the shocks, from the years that lines have in common.

g is the value whose covariances best match those of the lines' counts, each over its mean; then b is, on the
losses. Pairs are weighted as their correlations would be, and by their common years. A line whose total falls short
has Meyers's √(gᵢgⱼ) for g.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from commonshock.model.assessment.intervals import LEVEL
from commonshock.model.experience.calendar import common_years
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Floats
from commonshock.model.numerics.roots import rising_root
from commonshock.model.numerics.streams import stream
from commonshock.model.portfolio.covariance import mean_claim
from commonshock.model.portfolio.histories import (
    NEAR_ZERO,
    HistoryTable,
    LineHistory,
    ObservedCovariances,
)
from commonshock.model.portfolio.sharing import Kind, SharedShock, Sharing

FEWEST_COMMON_YEARS = 5
# Standard deviations of the shock that are tried, before the best of them is refined.
GRID_POINTS = 33
# The refinement never lands on an end of its range, and must not beat one by rounding alone.
LEAST_IMPROVEMENT = 1e-9

# Simulated tables behind an interval. A table with many cells, which are years times lines, gets fewer.
TRIALS = 2000
TRIALS_OF_A_LARGE_TABLE = 500
CELLS_OF_A_LARGE_TABLE = 400
# Where an interval's end is sought, in multiples of a typical line's standard deviation.
SEARCH_POINTS = (0.5, 1.0, 2.0, 8.0, 1e3)
# Stands in for an elasticity of 0, so that it can be divided by.
LEAST_ELASTICITY = 1e-6


@dataclass(frozen=True)
class SharedFit:
    """A shared shock's estimated variance, with its interval, and the p-value of there being no such shock."""

    shock: SharedShock
    lower: float
    upper: float
    p_value: float
    common_years: int
    """Of the pair of lines that has the most."""
    is_capped: bool
    """Whether the lines move together more than their totals allow."""


def fit_shared(
    name: str,
    kind: Kind,
    pairs: Sequence[tuple[str, str]],
    records: Mapping[str, LineHistory],
    lines: Mapping[str, LineModel],
    sharing: Sharing,
) -> SharedFit | None:
    """One more shared shock, on top of `sharing`, fitted on these pairs of lines. None if none has enough years."""
    usable = [(first, second) for first, second in pairs if _have_enough_years(records.get(first), records.get(second))]
    if not usable:
        return None
    members = sorted({line for pair in usable for line in pair})
    table = HistoryTable([records[line] for line in members], kind)
    columns = [(members.index(first), members.index(second)) for first, second in usable]
    observed = ObservedCovariances(table, columns)
    shock = SharedShock(name, frozenset(members), 0.0)
    candidate = _Candidate(shock, kind, {line: lines[line] for line in members}, sharing)

    estimate = _best_variance(candidate, observed)
    trials = _Trials(candidate, table, observed, estimate)
    lower = trials.variance_with_observed_at((1 + LEVEL) / 2)
    upper = trials.variance_with_observed_at((1 - LEVEL) / 2)
    return SharedFit(
        shock=replace(shock, variance=estimate),
        lower=min(lower, estimate),
        upper=max(upper, estimate),
        p_value=trials.p_value(),
        common_years=observed.most_common_years,
        is_capped=lower > candidate.greatest_variance,
    )


def _have_enough_years(first: LineHistory | None, second: LineHistory | None) -> bool:
    if first is None or second is None:
        return False
    return len(common_years(first.years, second.years)) >= FEWEST_COMMON_YEARS


class _Candidate:
    """The new shock, and what the model makes of each variance that it could have. An array has a place a line."""

    def __init__(self, shock: SharedShock, kind: Kind, lines: Mapping[str, LineModel], sharing: Sharing) -> None:
        self.kind = kind
        self._shock = shock
        self._lines = lines
        self._sharing = replace(sharing, twisted=False)
        self.elasticities = np.array([1.0 if kind == "frequency" else _elasticity(line) for line in lines.values()])

        unshared = []
        for name, split in self._sharing.splits(kind, lines).items():
            total = lines[name].c if kind == "frequency" else lines[name].b
            unshared.append(max(total - split.shared, 0.0) / (1 + split.shared))
        self.unshared = np.array(unshared)
        """What the earlier shared shocks leave of each line's c or b."""
        # It takes two lines to share, so the second largest is the most that can be shared.
        self.greatest_variance = float(np.sort(self.unshared)[-2])
        # Losses also move together through the shared frequency shocks.
        self._count_products = _expected_products(self.loadings("frequency")) if kind == "severity" else 1.0

    def loadings(self, kind: Kind, variance: float = 0.0) -> dict[str, Floats]:
        """For each shared shock, the standard deviation of each line's part in it, if the new one has this variance."""
        sharing = self._sharing.with_shock(kind, replace(self._shock, variance=variance))
        loadings = {shock.name: np.zeros(len(self._lines)) for shock in sharing.shocks(kind)}
        for column, split in enumerate(sharing.splits(kind, self._lines).values()):
            for part in split.parts:
                loadings[part.source][column] = math.sqrt(part.variance)
        return loadings

    def covariances(self, variance: float) -> Floats:
        """The model's covariances of the lines' figures over their means, if the new shock has this variance."""
        of_shocks = _expected_products(self.loadings(self.kind, variance)) - 1
        passed_on = np.outer(self.elasticities, self.elasticities) * of_shocks
        return self._count_products * (1 + passed_on) - 1


def _expected_products(loadings: Mapping[str, Floats]) -> Floats:
    """The mean product of two lines' shocks: 1 + √(gᵢgⱼ), multiplied over the independent shocks that they share."""
    return np.prod([1 + np.outer(each, each) for each in loadings.values()], axis=0)


def _elasticity(line: LineModel) -> float:
    """How much of a change in β reaches the mean claim: m/μ under a threshold, and less under a limit.

    It is the central difference from β = 0.95 to 1.05.
    """
    low, middle, high = mean_claim(line, np.array([0.95, 1.0, 1.05]))
    return float((high - low) / (0.1 * middle)) if math.isfinite(middle) else 1.0


def _best_variance(candidate: _Candidate, observed: ObservedCovariances) -> float:
    """The variance of least misfit. Its root is sought on a grid, and then between the best point's neighbours."""

    def misfit(sd: float) -> float:
        return observed.misfit(candidate.covariances(sd**2))

    grid = np.linspace(0, math.sqrt(candidate.greatest_variance), GRID_POINTS)
    best = int(np.argmin([misfit(sd) for sd in grid]))
    neighbours = (grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)])
    refined = scipy.optimize.minimize_scalar(misfit, bounds=neighbours, method="bounded", options={"xatol": 1e-9}).x
    improves = misfit(refined) < misfit(grid[best]) * (1 - LEAST_IMPROVEMENT)
    sd = refined if improves else grid[best]
    return candidate.greatest_variance if sd == grid[-1] else float(sd**2)


class _Trials:
    """Tables like the observed one, simulated under any variance of the new shock, for its interval and its test.

    The statistic is a weighted sum of the pairs' covariances. The interval has the variances under which the observed
    statistic is in neither tail. The trials are normal, and those for b keep the observed counts. Every variance is
    tried on the same draws.
    """

    def __init__(
        self, candidate: _Candidate, table: HistoryTable, observed: ObservedCovariances, estimate: float
    ) -> None:
        self._estimate = estimate
        self._roots = table.root_credibilities
        self._credibilities = self._roots**2
        self._years = table.present.sum(axis=0)
        self._unshocked = table.present if candidate.kind == "frequency" else table.counts

        # A row for each shared shock that is already fitted, and one of zeros for the new one.
        earlier = np.array(list(candidate.loadings(candidate.kind).values())) * candidate.elasticities
        self._variances = np.maximum(self._observed_variances(table.figures) - (earlier**2).sum(axis=0), NEAR_ZERO)
        # A total of 0 may be bad luck, so the line's observed variance stands in for it.
        stand_ins = self._variances / np.maximum(candidate.elasticities, LEAST_ELASTICITY) ** 2
        totals = np.where(candidate.unshared > 0, candidate.unshared, stand_ins)
        self._typical_sd = math.sqrt(float(np.median(totals)))
        # How much of the new shock reaches each line: less where its total falls short of the estimate.
        self._loadings = candidate.elasticities * np.sqrt(totals / np.maximum(totals, estimate))
        line_weights = self._loadings * observed.precisions
        self._pair_weights = observed.paired * np.outer(line_weights, line_weights)
        self._observed_statistic = float(self._statistic(table.figures))

        rng = stream(0, "shared interval", 0)
        years, lines = table.figures.shape
        trials = TRIALS if years * lines < CELLS_OF_A_LARGE_TABLE else TRIALS_OF_A_LARGE_TABLE
        self._shared_scores = rng.standard_normal((trials, years, 1))
        self._own_scores = rng.standard_normal((trials, years, lines))
        self._own_scores /= np.where(table.present, self._roots, 1.0)  # a thin year swings further by itself
        self._earlier_shocks = 1 + rng.standard_normal((trials, years, len(earlier))) @ earlier

    def variance_with_observed_at(self, level: float) -> float:
        """The variance under which the observed statistic is this quantile of the trials'."""

        def gap(multiple: float) -> float:
            statistics = self._simulated((self._typical_sd * multiple) ** 2)
            return float(np.quantile(statistics, level)) - self._observed_statistic

        multiple = rising_root(gap, (), SEARCH_POINTS, tolerance=1e-3)
        return (self._typical_sd * multiple) ** 2

    def p_value(self) -> float:
        """Of a variance of 0. The data counts as one of the trials, so the value is never 0."""
        statistics = self._simulated(0.0)
        as_extreme = int(np.count_nonzero(statistics >= self._observed_statistic))
        return (1 + as_extreme) / (1 + len(statistics))

    def _observed_variances(self, figures: Floats) -> Floats:
        """Each line's, about what its figures would be without this kind of shock, and in proportion to that."""
        squares = (self._credibilities * (figures - self._unshocked) ** 2).sum(axis=0)
        scale = (self._credibilities * self._unshocked**2).sum(axis=0)
        return squares / scale * self._years / (self._years - 1)

    def _simulated(self, variance: float) -> Floats:
        """Each trial's statistic. Up to the estimate, the new shock is taken out of the lines' own variance."""
        own_variances = np.maximum(self._variances - min(variance, self._estimate) * self._loadings**2, 0.0)
        shocks = self._earlier_shocks + math.sqrt(variance) * self._loadings * self._shared_scores
        shocks += np.sqrt(own_variances) * self._own_scores
        return self._statistic(self._unshocked * shocks)

    def _statistic(self, figures: Floats) -> Floats:
        """Σ weightᵢⱼ · gapᵢ · gapⱼ over all years and pairs, for one table or for each of a stack."""
        means = (self._credibilities * figures).sum(axis=-2, keepdims=True) / self._years
        gaps = self._roots * (figures - means)
        lines = gaps.shape[-1]
        weighted = (gaps.reshape(-1, lines) @ self._pair_weights).reshape(gaps.shape)
        return (weighted * gaps).sum(axis=(-2, -1))
