"""The treaties on the observed claims: the burning cost, and where the claims give reason to doubt a price."""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass

import numpy as np

from commonshock.findings import Finding
from commonshock.findings.treaties import (
    BurningCostYears,
    NoBurningCost,
    TreatyAboveLimit,
    TreatyBelowThreshold,
    TreatyLayerFitsBadly,
    TreatyLayerUnreached,
    TreatyWithoutObservedLoss,
)
from commonshock.findings.years import Period
from commonshock.model.assessment.layer_fit import layers_that_are_off
from commonshock.model.layers import GROUND_UP, Bounds, overlap
from commonshock.model.portfolio.risk import Estimate
from commonshock.model.treaties.burning_cost import BurningCost, ObservedLayers, burning_cost
from commonshock.model.treaties.covers import Cession
from commonshock.model.treaties.programme import Contract, layers_by_line
from commonshock.model_catalogue import CONTAGION, Model
from commonshock.names import name_key
from commonshock.store.database import Connection, fetch
from commonshock.store.tables.treaties import TreatyYear
from commonshock.tasks.experience.line import Rescaling
from commonshock.tasks.lines.record import BookLine
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.runtime.run import Run
from commonshock.tasks.runtime.stage import stage


@dataclass(frozen=True)
class BurningCosts:
    """One treaty's, at the exposure and prices of the calibrated models, and at those of the forecast."""

    calibrated: Estimate
    forecast: Estimate

    def under(self, model: Model) -> Estimate:
        return self.forecast if model.is_forecast else self.calibrated


@dataclass(frozen=True)
class TreatyHistory(StageResult):
    burning_costs: Mapping[str, BurningCosts]


def treaty_history(
    run: Run, contracts: Sequence[Contract], book: Sequence[BookLine], outside: Set[str]
) -> TreatyHistory:
    """`outside` has the keys of the lines that the book leaves out."""
    cessions = [contract.cession for contract in contracts]
    every_layer = layers_by_line(layer for cession in cessions for layer in cession.loss.layers())
    observed = observe_treaty_layers(run, book, every_layer)

    by_key = {name_key(line.name): line for line in book}
    costs = {}
    rows = []
    findings: list[Finding] = []
    for cession in cessions:
        covered = sorted(cession.loss.lines - outside)
        if not covered:
            continue
        if not observed.keys() >= set(covered):
            findings.append(NoBurningCost(treaty=cession.name, reason="a line that it covers has no claims"))
            continue
        lines = {key: observed[key][by_key[key].rescaling_under(CONTAGION)] for key in covered}
        cost = burning_cost(cession, lines)
        in_plan_year = burning_cost(cession, {key: observed[key][by_key[key].to_plan_year] for key in covered})
        if not (cost and in_plan_year):
            findings.append(NoBurningCost(treaty=cession.name, reason="its lines have no year in common"))
            continue
        costs[cession.name] = BurningCosts(cost.mean, in_plan_year.mean)
        for year, loss, plan_year_loss in zip(cost.years, cost.recoveries, in_plan_year.recoveries, strict=True):
            rows.append(TreatyYear(treaty=cession.name, year=year, loss=loss, plan_year_loss=plan_year_loss))
        findings += _burning_cost_findings(cession, cost, lines)

    layers_of_treaty = {cession.name: layers_by_line(cession.loss.layers()) for cession in cessions}
    for key, line in by_key.items():
        on_line = {treaty: layers[key] for treaty, layers in layers_of_treaty.items() if key in layers}
        findings += _doubts(line, on_line, observed[key][Rescaling()] if key in observed else None)
    return TreatyHistory(costs, rows=rows, findings=findings)


@stage
def observe_treaty_layers(
    run: Run, book: Sequence[BookLine], layers: Mapping[str, Sequence[Bounds]]
) -> dict[str, dict[Rescaling, ObservedLayers]]:
    """By the lines' keys, for those that have claims and a treaty: in the book's year, and in the plan year."""
    lines = {name_key(line.name): line for line in book if line.has_claims and name_key(line.name) in layers}
    if not lines:
        return {}
    with run.ledger() as connection:
        return {
            key: {basis: _observed(connection, line, layers[key], basis) for basis in {Rescaling(), line.to_plan_year}}
            for key, line in lines.items()
        }


def _observed(connection: Connection, line: BookLine, layers: Sequence[Bounds], basis: Rescaling) -> ObservedLayers:
    rows = fetch(
        connection,
        "treaties/layer_losses",
        line_id=line.line_id,
        prices=basis.prices,
        attachments=[attachment for attachment, _ in layers],
        exhaustions=[exhaustion for _, exhaustion in layers],
    )
    losses = np.zeros((len(layers), len(line.years)))
    for row in rows:
        losses[row["layer"], row["year"] - line.years[0]] = row["loss"]
    at_priced_exposure = losses * basis.exposure / np.array(line.exposures)
    return ObservedLayers(line.years, dict(zip(layers, at_priced_exposure, strict=True)))


def _burning_cost_findings(
    cession: Cession, cost: BurningCost, lines: Mapping[str, ObservedLayers]
) -> Iterator[Finding]:
    if any(line.years != cost.years for line in lines.values()):
        yield BurningCostYears(treaty=cession.name, years=Period(cost.years[0], cost.years[-1]))
    if cost.recoveries.max() <= cession.loss.rounding:
        yield TreatyWithoutObservedLoss(treaty=cession.name)


def _doubts(
    line: BookLine, layers_of_treaty: Mapping[str, Sequence[Bounds]], observed: ObservedLayers | None
) -> Iterator[Finding]:
    """About the layers of one line on which each treaty depends."""
    model, limit = line.calibration.line, line.settings.limit
    threshold = max(model.threshold, line.forecast.line.threshold)
    observed_losses = observed.losses if observed else {}
    are_off = layers_that_are_off(model, observed_losses, fitted_c=line.fitted_c, weights=line.year_weights)
    for treaty, layers in layers_of_treaty.items():
        lowest = min(attachment for attachment, _ in layers)
        if lowest < threshold:
            yield TreatyBelowThreshold(line=line.name, treaty=treaty, attachment=lowest, threshold=threshold)
        if unreached := [layer for layer in layers if observed and not observed.losses[layer].any()]:
            yield TreatyLayerUnreached(line=line.name, treaty=treaty, bounds=tuple(unreached))
        if bad := [layer for layer in layers if layer in are_off] or _crossed(line.layers_off, layers):
            yield TreatyLayerFitsBadly(line=line.name, treaty=treaty, bounds=tuple(bad))
        # The price and the burning cost are both cut off at the limit, and so agree with each other.
        if limit and (above := [(attachment, exhaustion) for attachment, exhaustion in layers if exhaustion > limit]):
            yield TreatyAboveLimit(line=line.name, treaty=treaty, bounds=tuple(above), limit=limit)


def _crossed(study_layers: Sequence[Bounds], treaty_layers: Sequence[Bounds]) -> list[Bounds]:
    """A treaty on whole claims is judged on their total, which a thin top layer hardly moves. So ground-up is apart."""
    parts = [layer for layer in treaty_layers if layer != GROUND_UP]
    return [layer for layer in study_layers if layer != GROUND_UP and any(overlap(layer, part) for part in parts)]
