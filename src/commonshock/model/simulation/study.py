"""The paper's study: simulate many histories of a line, and take each layer's CV over each history."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from commonshock.model.analytic.exact_moments import CentralMoments
from commonshock.model.assessment.layer_fit import CV_DECIMALS
from commonshock.model.distributions.mixing import Mixing
from commonshock.model.distributions.mixing_forms import Blend
from commonshock.model.distributions.severity import Parametric
from commonshock.model.engines import Engine, EngineName, Shocks, make_engine
from commonshock.model.layers import Bounds, Layers
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Floats
from commonshock.model.numerics.streams import stream, workers
from commonshock.model.simulation.block_moments import merged_moments, power_sums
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
    """The results of one line under one model."""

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
    """Simulate `iterations` histories of `years` years of one model. `studies` describes the arguments.

    Ours: given `exposures`, each year has its own, and its loss is divided by it, as the data's is.
    Raises `ArithmeticError` for a line that is beyond floating point.
    """
    line.require_known_parameters()
    if years < 2 or iterations < 1:
        raise ValueError(f"a study needs 2 years and 1 iteration or more, not {years} and {iterations}")
    if exposures is not None and not (len(exposures) == years and min(exposures) > 0):
        raise ValueError(f"a study of {years} years needs as many positive exposures")
    bounds = layers.bounds
    is_level = exposures is None or set(exposures) == {1}
    yearly_exposures = None if is_level else np.array(exposures)
    # The years of a history share a blended shock's variance, so only the histories are independent.
    is_blended = isinstance(line.frequency_mixing, Blend) or isinstance(line.severity_mixing, Blend)
    independent_years = iterations if is_blended else years * iterations
    cvs = np.empty((len(bounds), iterations))

    with workers(threads) as (pool, stop):
        pending_checks = pool.submit(layer_checks, line, bounds, independent_years, yearly_exposures)
        simulator = make_engine(line, bounds, engine)
        per_block = max(simulator.block_years // years, 1)

        def run_block(block: int) -> Floats:
            """Fills in the CVs of this block's histories, and returns the power sums of its years."""
            rng = stream(seed, name, block)
            block_cvs = cvs[:, block * per_block : (block + 1) * per_block]
            histories = block_cvs.shape[1]
            shocks = _shocks(line, rng, years, histories)
            block_exposures = None if yearly_exposures is None else np.repeat(yearly_exposures, histories)
            losses = _losses_per_exposure(simulator, rng, shocks, block_exposures, stop)
            if not np.isfinite(losses.max()):
                raise OverflowError("the severity's tail is so heavy that a year's loss overflows")
            block_cvs[:] = history_cvs(losses.reshape(len(bounds), years, histories))
            return power_sums(losses)

        pending_sums = pool.map(run_block, range(math.ceil(iterations / per_block)))
        checks = pending_checks.result()
        sums = np.array(list(pending_sums))

        def layer_study(layer: int) -> LayerStudy:
            return _layer_study(layer, bounds[layer], cvs[layer], merged_moments(sums[:, layer]), checks[layer])

        return Study(simulator.name, tuple(pool.map(layer_study, range(len(bounds)))))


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
    """The paper's study of each model of a line: the distribution of each layer's CV over a history of a few years.

    A history's CV is the sample standard deviation of its annual losses over their mean. A history without a loss in
    a layer has none, and is left out. Models that are the same, as when b is 0, are run once.

    Args:
        models: The line under each model, by name, as `three_models` gives them.
        layers: The per-claim layers. Ground-up is always studied too.
        years: The length of one history, 2 or more: usually that of the data.
        iterations: The number of histories.
        seed: With `name`, it fixes the random numbers.
        name: The line's name, so that lines with one seed get different random numbers.
        engine: "auto", "exact", "banded" or "reference": see `engines.make_engine`.
        threads: How many to use; by default, one for each core. The numbers do not depend on it.
        exposures: Ours: each year's exposure. It multiplies the year's mean count, and divides its loss, as the
            data's is divided.

    Returns:
        A study for each model. Its `layers`, ground-up first, each have the CV's percentiles `p10` to `p90`, the
        `mean_loss` and `cv` of all simulated years, and the exact `analytic_mean_loss` and `analytic_cv`.

    Raises:
        ValueError: If there are too few years or iterations, or not one positive exposure for each year.
        ArithmeticError: If the line is beyond floating point.

    Example:
        With 50 exponential claims a year, the annual loss has CV² = 2/50 + c.

        >>> from commonshock.model import Exponential, Layers, LineModel, Poisson, studies, three_models
        >>> models = three_models(LineModel(Poisson(50), Exponential(1), c=0.05))
        >>> found = studies(models, Layers((0, 1, 5)), years=10, iterations=200, engine="reference")
        >>> [round(found[model].layers[0].analytic_cv, 3) for model in ("traditional", "contagion")]
        [0.2, 0.3]
    """
    done: dict[str, Study] = {}
    for model, line in models.items():
        twin = next((done[other] for other in done if _same(line, models[other])), None)
        if twin is not None:
            done[model] = twin
            continue
        done[model] = study(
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
    sums_of_squares = np.einsum("...ij,...ij->...j", relative, relative)
    years = losses.shape[-2]
    return np.sqrt(sums_of_squares / (years - 1))


def _shocks(line: LineModel, rng: np.random.Generator, years: int, histories: int) -> Shocks:
    """The shocks of all the histories' first years, then of their second, and so on."""

    def draw(mixing: Mixing, variance: float) -> Floats:
        if isinstance(mixing, Blend):
            return mixing.draw_histories(rng, variance, years, histories).ravel()
        return mixing.draw(rng, variance, years * histories)

    return Shocks(frequency=draw(*line.count_shock), severity=draw(line.severity_mixing, line.b))


def _losses_per_exposure(
    simulator: Engine, rng: np.random.Generator, shocks: Shocks, exposures: Floats | None, stop: Event
) -> Floats:
    if exposures is None:
        return simulator.simulate(rng, shocks, stop).losses
    with_exposure = replace(shocks, frequency=shocks.frequency * exposures)
    return simulator.simulate(rng, with_exposure, stop).losses / exposures


def _same(one: LineModel, other: LineModel) -> bool:
    # A severity that holds arrays may have no meaningful ==.
    is_comparable = isinstance(one.severity, Parametric)
    same_severity = one.severity is other.severity or (is_comparable and one.severity == other.severity)
    return same_severity and replace(one, severity=other.severity) == other


def _layer_study(layer: int, bounds: Bounds, cvs: Floats, sample: CentralMoments, check: LayerCheck) -> LayerStudy:
    with_loss = np.sort(cvs[np.isfinite(cvs)])
    percentiles: Sequence[float | None] = [None] * len(PERCENTILES)
    if len(with_loss):
        percentiles = np.percentile(with_loss, PERCENTILES, overwrite_input=True).round(CV_DECIMALS).tolist()
    p10, p25, p50, p75, p90 = percentiles
    # A sample always has a mean and a CV, but where the model has none they estimate nothing.
    has_mean = math.isfinite(check.exact.mean)
    has_variance = math.isfinite(check.exact.variance)
    attachment, exhaustion = bounds
    return LayerStudy(
        layer=layer,
        attachment=attachment,
        exhaustion=exhaustion,
        p10=p10,
        p25=p25,
        p50=p50,
        p75=p75,
        p90=p90,
        share_without_loss=1 - len(with_loss) / len(cvs),
        mean_loss=sample.mean if has_mean else None,
        cv=sample.cv if has_variance else None,
        analytic_mean_loss=check.exact.mean if has_mean else None,
        analytic_cv=check.exact.cv,
        disagreement=check.disagreement(sample),
    )
