"""Why the main figures moved from one version to another: each step between the two is computed."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from commonshock.changes.causes import CAUSES, Explanations, explained, have_same_inputs, steps_between
from commonshock.changes.main_figures import NET, NOT_THERE, MainFigure, Yardstick, main_figures
from commonshock.changes.noise import FigureValue
from commonshock.errors import CommonshockError
from commonshock.flows.replay import replayed_plan
from commonshock.store.published.manifest import Manifest
from commonshock.store.published.versions import Published
from commonshock.store.workspace import Workspace
from commonshock.tasks.portfolio.plan import PortfolioPlan
from commonshock.tasks.portfolio.simulate import simulate_model
from commonshock.tasks.runtime.results import together

log = logging.getLogger(__name__)

OF_THE_BOOK = ("expected_loss", "capital", "net_capital")
OF_A_TREATY = ("expected_loss", "technical_premium")
NOT_BOUGHT = FigureValue(0.0, 0.0)

Figures = Mapping[MainFigure, FigureValue]


def explain(workspace: Workspace, old: int, new: int) -> Explanations:
    published = Published(workspace.published)
    old_manifest, new_manifest = published.manifest(old), published.manifest(new)
    for version in (old, new):
        published.verify(version)
    by = Yardstick.of(old_manifest, new_manifest)
    before, after = (main_figures(partial(published.read, version), by) for version in (old, new))
    steps = steps_between(old_manifest, new_manifest, by, published.read(old, "forecasts"))
    at_steps, failed_steps = _computed(workspace, steps, by)

    found = {}
    for figure in _followed(before, after):
        at_each_step = [_reading(figures, figure) if figures else None for figures in at_steps]
        found[figure] = explained(figure, (_reading(before, figure), _reading(after, figure)), at_each_step)
    unexplained = [figure for figure, explanation in found.items() if not explanation]
    return Explanations(old, new, by, list(filter(None, found.values())), unexplained, failed_steps)


def _computed(
    workspace: Workspace, steps: list[Manifest], by: Yardstick
) -> tuple[list[Figures | None], dict[str, str]]:
    """Each step's figures, or None where the two versions' inputs do not go together; and the reasons for that."""
    start, *between, end = steps
    log.info("Computing version %s again", end.version)
    last_plan = replayed_plan(workspace, end)
    done = [(end, _simulated(last_plan, by))]

    def figures_of(step: Manifest, title: str) -> Figures:
        for other, figures in done:
            if have_same_inputs(step, other):
                return figures
        log.info("Computing %s", title)
        plan = replace(replayed_plan(workspace, step), borrowed_layers=last_plan.main_layers)
        figures = _simulated(plan, by)
        done.append((step, figures))
        return figures

    at_steps: list[Figures | None] = [figures_of(start, f"version {start.version} again")]
    failed_steps = {}
    for cause, step in zip(CAUSES, between, strict=False):
        try:
            at_steps.append(figures_of(step, f"the step of {cause}"))
        except CommonshockError as error:
            at_steps.append(None)
            failed_steps[cause] = str(error).splitlines()[0]
    return [*at_steps, figures_of(end, "the last step")], failed_steps


def _simulated(plan: PortfolioPlan, by: Yardstick) -> Figures:
    results = together(plan, simulate_model(plan, by.model, plan.years(by.model)))
    return main_figures(results.records, by)


def _followed(before: Figures, after: Figures) -> list[MainFigure]:
    every = {figure.identity: figure for figure in (*before, *after)}.values()
    of_treaties = [figure for figure in every if figure.kind == "treaty" and figure.quantity in OF_A_TREATY]
    of_book = [figure for figure in every if figure.kind == "book" and figure.quantity in OF_THE_BOOK]
    return [figure for figure in of_book if of_treaties or figure.quantity not in NET] + of_treaties


def _reading(figures: Figures, figure: MainFigure) -> FigureValue:
    """A treaty that is not there costs nothing."""
    absent = NOT_BOUGHT if figure.kind == "treaty" else NOT_THERE
    return next((reading for other, reading in figures.items() if other.identity == figure.identity), absent)
