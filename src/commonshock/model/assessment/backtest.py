"""Ours: each year's actual layer losses, against the models that are calibrated without that year."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from commonshock.model.assessment.intervals import simulated_estimates
from commonshock.model.assessment.uncertainty import uncertainty
from commonshock.model.calibration.line_calibration import Calibration, calibrate_experience, overridden
from commonshock.model.calibration.stated import BEST_BY_AIC, Stated
from commonshock.model.distributions.frequency import Poisson
from commonshock.model.distributions.mixing import GammaMixing
from commonshock.model.distributions.severity import Spliced
from commonshock.model.engines import EngineName, Shocks, make_engine
from commonshock.model.errors import CannotFit, ShockOutOfRange
from commonshock.model.experience.trends import refitted_trends
from commonshock.model.experience.yearly import Experience, Yearly
from commonshock.model.layers import Bounds
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Floats
from commonshock.model.numerics.streams import stream

# Of a longer history, only the latest years are left out in turn.
MOST_YEARS = 60
# A simulated loss ties with the actual one if it is within this share of it.
TIE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Trial:
    """One year and layer under one model."""

    model: str
    year_index: int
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
    """By their index, the years without which the line cannot be calibrated, and why."""


@dataclass(frozen=True)
class Verdict:
    """One model over all its trials."""

    inside_80: float
    inside_98: float
    above_99: float
    """These three are the shares of trials in the central 80%, in the central 98%, and above the 99th percentile."""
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
    has_uncertain_model: bool = False,
    c: float | None = None,
    b: float | None = None,
) -> Backtest:
    """Calibrate without each year in turn, simulate that year `draws` times, and rank what actually happened.

    `actual` has each layer's loss in each year, over the year's exposure. `c` and `b` override those fitted.
    """
    stated = _with_families_fixed(stated, calibration, experience.yearly)
    yearly = experience.yearly

    def calibrated_without(year_index: int) -> Calibration:
        rest = overridden(calibrate_experience(experience, stated, without=year_index), stated, c, b)
        return with_uncertainty(rest, yearly.without(year_index), stated, c, b) if has_uncertain_model else rest

    def trials_of(year_index: int) -> list[Trial]:
        models = calibrated_without(year_index).models
        lots = stream(seed, f"{name}\nlots", year_index).random(len(bounds))
        rng = stream(seed, f"{name}\nbacktest", year_index)
        exposure = float(yearly.exposures[year_index])
        trend = refitted_trends(yearly, year_index)
        known = Shocks(np.full(draws, exposure * trend.on_count), np.full(draws, trend.on_size))
        return [
            trial(model, year_index, layer, actual[layer][year_index], losses[layer] / exposure, lots[layer])
            for model, losses in simulated_losses(models, bounds, known, rng, engine)
            for layer in range(len(bounds))
        ]

    trials: list[Trial] = []
    untested = {}
    for year_index in range(len(yearly))[-MOST_YEARS:]:
        try:
            trials += trials_of(year_index)
        except (CannotFit, ShockOutOfRange, ArithmeticError) as reason:
            untested[year_index] = str(reason)
    return Backtest(tuple(trials), untested)


def with_uncertainty(
    calibration: Calibration, yearly: Yearly, stated: Stated, c: float | None, b: float | None
) -> Calibration:
    """With the model that allows for the error of its estimates. `c` and `b` override those fitted, and have none."""
    c_estimate, b_estimate = simulated_estimates(yearly, calibration, stated)
    uncertain = uncertainty(yearly, calibration, stated.with_shocks(c, b), c_estimate, b_estimate)
    return replace(calibration, uncertain=uncertain.blended)


def trial(model: str, year_index: int, layer: int, actual: float, simulated: Floats, lot: float) -> Trial:
    """One actual loss among the simulated ones. `lot` is a uniform draw, which ranks it among those that tie with it.

    Ties are mostly at zero. A lot keeps the percentile uniform under a true model, which no fixed rank does.
    """
    ordered = np.sort(simulated)
    draws = len(ordered)
    below = int(np.searchsorted(ordered, actual * (1 - TIE_TOLERANCE)))
    tied = int(np.searchsorted(ordered, actual * (1 + TIE_TOLERANCE), side="right")) - below
    return Trial(
        model,
        year_index,
        layer,
        actual,
        percentile=(below + float(lot) * (tied + 1)) / (draws + 1),
        share_tied=tied / draws,
        expected=float(ordered.mean()),
        score=_ranked_probability_score(ordered, actual),
    )


def verdict(trials: Sequence[Trial]) -> Verdict:
    percentiles = np.array([each.percentile for each in trials])
    from_median = np.abs(percentiles - 0.5)
    layers = [each.layer for each in trials]
    scores = np.bincount(layers, [each.score for each in trials])
    losses = np.bincount(layers, [each.actual for each in trials])
    had_loss = losses > 0
    return Verdict(
        inside_80=float((from_median <= 0.80 / 2).mean()),
        inside_98=float((from_median <= 0.98 / 2).mean()),
        above_99=float((percentiles > 0.99).mean()),
        score=float((scores[had_loss] / losses[had_loss]).mean()) if losses.any() else None,
    )


def _with_families_fixed(stated: Stated, calibration: Calibration, yearly: Yearly) -> Stated:
    """Leaving out a year must not turn the model under test into one of another kind."""
    if stated.severity is None:
        stated = replace(stated, severity=Spliced.family if isinstance(calibration.claim, Spliced) else BEST_BY_AIC)
    if stated.frequency is None and yearly.summary.exposures_differ:
        # The other years may be level and steady, but a binomial cannot follow the exposure of the one left out.
        stated = replace(stated, frequency=Poisson.family)
    return stated


def _ranked_probability_score(ordered: Floats, actual: float) -> float:
    """E|X - actual| - E|X - X'|/2, where X and X' are two different draws among the `ordered` ones."""
    draws = len(ordered)
    # In the sum of the gaps between all pairs, a draw is added for each smaller one and taken off for each larger.
    times_counted = 2 * np.arange(draws) - (draws - 1)
    half_mean_gap = float((ordered * times_counted).sum()) / (draws * (draws - 1))
    return max(float(np.abs(ordered - actual).mean()) - half_mean_gap, 0.0)


def simulated_losses(
    models: dict[str, LineModel], bounds: Sequence[Bounds], known: Shocks, rng: np.random.Generator, engine: EngineName
) -> Iterator[tuple[str, Floats]]:
    """Each model's name and its losses by layer. Its own shocks multiply the `known` exposure and trends."""
    # Models that differ only in their shocks share an engine.
    engines = {line: make_engine(line, bounds, engine) for line in dict.fromkeys(map(_unshocked, models.values()))}
    losses_by_line: dict[LineModel, Floats] = {}
    for model, line in models.items():
        if line not in losses_by_line:
            own = Shocks.draw(line, rng, known.years)
            shocks = Shocks(own.frequency * known.frequency, own.severity * known.severity)
            losses_by_line[line] = engines[_unshocked(line)].simulate(rng, shocks).losses
        yield model, losses_by_line[line]


def _unshocked(line: LineModel) -> LineModel:
    return replace(line, c=0.0, b=0.0, frequency_mixing=GammaMixing(), severity_mixing=GammaMixing())
