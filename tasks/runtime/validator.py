"""Great Expectations itself: loading it, in a worker where there is one, and checking one frame with it.

It takes longer to import than a small run takes to validate, so a run that will need it has a worker load it meanwhile.
"""

import sys
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

from commonshock.errors import CommonshockError
from commonshock.tasks.runtime.workers import Workers, awaited

if TYPE_CHECKING:
    from pandas import DataFrame

MOST_FAILING_ROWS = 50

_a_worker_has_loaded_it = False


class Unexpected(NamedTuple):
    """The rows of a frame that fail one expectation."""

    rows: int
    first_rows: list[int]
    """By the frame's index."""


def load_in_background(workers: Workers) -> None:
    """Only for a process's first run. One that runs again, as a notebook does, is better off loading it for good."""
    global _a_worker_has_loaded_it
    if _a_worker_has_loaded_it or "great_expectations" in sys.modules:
        return
    for worker in workers.start(1):
        worker.submit(_load)
        workers.validator = worker
        _a_worker_has_loaded_it = True


def check(workers: Workers, specs: Sequence[dict[str, Any]], frame: "DataFrame") -> list[Unexpected]:
    """For each expectation. The run's own process does it if no worker has been asked, or that one has died."""
    if workers.validator:
        with suppress(BrokenExecutor):
            return awaited(workers.validator.submit(check_here, specs, frame))
    return check_here(specs, frame)


def check_here(specs: Sequence[dict[str, Any]], frame: "DataFrame") -> list[Unexpected]:
    import great_expectations as gx

    # Results come back in any order, so each expectation carries its place.
    numbered = [{**spec, "meta": {"place": place}} for place, spec in enumerate(specs)]
    validation = (
        _batch_definition()
        .get_batch({"dataframe": frame})
        .validate(
            gx.ExpectationSuite(name="commonshock", expectations=numbered),
            result_format={"result_format": "SUMMARY", "partial_unexpected_count": MOST_FAILING_ROWS},
        )
    )
    by_place = {result.expectation_config.meta["place"]: result for result in validation.results}
    found = []
    for place, spec in enumerate(specs):
        if place not in by_place:
            raise CommonshockError(f'Great Expectations did not run the check "{spec["description"]}".')
        result = by_place[place]
        if "unexpected_count" not in result.result:  # a crash shows only as a failure without a count
            raise CommonshockError(f'The check "{spec["description"]}" crashed: {result.exception_info}')
        first_rows = result.result.get("partial_unexpected_index_list") or []
        found.append(Unexpected(int(result.result["unexpected_count"]), [int(row) for row in first_rows]))
    return found


def _load() -> None:
    _batch_definition()


@cache
def _batch_definition() -> Any:
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("frames").add_dataframe_asset("frame")
    return asset.add_batch_definition_whole_dataframe("whole")
