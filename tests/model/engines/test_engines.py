import math
from concurrent.futures import CancelledError
from dataclasses import dataclass
from threading import Event

import numpy as np
import pytest
from scipy import special, stats

from commonshock.model.analytic.exact_moments import exact_moments
from commonshock.model.distributions.frequency import Binomial, NegativeBinomial, Poisson
from commonshock.model.distributions.mixing import InverseGammaMixing, LognormalMixing, ParetoMixing
from commonshock.model.distributions.mixing_forms import Components, DiscreteUniformMixing, PoissonMixing, Shifted
from commonshock.model.distributions.severity import (
    Empirical,
    Exponential,
    Gamma,
    Lognormal,
    Lomax,
    Pareto,
    Severity,
    Spliced,
    Weibull,
)
from commonshock.model.engines import Shocks, band_kernels, claim_kernels, make_engine
from commonshock.model.engines.sliced import tabulate
from commonshock.model.layers import GROUND_UP, Layers
from commonshock.model.line import LineModel
from commonshock.model.simulation.study import study

ENGINES = ["reference", "exact", "banded"]
INF = math.inf


@dataclass(frozen=True, eq=False)
class Atoms(Severity):
    """Equally likely claims, the largest of which is replaced by a Pareto from there."""

    family = "atoms"
    breaks: np.ndarray
    shape = 3.0

    @property
    def tail_index(self):
        return self.shape

    def logsf(self, x):
        n = len(self.breaks)
        top = self.breaks[-1]
        body = np.maximum(n - np.searchsorted(self.breaks, x, side="right"), 1) / n
        return np.log(body) - self.shape * np.log(np.maximum(x / top, 1))

    def isf(self, q):
        n = len(self.breaks)
        body = self.breaks[np.maximum(n - 1 - (q * n).astype(int), 0)]
        return body * np.minimum(q * n, 1) ** (-1 / self.shape)

    def moment(self, order):
        tail = self.breaks[-1] ** order * self.shape / (self.shape - order)
        return ((self.breaks[:-1] ** order).sum() + tail) / len(self.breaks)

    def with_moments(self, mean, variance):
        raise NotImplementedError


LUMPY = Atoms(np.array([1.0] * 600 + [10.0] * 333 + [500.0] * 66 + [900.0]))
OBSERVED = Atoms(np.sort(np.random.default_rng(1).lognormal(0, 1.5, 5000).round(2) + 0.01))
CLAIMS = np.unique(np.random.default_rng(2).lognormal(0, 1.5, 400).round(1), return_counts=True)
PARTS = Components(((0.4, LognormalMixing()), (0.6, Shifted(PoissonMixing(), 0.2))))

GRID = {
    "rare claims": (LineModel(Poisson(0.2), Lognormal(0, 1), 0.3, 0.6), (0, 1, 5, 50, INF)),
    "near the largest claims": (LineModel(Poisson(20), Weibull(0.7, 1), 0.05, 0.1), (0, 0.05, 0.2, 1, 9)),
    "c of 1.5": (LineModel(Poisson(150), Weibull(0.5, 1), 1.5, 0.1), (0, 1, 10, 100, INF)),
    "c of 10.7": (LineModel(Poisson(100), Exponential(1), 10.7), (0, 1, 3, 9)),
    "c of 1e-18": (LineModel(Poisson(100), Gamma(2, 1), 1e-18, 1e-18), (0, 1, 3, 9)),
    "b of 0.6": (LineModel(Poisson(300), Gamma(0.5, 1), 0.01, 0.6), (0, 0.1, 1, 5, 20)),
    "b of 2": (LineModel(Poisson(300), Exponential(1), 0, 2.0), (0, 1e-4, 0.1, 1, 5, 50)),
    "wild": (LineModel(Poisson(100), Lognormal(0, 2.5), 10.7, 2.3, threshold=3), (0, 2, 9, 1e3, 1e5, INF)),
    "thin layers": (
        LineModel(Poisson(500), Lognormal(0, 1), 0, 0.01),
        (0, 1e-9, 1, 1 + 1e-9, 1.001, 1.02, 9),
    ),
    "far tail": (LineModel(Poisson(400), Lognormal(0, 1), 0.02, 0.05), (30, 100, 300, 1e3, 1e6, INF)),
    "lomax 0.98": (LineModel(Poisson(200), Lomax(0.98, 1), 0.1, 0.1), (0, 1, 1e2, 1e4, 1e7, INF)),
    "lomax 1.02": (LineModel(Poisson(200), Lomax(1.02, 1), 0.1, 0.1), (0, 1, 1e2, 1e4, 1e7, INF)),
    "lomax 1.98": (LineModel(Poisson(200), Lomax(1.98, 1), 0.1, 0.6), (0, 1, 10, 1e3, INF)),
    "lomax 2.02": (LineModel(Poisson(200), Lomax(2.02, 1)), (0, 1, 10, 1e3, INF)),
    "gamma 0.003": (LineModel(Poisson(600), Gamma(0.003, 1e3), 0, 0.1), (0, 1e-3, 1, 100, 5e3)),
    "limit": (LineModel(Poisson(300), Pareto(1.2, 2), 0, 0.2, 5, 40), (1, 4, 6, 20, 60, 90)),
    "dispersion": (LineModel(NegativeBinomial(150, 0.2), Lomax(4, 1), 0.1, 0.1), (0, 0.3, 3)),
    "binomial": (LineModel(Binomial(200, 0.7), Exponential(1), 0.3, 0.02), (0, 0.3, 3)),
    "fixed count": (LineModel(Binomial(200, 1), Lognormal(0, 0.01), 0.3, threshold=1), (0, 0.7, 2, 2.01, 3)),
    "heavy shocks": (
        LineModel(Poisson(90), Exponential(1), 1.0, 2.0, 0, INF, InverseGammaMixing(), ParetoMixing()),
        (0, 1, 10, INF),
    ),
    "shocks of zero": (
        LineModel(Poisson(90), Exponential(1), 0.5, 1.0, 0, INF, PARTS, DiscreteUniformMixing(2)),
        (0, 1, 10, INF),
    ),
    "large atoms": (LineModel(Poisson(500), LUMPY), (0, 1, 5, 10, 499, 500, 501, INF)),
    "shocked atoms": (LineModel(Poisson(500), LUMPY, 0, 0.05), (0, 1, 10, 10.01, 500, INF)),
    "many atoms": (LineModel(Poisson(200), OBSERVED, 0.02, 0.2), (0, 1, 10, 100, INF)),
    "empirical": (LineModel(Poisson(200), Empirical.of(*CLAIMS), 0.02, 0.2, 2), (0, 2.45, 5, 20, INF)),
    "spliced": (LineModel(Poisson(200), Spliced.of(*CLAIMS).widened(-0.2), 0.02, 0.2), (0, 1, 10, 100, INF)),
}


def years_of(engine, line, bounds, years, seed=1):
    rng = np.random.default_rng(seed)
    return make_engine(line, bounds, engine).simulate(rng, Shocks.draw(line, rng, years))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("case", GRID)
def test_layer_moments_agree_with_the_exact_ones(case, engine):
    line, boundaries = GRID[case]
    iterations = {"reference": 500, "exact": 8000, "banded": 20_000}[engine]
    found = study(line, Layers(boundaries), years=10, iterations=iterations, seed=1, name=case, engine=engine)
    assert [layer.disagreement for layer in found.layers if layer.disagreement] == []
    # Apart from the run's own check, whose allowance for heavy tails these layers do not need.
    for layer in found.layers:
        if layer.exhaustion < INF and layer.analytic_cv is not None and layer.analytic_cv < 5:
            error = layer.analytic_cv / math.sqrt(10 * iterations)
            assert layer.mean_loss == pytest.approx(layer.analytic_mean_loss, rel=4.5 * error + 1e-5, abs=0)


@pytest.mark.parametrize("lam", [1e4, 1e6, 1e9])
def test_the_banded_engine_is_unbiased_where_sampling_error_is_tiny(lam):
    line = LineModel(Poisson(lam), Lognormal(9, 1.55))
    bounds = Layers((0, 2e4, 3e4, 5e5, 5e7)).bounds
    losses = years_of("banded", line, bounds, 100_000).losses
    for row, exact in zip(losses[1:], exact_moments(line, bounds)[1:], strict=True):
        assert row.mean() == pytest.approx(exact.mean, rel=4 * exact.cv / 316 + 1e-5)
        assert row.var() == pytest.approx(exact.variance, rel=0.02)


@pytest.mark.parametrize(
    "case", ["near the largest claims", "b of 0.6", "limit", "gamma 0.003", "lomax 2.02", "spliced"]
)
def test_the_banded_engine_has_the_exact_ones_distribution_without_a_shock_to_hide_it(case):
    line, boundaries = GRID[case]
    shocks = Shocks(np.ones(60_000), np.full(60_000, 1.3))
    bounds = Layers(boundaries).bounds
    banded, exact = (
        make_engine(line, bounds, engine).simulate(np.random.default_rng(seed), shocks).losses
        for seed, engine in enumerate(["banded", "exact"])
    )
    for one, other in zip(banded, exact, strict=True):
        assert stats.ks_2samp(one.astype(np.float32), other.astype(np.float32), method="asymp").pvalue > 1e-3
    assert np.corrcoef(banded[1:4]) == pytest.approx(np.corrcoef(exact[1:4]), abs=0.02)


@pytest.mark.parametrize("severity", [LUMPY, OBSERVED], ids=["large", "many"])
def test_quadrature_is_exact_across_atoms(severity):
    paid = severity.breaks.clip(0.7, 10.5) - 0.7
    (found,) = exact_moments(LineModel(Poisson(3), severity), [(0.7, 10.5)])
    assert (found.mean, found.variance) == pytest.approx((3 * paid.mean(), 3 * (paid**2).mean()), rel=1e-9)


@pytest.mark.parametrize("engine", ENGINES)
def test_an_atom_is_drawn_exactly(engine):
    losses = years_of(engine, LineModel(Poisson(3), LUMPY), [(0, 800)], 100_000).losses
    assert np.abs(losses - losses.round()).max() < 1e-6


@pytest.mark.parametrize("severity", [Lognormal(9, 2.5), Lomax(0.9, 1), Weibull(0.3, 1), Pareto(2, 5)], ids=str)
def test_the_quantile_table_is_as_good_in_both_far_tails_as_in_the_body(severity):
    q = special.expit(np.linspace(-43, 18, 1000))
    sizes = np.empty_like(q)
    claim_kernels._look_up(
        tabulate(severity.isf, np.empty(0)), q, np.uint64(len(q)), np.empty(len(q), np.uint32), sizes
    )
    assert sizes == pytest.approx(severity.isf(q), rel=3e-5, abs=0)


@pytest.mark.parametrize(("n", "p"), [(0, 0.3), (9, 1.0), (30, 0.2), (30, 0.9), (41, 0.5), (9000, 0.0012), (1e6, 0.4)])
def test_binomial_counts_follow_scipys(n, p):
    levels = (np.arange(200_000) + 0.5) / 200_000
    counts = np.empty_like(levels)
    lower, upper = np.zeros((2, 5, len(levels)))
    lower[band_kernels.CHANCE] = 0.5 + p / 2
    upper[band_kernels.CHANCE] = 0.5
    band_kernels.count_inside(lower, upper, np.full_like(levels, n), special.ndtri(levels), counts)
    values, times = np.unique(counts, return_counts=True)
    assert np.cumsum(times) / len(levels) == pytest.approx(stats.binom.cdf(values, n, p), abs=5e-4)
    assert counts.mean() == pytest.approx(n * p, rel=2e-5)
    assert counts.var() == pytest.approx(n * p * (1 - p), rel=1e-3)


@pytest.mark.parametrize("engine", ENGINES)
def test_counts_and_shocks_are_the_callers_and_layers_may_overlap(engine):
    # Every claim is 10 + 2β, to six digits.
    line = LineModel(Poisson(1), Lognormal(math.log(2), 1e-7), threshold=10, limit=17)
    counts = np.array([2, 0, 1, 70_000, 40, 0])
    betas = np.array([1.0, 1.0, 3.0, 0.5, 9.0, 2.0])
    bounds = [GROUND_UP, (0, 4), (8, 13), (11.5, 16.5), (17, 20)]
    found = make_engine(line, bounds, engine).given_counts(np.random.default_rng(1), counts, Shocks(betas, betas))
    claims = np.array([12, 12, 16, 11, 17, 14])
    expected = np.array([counts * (claims.clip(low, high) - low) for low, high in bounds])
    assert found.losses == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("engine", ENGINES)
def test_exposure_enters_through_the_frequency_shock(engine):
    shocks = Shocks(np.tile([0.0, 0.5, 3.0], 6000), np.ones(18_000))
    simulator = make_engine(LineModel(Poisson(100), Exponential(2)), [GROUND_UP], engine)
    found = simulator.simulate(np.random.default_rng(1), shocks)
    assert found.counts.reshape(-1, 3).mean(axis=0) == pytest.approx([0, 50, 300], rel=0.01)
    assert found.losses.reshape(-1, 3).mean(axis=0) == pytest.approx([0, 100, 600], rel=0.01)


@pytest.mark.parametrize("engine", ["exact", "banded"])
def test_layers_add_up_and_no_higher_one_is_fuller_in_any_year(engine):
    line, boundaries = GRID["gamma 0.003"]
    found = years_of(engine, line, Layers((*boundaries, INF)).bounds, 20_000)
    assert found.losses[0] == pytest.approx(found.losses[1:].sum(axis=0), rel=1e-12)
    in_widths = np.vstack([found.counts, found.losses[1:-1] / np.diff(boundaries)[:, None], 0 * found.counts])
    assert np.diff(in_widths, axis=0).max() < 1e-9


def test_the_callers_normal_drives_the_total_of_the_small_claims():
    line = LineModel(Binomial(500, 1), Exponential(1))
    ones = np.ones(5000)
    scores = np.random.default_rng(2).standard_normal(5000)
    shocks = Shocks(ones, ones, scores)
    losses = make_engine(line, [(0, 3)], "banded").simulate(np.random.default_rng(1), shocks).losses[0]
    # Given how many claims are below 3, their total keeps this share of the layer's variance.
    layer_variance = 2 * stats.gamma.cdf(3, 2) - stats.gamma.cdf(3, 1) ** 2
    share = stats.expon.cdf(3) * stats.truncexpon(3).var() / layer_variance
    assert np.corrcoef(losses, scores)[0, 1] == pytest.approx(math.sqrt(share), abs=0.02)
    with pytest.raises(ValueError, match="draws every claim"):
        make_engine(line, [(0, 3)], "exact").simulate(np.random.default_rng(1), shocks)


@pytest.mark.parametrize("severity", [[1.0], [1.0, -1.0], [1.0, math.nan]])
def test_senseless_shocks_are_refused(severity):
    with pytest.raises(ValueError, match="shock"):
        Shocks(np.ones(2), np.array(severity))


def test_a_shock_may_not_lift_a_binomial_p_above_1():
    simulator = make_engine(LineModel(Binomial(9, 0.8), Exponential(1)), [GROUND_UP], "reference")
    with pytest.raises(ValueError, match="above 1"):
        simulator.simulate(np.random.default_rng(1), Shocks(np.array([1.3]), np.ones(1)))


@pytest.mark.parametrize("engine", ENGINES)
def test_an_engine_gives_up_when_told_to_stop(engine):
    stop = Event()
    simulator = make_engine(LineModel(Poisson(99), Exponential(1)), [GROUND_UP], engine)
    stop.set()
    with pytest.raises(CancelledError):
        simulator.simulate(np.random.default_rng(1), Shocks(np.ones(9), np.ones(9)), stop)
