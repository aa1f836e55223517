"""The table `changes`: this run's main figures beside those of the current version."""

from functools import partial

from commonshock.changes.main_figures import NET, NOT_THERE, MainFigure, Yardstick, main_figures
from commonshock.changes.noise import SameBasis, error_of_move, is_noise
from commonshock.store.published.manifest import Manifest
from commonshock.store.tables.decisions import ChangeRow
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.runtime.run import Run
from commonshock.tasks.runtime.stage import stage


@stage
def changes_since_last(run: Run, manifest: Manifest, results: StageResult) -> StageResult:
    """Every figure has a row, whether or not it has moved."""
    if not run.previous:
        return StageResult()
    yardstick = Yardstick.of(run.previous, manifest)
    old = main_figures(partial(run.published.read, run.previous.version), yardstick)
    new = main_figures(results.records, yardstick)
    same = SameBasis.of(run.previous, manifest)
    has_treaties = any(figure.kind == "treaty" for figure in (*old, *new))

    before_by_identity = {figure.identity: reading for figure, reading in old.items()}
    still_there = {figure.identity for figure in new}
    rows = []
    for figure in (*new, *(figure for figure in old if figure.identity not in still_there)):
        before = before_by_identity.get(figure.identity, NOT_THERE)
        after = new.get(figure, NOT_THERE)
        if (before.value is None and after.value is None) or (figure.quantity in NET and not has_treaties):
            continue
        rows.append(
            ChangeRow(
                against=run.previous.version,
                model=yardstick.model.name,
                **figure._asdict(),
                before=before.value,
                after=after.value,
                standard_error=error_of_move(before, after),
                is_noise=is_noise(before, after, _has_same_basis(figure, same)),
            )
        )
    return StageResult(rows=rows)


def _has_same_basis(figure: MainFigure, same: SameBasis) -> bool:
    if figure.kind == "treaty":
        return same.of_treaty(figure.scope)
    return same.of_net if figure.quantity in NET else same.of_gross
