"""The treaties on the observed claims: the burning cost, and where the claims give reason to doubt a price."""

import math
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass

import numpy as np

from commonshock.findings import Finding
from commonshock.model.analytic.exact_moments import exact_moments
from commonshock.model.assessment.layer_fit import mean_is_off
from commonshock.model.layers import GROUND_UP, Bounds, Layers
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Floats
from commonshock.model.portfolio.risk import Estimate
from commonshock.model.treaties.amounts import Totals
from commonshock.model.treaties.covers import Cession
from commonshock.model.treaties.metrics import NONE, mean_of
from commonshock.names import listed
from commonshock.store.database import Connection, fetch
from commonshock.store.tables.treaties import TreatyYear
from commonshock.tasks.experience.aggregate import AggregatedLine
from commonshock.tasks.lines.calibrate import CalibratedLine
from commonshock.tasks.runtime.run import Output, Run
from commonshock.tasks.runtime.stage import stage


@dataclass(frozen=True)
class Observed:
    """One line's annual losses to the treaties' layers, at the priced exposure."""

    years: range
    losses: Mapping[Bounds, Floats]

    def during(self, years: range) -> dict[Bounds, Floats]:
        places = slice(years.start - self.years.start, years.stop - self.years.start)
        return {bounds: losses[places] for bounds, losses in self.losses.items()}


@stage
def observe_treaty_layers(
    run: Run, lines: Mapping[str, AggregatedLine], layers: Mapping[str, Sequence[Bounds]]
) -> dict[str, Observed]:
    """For the lines that have claims."""
    with_claims = {key: lines[key] for key in layers if key in lines and any(lines[key].counts)}
    if not with_claims:
        return {}
    with run.ledger() as connection:
        return {key: _observed(connection, line, layers[key]) for key, line in with_claims.items()}


def _observed(connection: Connection, line: AggregatedLine, layers: Sequence[Bounds]) -> Observed:
    losses, (lows, highs) = np.zeros((len(layers), len(line.years))), map(list, zip(*layers, strict=True))
    for row in fetch(connection, "treaties/layer_losses", line_id=line.line_id, attachments=lows, exhaustions=highs):
        losses[row["layer"], row["year"] - line.years[0]] = row["loss"]
    return Observed(line.years, dict(zip(layers, losses / np.array(line.exposures), strict=True)))


def burning_cost(cession: Cession, observed: Mapping[str, Observed], outside: Set[str]) -> tuple[Estimate, Output]:
    """The mean of what the treaty would have paid, over the years that all its lines in the book have."""
    name, lines = cession.name, sorted(cession.loss.lines - outside)
    if not lines:
        return NONE, []
    spans = [observed[key].years if key in observed else range(0) for key in lines]
    years = range(max(span.start for span in spans), min(span.stop for span in spans))
    if not years:
        reason = "its lines have no year in common" if all(spans) else "a line that it covers has no claims"
        return NONE, [Finding(None, "info", "no_burning_cost", f'Treaty "{name}" has no burning cost: {reason}.')]
    totals = Totals([cession.loss], len(years))
    for key in lines:
        totals.add(key, observed[key].during(years))
    losses = totals.of(cession.loss)
    output: Output = [TreatyYear(treaty=name, year=year, loss=loss) for year, loss in zip(years, losses, strict=True)]
    if any(span != years for span in spans):
        message = f'The burning cost of treaty "{name}" is from {years[0]} to {years[-1]}, which all its lines have.'
        output.append(Finding(None, "info", "burning_cost_years", message))
    if losses.max() <= cession.loss.rounding:
        message = f'Treaty "{name}" would have paid nothing in any observed year: its price rests on the model alone.'
        output.append(Finding(None, "warning", "treaty_without_observed_loss", message))
    return mean_of(losses), output


def doubts(
    layers: Mapping[str, Sequence[Bounds]], line: CalibratedLine, observed: Observed | None, so_far: Sequence[Finding]
) -> Iterator[Finding]:
    """About one line. `layers` has those on which each treaty depends, by its name."""
    name, model = line.line_name, line.calibration.line
    off = _layers_off(line, observed) if observed else set()
    marked = [
        bounds
        for number, bounds in enumerate(Layers(line.boundaries).bounds)
        if any(f.line == name and f.code == "layer_mean_off" and f"Layer {number}:" in f.message for f in so_far)
    ]
    for treaty, own in layers.items():
        if (lowest := min(low for low, _ in own)) < model.threshold:
            message = (
                f'Treaty "{treaty}" attaches at {lowest:,.10g}, below the reporting threshold of '
                f"{model.threshold:,.10g}. Smaller claims are missing, so its loss is understated."
            )
            yield Finding(name, "warning", "treaty_below_threshold", message)
        if unreached := [bounds for bounds in own if observed and not observed.losses[bounds].any()]:
            message = f'No observed claim has reached {_described(unreached)}, on which treaty "{treaty}" depends.'
            yield Finding(name, "warning", "treaty_layer_unreached", message)
        # A treaty on whole claims is judged on their total, which a thin top layer hardly moves.
        parts = [bounds for bounds in own if bounds != GROUND_UP]
        crossed = [bad for bad in marked if bad != GROUND_UP and any(a < bad[1] and bad[0] < b for a, b in parts)]
        if bad := [bounds for bounds in own if bounds in off] or crossed:
            message = (
                f'Treaty "{treaty}" depends on {_described(bad)}, where the model\'s mean loss is far from the '
                "observed one. Compare its price with the burning cost, or try another severity."
            )
            yield Finding(name, "warning", "treaty_layer_fits_badly", message)


def above_the_limit(layers: Mapping[str, Sequence[Bounds]], line: AggregatedLine) -> Iterator[Finding]:
    """The price and the burning cost are both cut off at the line's limit, and so agree with each other."""
    if not (limit := line.settings.limit):
        return
    for treaty, own in layers.items():
        if reaching := [bounds for bounds in own if bounds[1] > limit]:
            message = (
                f'Treaty "{treaty}" depends on {_described(reaching)}, and the line\'s claims are capped at its limit '
                f"of {limit:,.10g}. Its price and its burning cost both leave out all loss above that. "
                "Unless no claim can be larger, remove the line's limit, or raise it."
            )
            yield Finding(line.line_name, "warning", "treaty_above_limit", message)


def _layers_off(line: CalibratedLine, observed: Observed) -> set[Bounds]:
    """By the rule that the study applies to its own layers."""
    model, off = line.calibration.line, set()
    fitted_c = model.count_shock[1] if line.count_is_fitted else 0.0
    for (bounds, losses), exact in zip(observed.losses.items(), exact_moments(model, [*observed.losses]), strict=True):
        none = _chance_of_no_claim_above(model, bounds[0]) ** len(losses)
        if exact.cv and mean_is_off(
            losses.tolist(), exact.mean, exact.cv, fitted_c=fitted_c, chance_of_none=none, weights=line.year_weights
        ):
            off.add(bounds)
    return off


def _chance_of_no_claim_above(model: LineModel, attachment: float) -> float:
    """In one year. The count is taken as negative binomial, or as Poisson if it is steadier than that."""
    lam, (betas, weights) = model.frequency.expected, model.severity_mixing.nodes(model.b, 1 / 4)
    dispersion = max((model.frequency.variance(model.c) - lam) / lam**2, 1e-12)
    reaching = lam * model.severity.sf(max(attachment - model.threshold, 0.0) / np.maximum(betas, 1e-100))
    reaching *= model.share_passing(np.array([attachment]))
    return float(weights @ np.exp(-np.log1p(dispersion * reaching) / dispersion))


def _described(layers: Sequence[Bounds]) -> str:
    spans = (f"over {low:,.10g}" if math.isinf(high) else f"{low:,.10g} to {high:,.10g}" for low, high in layers)
    return f"the layer{'s' * (len(layers) > 1)} {listed(spans)}"
