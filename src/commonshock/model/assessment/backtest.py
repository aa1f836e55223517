"""Ours: each year's actual layer losses, against the models that are calibrated without that year."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from commonshock.model.assessment.intervals import simulated_estimates
from commonshock.model.assessment.uncertainty import uncertainty
from commonshock.model.calibration.line_calibration import Calibration, calibrate_experience, overridden
from commonshock.model.calibration.stated import BEST_BY_AIC, Stated
from commonshock.model.distributions.frequency import Poisson
from commonshock.model.distributions.severity import Spliced
from commonshock.model.engines import EngineName, Shocks, make_engine
from commonshock.model.errors import CannotFit, ShockOutOfRange
from commonshock.model.experience.trends import refitted
from commonshock.model.experience.yearly import Experience
from commonshock.model.layers import Bounds
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Floats
from commonshock.model.numerics.streams import stream

# Of a longer history, only the latest years are left out in turn.
MOST_YEARS = 60


@dataclass(frozen=True)
class Trial:
    """One year and layer under one model."""

    model: str
    place: int
    layer: int
    actual: float
    percentile: float
    """From 0 to 1. Where simulated years tie with the actual loss, its rank among them is drawn by lot."""
    share_tied: float
    expected: float
    score: float
    """The continuous ranked probability score, in the losses' unit."""


@dataclass(frozen=True)
class Backtest:
    trials: tuple[Trial, ...]
    untested: dict[int, str]
    """By place, the years without which the line cannot be calibrated, and why."""


@dataclass(frozen=True)
class Verdict:
    inside_80: float
    inside_98: float
    above_99: float
    score: float | None
    """Each layer's mean score over its mean actual loss, averaged over the layers that had a loss."""


def backtest(
    experience: Experience,
    calibration: Calibration,
    stated: Stated,
    bounds: Sequence[Bounds],
    actual: Sequence[Sequence[float]],
    *,
    draws: int,
    seed: int,
    name: str,
    engine: EngineName = "auto",
    with_uncertainty: bool = False,
    c: float | None = None,
    b: float | None = None,
) -> Backtest:
    """`actual` has each layer's loss in each year, over the year's exposure. `c` and `b` override those fitted."""
    if stated.severity is None:  # a year's claims less must not turn the model under test into another
        stated = replace(stated, severity=Spliced.family if isinstance(calibration.claim, Spliced) else BEST_BY_AIC)
    yearly, trials, untested = experience.yearly, list[Trial](), {}
    if stated.frequency is None and yearly.summary.exposures_differ:
        # The other years may be level and steady, but a binomial cannot follow the exposure of the one left out.
        stated = replace(stated, frequency=Poisson.family)
    for place in range(len(yearly))[-MOST_YEARS:]:
        try:
            rest = overridden(calibrate_experience(experience, stated, without=place), stated, c, b)
            if with_uncertainty:
                others = yearly.without(place)
                found = uncertainty(others, rest, stated.with_shocks(c, b), *simulated_estimates(others, rest, stated))
                rest = replace(rest, uncertain=found.blended)
            lots = stream(seed, f"{name}\nlots", place).random(len(bounds))
            exposure, rng = float(yearly.exposures[place]), stream(seed, f"{name}\nbacktest", place)
            on_count, on_size = refitted(yearly, place)
            year = Shocks(np.full(draws, exposure * on_count), np.full(draws, on_size))
            trials += [
                trial(model, place, layer, actual[layer][place], losses[layer] / exposure, lots[layer])
                for model, losses in _simulated(rest.models, bounds, year, rng, engine)
                for layer in range(len(bounds))
            ]
        except (CannotFit, ShockOutOfRange, ArithmeticError) as reason:
            untested[place] = str(reason)
    return Backtest(tuple(trials), untested)


def trial(model: str, place: int, layer: int, actual: float, simulated: Floats, lot: float) -> Trial:
    """Ties are mostly at zero. A lot keeps the percentile uniform under a true model, which no fixed rank does."""
    ordered, draws = np.sort(simulated), len(simulated)
    below = int(np.searchsorted(ordered, actual * (1 - 1e-9)))
    tied = int(np.searchsorted(ordered, actual * (1 + 1e-9), side="right")) - below
    half_spread = float((ordered * (2 * np.arange(draws) - (draws - 1))).sum()) / (draws * (draws - 1))
    score = max(float(np.abs(ordered - actual).mean()) - half_spread, 0.0)
    percentile = (below + float(lot) * (tied + 1)) / (draws + 1)
    return Trial(model, place, layer, actual, percentile, tied / draws, float(ordered.mean()), score)


def verdict(trials: Sequence[Trial]) -> Verdict:
    percentiles = np.array([each.percentile for each in trials])
    layers = [each.layer for each in trials]
    scores, losses = (np.bincount(layers, [getattr(each, key) for each in trials]) for key in ("score", "actual"))
    return Verdict(
        inside_80=float((np.abs(percentiles - 0.5) <= 0.4).mean()),
        inside_98=float((np.abs(percentiles - 0.5) <= 0.49).mean()),
        above_99=float((percentiles > 0.99).mean()),
        score=float((scores[losses > 0] / losses[losses > 0]).mean()) if losses.any() else None,
    )


def _simulated(
    models: dict[str, LineModel], bounds: Sequence[Bounds], year: Shocks, rng: np.random.Generator, engine: EngineName
) -> Iterator[tuple[str, Floats]]:
    """`year` has what is known of the year, on which each model's own shocks come."""
    # The models differ in their shocks, and so can share an engine wherever they share a severity.
    by_severity = {line.severity: line for line in models.values()}
    engines = {severity: make_engine(line, bounds, engine) for severity, line in by_severity.items()}
    done: dict[LineModel, Floats] = {}
    for model, line in models.items():
        if line not in done:
            own = Shocks.draw(line, rng, year.years)
            shocks = Shocks(own.frequency * year.frequency, own.severity * year.severity)
            done[line] = engines[line.severity].simulate(rng, shocks).losses
        yield model, done[line]
