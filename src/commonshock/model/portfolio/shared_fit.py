"""Ours: the shared parts of the shocks, from the years that lines have in common.

g is the value whose covariances best match those of the lines' counts, each over its mean; then b is, on the
losses. Pairs are weighted as their correlations would be, and by their common years. A line whose total falls short
has Meyers's √(gᵢgⱼ) for g.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from commonshock.model.assessment.intervals import LEVEL
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Floats
from commonshock.model.numerics.roots import rising_root
from commonshock.model.numerics.streams import stream
from commonshock.model.portfolio.covariance import mean_claim
from commonshock.model.portfolio.sharing import Kind, SharedShock, Sharing

FEWEST_COMMON_YEARS = 5
TRIALS = 2000


@dataclass(frozen=True)
class LineHistory:
    """A line's adjusted figures, one for each of its years."""

    years: range
    counts: Sequence[float]
    losses: Sequence[float]
    count_weights: Sequence[float] | None = None
    loss_weights: Sequence[float] | None = None
    """The years' credibilities. By default they are equal."""


@dataclass(frozen=True)
class SharedFit:
    shock: SharedShock
    lower: float
    upper: float
    p_value: float
    common_years: int
    is_capped: bool
    """Whether the lines move together more than their totals allow."""


def common_years(first: LineHistory, second: LineHistory) -> range:
    return range(max(first.years.start, second.years.start), min(first.years.stop, second.years.stop))


def observed_correlation(first: LineHistory, second: LineHistory, figures: str) -> float | None:
    """Of their "counts" or "losses". Two years always give 1 or -1, so it takes three."""
    years = common_years(first, second)
    series = [
        np.array(getattr(each, figures))[np.array(years, dtype=int) - each.years.start] for each in (first, second)
    ]
    if len(years) < 3 or not all(np.ptp(each) for each in series):
        return None
    return float(np.corrcoef(*series)[0, 1])


def fit_shared(
    name: str,
    kind: Kind,
    pairs: Sequence[tuple[str, str]],
    records: Mapping[str, LineHistory],
    lines: Mapping[str, LineModel],
    sharing: Sharing,
) -> SharedFit | None:
    """One more shared shock, on top of `sharing`, fitted on these pairs of lines. None if none has enough years."""
    usable = [
        p
        for p in pairs
        if set(p) <= set(records) and len(common_years(*map(records.__getitem__, p))) >= FEWEST_COMMON_YEARS
    ]
    if not usable:
        return None
    names = sorted({line for pair in usable for line in pair})
    problem = _Problem(SharedShock(name, frozenset(names), 0.0), kind, {n: lines[n] for n in names}, sharing)
    panel = _Panel([records[n] for n in names], [(names.index(a), names.index(b)) for a, b in usable], kind)

    def misfit(root: float) -> float:
        return float((panel.weights * (panel.covariances - problem.covariances(root**2)) ** 2).sum())

    roots = np.linspace(0, math.sqrt(problem.most), 33)
    best = int(np.argmin([misfit(root) for root in roots]))
    near = roots[max(best - 1, 0)], roots[min(best + 1, len(roots) - 1)]
    refined = optimize.minimize_scalar(misfit, bounds=near, method="bounded", options={"xatol": 1e-9}).x
    # The search never lands on an end, and must not beat one by rounding alone.
    root = refined if misfit(refined) < misfit(roots[best]) * (1 - 1e-9) else roots[best]
    estimate = problem.most if root == roots[-1] else float(root**2)
    lower, upper, p_value = _interval(problem, panel, estimate)
    shock = replace(problem.shock, variance=estimate)
    return SharedFit(shock, min(lower, estimate), max(upper, estimate), p_value, panel.most_years, lower > problem.most)


class _Panel:
    """The lines' figures over their means: a row for each year, a column for each line, and 0 outside its years."""

    def __init__(self, records: Sequence[LineHistory], pairs: Sequence[tuple[int, int]], kind: Kind) -> None:
        first, last = min(r.years.start for r in records), max(r.years.stop for r in records)
        self.present, self.counts, losses, credibilities = np.zeros((4, last - first, len(records)))
        for column, record in enumerate(records):
            rows = np.array(record.years) - first
            self.present[rows, column] = 1
            self.counts[rows, column] = np.array(record.counts) / np.average(
                record.counts, weights=record.count_weights
            )
            losses[rows, column] = np.array(record.losses) / np.average(record.losses, weights=record.loss_weights)
            weights = np.array((record.count_weights if kind == "frequency" else record.loss_weights) or [1.0])
            credibilities[rows, column] = weights / weights.mean()
        self.figures = self.counts if kind == "frequency" else losses

        # A pair of lines weights a year by the geometric mean of their own weights for it.
        self.roots = np.sqrt(credibilities)
        weighted = self.roots * self.figures
        pair_weights, sums = np.maximum(self.roots.T @ self.roots, 1e-12), weighted.T @ self.roots
        freedom = np.maximum(pair_weights - credibilities.T @ credibilities / pair_weights, 1)
        self.covariances = (weighted.T @ weighted - sums * sums.T / pair_weights) / freedom
        years = self.present.T @ self.present
        self.precisions = 1 / np.maximum(np.diag(self.covariances), 1e-12)
        self.paired = np.zeros_like(years)
        self.paired[tuple(np.transpose(pairs))] = 1
        self.weights = self.paired * freedom * np.outer(self.precisions, self.precisions)
        self.most_years = int((years * self.paired).max())


class _Problem:
    """What the model makes of each value that the new shock could have."""

    def __init__(self, shock: SharedShock, kind: Kind, lines: Mapping[str, LineModel], sharing: Sharing) -> None:
        self.shock, self.kind, self.lines, self.sharing = shock, kind, lines, replace(sharing, twisted=False)
        self.elasticities = np.array([1.0 if kind == "frequency" else _elasticity(each) for each in lines.values()])
        splits = self.sharing.splits(kind, lines)
        totals = {name: line.c if kind == "frequency" else line.b for name, line in lines.items()}
        self.left = np.array([max(totals[n] - split.shared, 0.0) / (1 + split.shared) for n, split in splits.items()])
        self.most = float(np.sort(self.left)[-2])
        self._of_counts = self._products(self.loadings("frequency")) if kind == "severity" else 1.0

    def loadings(self, kind: Kind, variance: float = 0.0) -> dict[str, Floats]:
        """For each shared shock, the standard deviation of each line's part in it."""
        shocks = (*getattr(self.sharing, kind), replace(self.shock, variance=variance))
        loadings = {shock.name: np.zeros(len(self.lines)) for shock in shocks}
        for column, split in enumerate(replace(self.sharing, **{kind: shocks}).splits(kind, self.lines).values()):  # type: ignore[arg-type]
            for part in split.parts:
                loadings[part.source][column] = math.sqrt(part.variance)
        return loadings

    @staticmethod
    def _products(loadings: Mapping[str, Floats]) -> Floats:
        return np.prod([1 + np.outer(each, each) for each in loadings.values()], axis=0)

    def covariances(self, variance: float) -> Floats:
        own = np.outer(self.elasticities, self.elasticities) * (self._products(self.loadings(self.kind, variance)) - 1)
        return self._of_counts * (1 + own) - 1


def _elasticity(line: LineModel) -> float:
    """How much of a change in β reaches the mean claim: m/μ under a threshold, and less under a limit."""
    low, middle, high = mean_claim(line, np.array([0.95, 1.0, 1.05]))
    return float((high - low) / (0.1 * middle)) if math.isfinite(middle) else 1.0


def _interval(problem: _Problem, panel: _Panel, estimate: float) -> tuple[float, float, float]:
    """The values under which the lines' weighted covariance is not in either tail, and its p-value under 0.

    The trials are normal. Those for b keep the observed counts.
    """
    base = panel.present if problem.kind == "frequency" else panel.counts
    years = panel.present.sum(axis=0)
    credibilities = panel.roots**2
    squares = (credibilities * (panel.figures - base) ** 2).sum(axis=0)
    variances = squares / (credibilities * base**2).sum(axis=0) * years / (years - 1)
    earlier = np.array(list(problem.loadings(problem.kind).values())) * problem.elasticities
    variances = np.maximum(variances - (earlier**2).sum(axis=0), 1e-12)
    # A total of 0 may be bad luck, so the line's observed variance stands in for it.
    totals = np.where(problem.left > 0, problem.left, variances / np.maximum(problem.elasticities, 1e-6) ** 2)
    loadings = problem.elasticities * np.sqrt(totals / np.maximum(totals, estimate))
    weights = panel.paired * np.outer(loadings * panel.precisions, loadings * panel.precisions)

    def statistic(figures: Floats) -> Floats:
        means = (credibilities * figures).sum(axis=-2, keepdims=True) / years
        gaps = panel.roots * (figures - means)
        return ((gaps.reshape(-1, len(years)) @ weights).reshape(gaps.shape) * gaps).sum(axis=(-2, -1))

    rng, trials = stream(0, "shared interval", 0), TRIALS if base.size < 400 else TRIALS // 4
    shared, own = rng.standard_normal((trials, len(base), 1)), rng.standard_normal((trials, *base.shape))
    own /= np.where(panel.present, panel.roots, 1.0)  # a thin year swings further by itself
    rest = 1 + rng.standard_normal((trials, len(base), len(earlier))) @ earlier

    def simulated(variance: float) -> Floats:
        spread = np.sqrt(np.maximum(variances - min(variance, estimate) * loadings**2, 0.0))
        return statistic(base * (rest + math.sqrt(variance) * loadings * shared + spread * own))

    observed, scale = float(statistic(panel.figures)), math.sqrt(float(np.median(totals)))

    def end(share: float) -> float:
        def gap(root: float) -> float:
            return float(np.quantile(simulated((scale * root) ** 2), share)) - observed

        return (scale * rising_root(gap, (), (0.5, 1.0, 2.0, 8.0, 1e3), tolerance=1e-3)) ** 2

    return end((1 + LEVEL) / 2), end((1 - LEVEL) / 2), (1 + int((simulated(0.0) >= observed).sum())) / (1 + trials)
