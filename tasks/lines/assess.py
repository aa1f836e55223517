"""Assess: how sure c and b are, what decides them, and what in the data may be passing for contagion."""

import math
from collections.abc import Iterator
from dataclasses import asdict, replace

from commonshock.errors import ConfigError
from commonshock.findings import Finding, Level
from commonshock.model.assessment.influence import decides, influence
from commonshock.model.assessment.intervals import LEVEL, IntervalEstimate, estimates, simulated_estimates
from commonshock.model.assessment.uncertainty import UNCERTAIN_MODEL, layer_ranges, uncertainty
from commonshock.model.calibration.line_calibration import Calibration
from commonshock.model.calibration.stated import Stated
from commonshock.model.experience import trends
from commonshock.model.experience.credibility import cost_of_equal_weights
from commonshock.model.experience.yearly import Experience, Yearly
from commonshock.model.layers import Layers
from commonshock.names import listed
from commonshock.settings.line import Override
from commonshock.settings.study import StudySettings
from commonshock.store.tables import EstimateRow, InfluenceRow, LayerUncertainty
from commonshock.store.tables.rows import finite
from commonshock.tasks.experience.adjust import COUNTS
from commonshock.tasks.experience.aggregate import AggregatedLine
from commonshock.tasks.lines.calibrate import CalibratedLine
from commonshock.tasks.lines.fit import Fits
from commonshock.tasks.lines.recent_years import unlike_recent_years
from commonshock.tasks.runtime.run import Output
from commonshock.tasks.runtime.stage import stage

SIGNIFICANCE = 0.05
# So many claims of the very largest amount are no coincidence.
FEWEST_AT_A_CAP = 3
# Thin years are named where they give a plain mean this many times the variance of the weighted one.
COSTLY = 2.0
# From this factor on, a last year that stands out may have been developed too far.
NOTABLE_DEVELOPMENT = 1.1
LIMIT_CUTS_PRICES = "A limit caps every simulated claim, so capital and prices then leave out all loss above it."

Note = tuple[Level, str, str]


@stage
def assess(
    line: AggregatedLine, fits: Fits, ready: CalibratedLine, settings: StudySettings
) -> tuple[CalibratedLine, Output]:
    """Also gives the line back, with the model that allows for its uncertainty if that is asked for."""
    name, stated, calibration, experience = line.line_name, line.stated, ready.calibration, fits.experience
    if not (experience and calibration.summary):
        return ready, []
    yearly = experience.yearly
    found = estimates(yearly, calibration, stated)
    override = line.settings.override or Override()
    simulated = stated.with_shocks(override.c, override.b)
    unsure = uncertainty(yearly, calibration, simulated, *simulated_estimates(yearly, calibration, stated))
    try:
        ranges = layer_ranges(calibration.line, unsure, Layers(ready.boundaries).bounds)
    except ArithmeticError as error:
        raise ConfigError(f"line.{name} cannot be simulated: {error}.") from None
    influences, decisive = _influence(line, experience, calibration)
    notes = [*_trends(line, yearly), *_last_year(line, yearly), *_thin_years(line, yearly), *_limit(fits, experience)]
    notes += [*_moved_heaps(fits), *decisive, *_on_estimates(found, calibration, simulated)]
    output: Output = [
        *(_estimate_row(name, each, simulated) for each in found),
        *(LayerUncertainty(line=name, layer=layer, **asdict(each)) for layer, each in enumerate(ranges)),
        *influences,
        *(Finding(name, *note) for note in notes),
        *(unlike_recent_years(line, yearly, calibration.line) if line.in_book else ()),
    ]
    more = {UNCERTAIN_MODEL: unsure.blended} if settings.parameter_uncertainty else {}
    return replace(ready, more_models=more), output


def _is_simulated(estimate: IntervalEstimate, stated: Stated) -> bool:
    value, estimator = (stated.c, stated.c_estimator) if estimate.parameter == "c" else (stated.b, stated.b_estimator)
    return value is None and estimate.estimator == estimator


def _estimate_row(line: str, estimate: IntervalEstimate, stated: Stated) -> EstimateRow:
    return EstimateRow(
        line=line,
        parameter=estimate.parameter,
        estimator=estimate.estimator,
        estimate=estimate.value,
        lower=finite(estimate.lower),
        upper=finite(estimate.upper),
        level=LEVEL,
        raw=estimate.raw,
        p_value=estimate.p_value,
        selected=_is_simulated(estimate, stated),
    )


def _on_estimates(found: tuple[IntervalEstimate, ...], calibration: Calibration, stated: Stated) -> Iterator[Note]:
    for each in found:
        name = f"{each.parameter} by {each.estimator}"
        if each.failure:
            yield "info", "estimate_incomplete", f"Values are NULL for {name}: {each.failure}."
        elif each.upper == math.inf:
            level: Level = "warning" if _is_simulated(each, stated) else "info"
            yield level, "interval_unbounded", f"The data sets no upper bound on {name}, so that end is NULL."
    for each in found:
        value = calibration.line.c if each.parameter == "c" else calibration.line.b
        if _is_simulated(each, stated) and value > 0 and (each.p_value or 0) > SIGNIFICANCE:
            message = (
                f"{each.parameter} is {value:.3g}, which chance alone could give by {each.estimator} "
                f"(p = {each.p_value:.2f}). It is simulated all the same; see the estimates table."
            )
            yield "info", "contagion_not_significant", message


def _influence(line: AggregatedLine, experience: Experience, calibration: Calibration) -> tuple[Output, list[Note]]:
    found = influence(experience, calibration, line.stated)
    cases = [("nothing", None, found.nothing), ("largest_claim", None, found.largest_claim)]
    rows: Output = []
    changes: dict[str, list[str]] = {}
    for left_out, year, without in [*cases, *(("year", *pair) for pair in zip(line.years, found.years, strict=True))]:
        pairs = {"c": (found.nothing.c, without.c), "b": (found.nothing.b, without.b)}
        decided = {shock: pair for shock, pair in pairs.items() if decides(*pair, calibration.line)}
        rows.append(
            InfluenceRow(line=line.line_name, left_out=left_out, year=year, **asdict(without), decisive=bool(decided))
        )
        if decided:
            moves = " and ".join(f"{shock} goes from {was:.3g} to {now:.3g}" for shock, (was, now) in decided.items())
            changes.setdefault(left_out, []).append(f"without {year or 'it'}, {moves}")
    notes: list[Note] = []
    if "largest_claim" in changes:
        message = f"The largest claim decides the result: {changes['largest_claim'][0]}. Check it, or set a limit."
        message += f" {LIMIT_CUTS_PRICES}"
        notes.append(("warning", "decisive_claim", message))
    if "year" in changes:
        notes.append(("warning", "decisive_year", f"One year decides the result: {'; '.join(changes['year'][:4])}."))
    if any(without.c is None for without in (found.largest_claim, *found.years)):
        notes.append(("info", "influence_incomplete", "Where leaving out leaves too little, the influence is NULL."))
    return rows, notes


def _trends(line: AggregatedLine, yearly: Yearly) -> Iterator[Note]:
    settings, stated = line.settings, line.stated
    sizes = "Claims' excesses over the threshold" if stated.threshold else "Claim sizes"
    kinds = (
        ("count_trend", "Counts", "c", "exposure", stated.c is None and trends.count_trend(yearly)),
        ("size_trend", sizes, "b", "index", stated.b is None and trends.size_trend(yearly)),
    )
    for code, what, shock, key, growth in kinds:
        given = settings.adjustments.get(key)
        if growth and not (given and given.method):
            advice = f"That is after the {key}: check it" if given else f"State the {key}"
            advice += f', or set {key} = "trend".'
            if settings.development:
                advice += " First check the development, since wrong factors look like a trend."
            elif growth < 0:
                advice += " If the latest years are immature, state development instead."
            message = f"{what} change by {growth:+.1%} a year, which reads as {shock}. {advice}"
            yield "warning", code, message
    if yearly.trends.sizes and (settings.threshold or settings.limit):
        message = "A threshold or a limit hides part of any inflation, so the fitted index understates it. State one."
        yield "warning", "index_understated", message


def _last_year(line: AggregatedLine, yearly: Yearly) -> Iterator[Note]:
    assert line.adjusted
    gaps = {"count": trends.count_gap(yearly), "typical claim": trends.size_gap(yearly)}
    factors = {"count": line.adjusted.of(COUNTS)[-1], "typical claim": line.adjusted.mean_growth[-1]}
    if short := " and ".join(f"its {what} is {-gap:.0%}" for what, gap in gaps.items() if gap < 0):
        advice = "Check the development" if line.settings.development else "State development"
        message = (
            f"{line.years[-1]} looks immature: {short} below what the other years predict. "
            f"{advice}, or set an earlier last_year."
        )
        yield "warning", "immature_years", message
    developed = {what: gap for what, gap in gaps.items() if gap > 0 and factors[what] >= NOTABLE_DEVELOPMENT}
    if over := " and ".join(f"its {what} is {gap:.0%}" for what, gap in developed.items()):
        message = (
            f"{line.years[-1]} looks developed too far: {over} above what the other years predict. "
            "Check the factors against the extracts' date, or set an earlier last_year."
        )
        yield "warning", "implausible_development", message


def _thin_years(line: AggregatedLine, yearly: Yearly) -> Iterator[Note]:
    weights = yearly.loss_weights
    if cost_of_equal_weights(weights) > COSTLY:
        thin = [year for year, weight in zip(line.years, weights, strict=True) if weight < weights.max() / 4]
        message = (
            f"The exposure is small in {listed(map(str, thin))}. Such years count for little in the calibration, but "
            "in full in burning costs and observed means and CVs, which are so mostly noise. To leave them out there "
            "too, set first_year or last_year."
        )
        yield "warning", "thin_years", message


def _moved_heaps(fits: Fits) -> Iterator[Note]:
    for amount in fits.moved_heaps:
        message = (
            f"Many claims are exactly {amount:,.10g}, and the index or the development moves them with the others. If "
            "that is a policy limit which stays where it is, layers near and above it are mispriced: give those "
            f"policies a line of their own, with limit = {amount:.10g}. {LIMIT_CUTS_PRICES}"
        )
        yield "warning", "heap_restated", message


def _limit(fits: Fits, experience: Experience) -> Iterator[Note]:
    _, counts = experience.sizes()
    if censored := int(experience.yearly.censored.sum()):
        yield "info", "claims_capped", f"{censored:,} of the claims reach the limit, and are capped and censored there."
    elif counts[-1] >= FEWEST_AT_A_CAP and not fits.moved_heaps:
        message = f"{counts[-1]:,.0f} claims share the largest amount. If that is a cap, state it as the limit."
        message += f" {LIMIT_CUTS_PRICES}"
        yield "warning", "claims_at_a_cap", message
