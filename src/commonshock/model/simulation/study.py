"""The paper's study: simulate many histories of a line, and take each layer's CV over each history."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from commonshock.model.analytic.exact_moments import CentralMoments
from commonshock.model.assessment.layer_fit import CV_DECIMALS
from commonshock.model.distributions.mixing import Mixing
from commonshock.model.distributions.mixing_forms import Blend
from commonshock.model.distributions.severity import Parametric
from commonshock.model.engines import EngineName, Shocks, make_engine
from commonshock.model.layers import Bounds, Layers
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Floats
from commonshock.model.numerics.streams import stream, workers
from commonshock.model.simulation.check import LayerCheck, layer_checks

PERCENTILES = (10, 25, 50, 75, 90)


@dataclass(frozen=True)
class LayerStudy:
    """One layer's results. A value that does not exist is None."""

    layer: int
    attachment: float
    exhaustion: float
    p10: float | None
    """This and the next four are percentiles of one history's CV, among the histories with a loss."""
    p25: float | None
    p50: float | None
    p75: float | None
    p90: float | None
    share_without_loss: float
    """The share of histories that have no loss in the layer, and so no CV."""
    mean_loss: float | None
    """This and `cv` are over all simulated years."""
    cv: float | None
    analytic_mean_loss: float | None
    analytic_cv: float | None
    disagreement: str | None
    """A sentence, where the simulated and exact moments differ by more than sampling error."""


@dataclass(frozen=True)
class Study:
    engine: str
    """The engine that ran."""
    layers: tuple[LayerStudy, ...]
    """Ground-up first."""


def study(
    line: LineModel,
    layers: Layers,
    *,
    years: int,
    iterations: int = 100_000,
    seed: int = 1,
    name: str = "",
    engine: EngineName = "auto",
    threads: int | None = None,
    exposures: Sequence[float] | None = None,
) -> Study:
    """Simulate `iterations` histories of `years` years. The numbers do not depend on `threads`.

    Ours: given `exposures`, each year has its own, and its loss is divided by it, as the data's is.
    Raises `ArithmeticError` for a line that is beyond floating point.
    """
    if years < 2 or iterations < 1:
        raise ValueError(f"a study needs 2 years and 1 iteration or more, not {years} and {iterations}")
    if exposures is not None and not (len(exposures) == years and min(exposures) > 0):
        raise ValueError(f"a study of {years} years needs as many positive exposures")
    bounds, scale = layers.bounds, None if exposures is None or set(exposures) == {1} else np.array(exposures)
    # The years of a history share a blended shock's variance, so only the histories are independent.
    blended = isinstance(line.frequency_mixing, Blend) or isinstance(line.severity_mixing, Blend)
    cvs = np.empty((len(bounds), iterations))

    with workers(threads) as (pool, stop):
        checking = pool.submit(layer_checks, line, bounds, iterations if blended else years * iterations, scale)
        simulator = make_engine(line, bounds, engine)
        per_block = max(simulator.block_years // years, 1)

        def run(block: int) -> Floats:
            rng = stream(seed, name, block)
            histories = cvs[:, block * per_block : (block + 1) * per_block]
            shocks = _shocks(line, rng, years, histories.shape[1])
            if scale is None:
                losses = simulator.simulate(rng, shocks, stop).losses
            else:
                each = np.repeat(scale, histories.shape[1])
                losses = simulator.simulate(rng, replace(shocks, frequency=shocks.frequency * each), stop).losses / each
            if not np.isfinite(losses.max()):
                raise OverflowError("the severity's tail is so heavy that a year's loss overflows")
            histories[:] = history_cvs(losses.reshape(len(bounds), years, -1))
            return _power_sums(losses)

        blocks = pool.map(run, range(math.ceil(iterations / per_block)))
        checks = checking.result()
        sums = np.array(list(blocks))

        def summary(layer: int) -> LayerStudy:
            return _summary(layer, bounds[layer], cvs[layer], _merged(sums[:, layer]), checks[layer])

        return Study(simulator.name, tuple(pool.map(summary, range(len(bounds)))))


def studies(
    models: Mapping[str, LineModel],
    layers: Layers,
    *,
    years: int,
    iterations: int = 100_000,
    seed: int = 1,
    name: str = "",
    engine: EngineName = "auto",
    threads: int | None = None,
    exposures: Sequence[float] | None = None,
) -> dict[str, Study]:
    """A study of each model of one line. Models that are the same, as when b is 0, are run once."""
    done: dict[str, Study] = {}
    for model, line in models.items():
        twin = next((done[other] for other in done if _same(line, models[other])), None)
        done[model] = twin or study(
            line,
            layers,
            years=years,
            iterations=iterations,
            seed=seed,
            name=name,
            engine=engine,
            threads=threads,
            exposures=exposures,
        )
    return done


def history_cvs(losses: Floats) -> Floats:
    """The CV of each column of years, with divisor n - 1; NaN for a history without a loss."""
    with np.errstate(invalid="ignore", divide="ignore"):
        relative = losses / losses.mean(axis=-2, keepdims=True)  # first, so that no square overflows
    relative -= 1
    return np.sqrt(np.einsum("...ij,...ij->...j", relative, relative) / (losses.shape[-2] - 1))


def _shocks(line: LineModel, rng: np.random.Generator, years: int, histories: int) -> Shocks:
    """All histories' first years, then their second, and so on."""

    def draw(mixing: Mixing, variance: float) -> Floats:
        if isinstance(mixing, Blend):
            return mixing.draw_histories(rng, variance, years, histories).ravel()
        return mixing.draw(rng, variance, years * histories)

    return Shocks(draw(*line.count_shock), draw(line.severity_mixing, line.b))


def _same(one: LineModel, other: LineModel) -> bool:
    # A severity that holds arrays may have no meaningful ==.
    alike = one.severity is other.severity or (isinstance(one.severity, Parametric) and one.severity == other.severity)
    return alike and replace(one, severity=other.severity) == other


def _power_sums(losses: Floats) -> Floats:
    """For each layer: its years' number and mean, and the sums of powers 2 to 4 of their gaps from it."""
    means = losses.mean(axis=1)
    gaps = losses - means[:, None]
    with np.errstate(over="ignore", invalid="ignore"):  # only where the exact moment is infinite too
        squares = gaps * gaps
        sums = [np.einsum("ij,ij->i", *pair) for pair in ((gaps, gaps), (squares, gaps), (squares, squares))]
    return np.column_stack([np.full_like(means, losses.shape[1]), means, *sums])


def _merged(blocks: Floats) -> CentralMoments:
    """The moments of all years, from each block's power sums."""
    years, means, second, third, fourth = blocks.T
    mean = np.average(means, weights=years)
    gaps = means - mean
    with np.errstate(over="ignore", invalid="ignore"):
        squares = (second + years * gaps**2).sum()
        fourths = (fourth + 4 * gaps * third + 6 * gaps**2 * second + years * gaps**4).sum()
    return CentralMoments(float(mean), float(squares / (years.sum() - 1)), float(fourths / years.sum()))


def _summary(layer: int, bounds: Bounds, cvs: Floats, sample: CentralMoments, check: LayerCheck) -> LayerStudy:
    with_loss = np.sort(cvs[np.isfinite(cvs)])
    percentiles: Sequence[float | None] = [None] * len(PERCENTILES)
    if len(with_loss):
        percentiles = np.percentile(with_loss, PERCENTILES, overwrite_input=True).round(CV_DECIMALS).tolist()
    p10, p25, p50, p75, p90 = percentiles
    # A sample always has a mean and a CV, but where the model has none they estimate nothing.
    has_mean, has_variance = math.isfinite(check.exact.mean), math.isfinite(check.exact.variance)
    return LayerStudy(
        layer,
        *bounds,
        p10,
        p25,
        p50,
        p75,
        p90,
        share_without_loss=1 - len(with_loss) / len(cvs),
        mean_loss=sample.mean if has_mean else None,
        cv=sample.cv if has_variance else None,
        analytic_mean_loss=check.exact.mean if has_mean else None,
        analytic_cv=check.exact.cv,
        disagreement=check.disagreement(sample),
    )
