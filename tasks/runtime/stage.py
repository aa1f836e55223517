"""`@stage` makes a function a Prefect task inside a flow run, and leaves it a plain call under `--direct`."""

import inspect
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar
from uuid import UUID

import duckdb

from commonshock.sources import FileChanging
from commonshock.store.warehouse.loads import WarehouseBusy

if TYPE_CHECKING:
    from prefect import Task

P = ParamSpec("P")
R = TypeVar("R")

# Worth another try. Refused data and wrong settings are not.
PASSING_FAULTS = (FileChanging, WarehouseBusy, OSError, duckdb.IOException)
RETRY_SECONDS = [3.0, 15.0]
# By flow run, so that its server is not stopped before it has recorded them all.
TASKS_STARTED: Counter[UUID] = Counter()


@dataclass(frozen=True, kw_only=True)
class AboutLine:
    """A task that is given one of these is shown with the line's name."""

    name: str


def stage(function: Callable[P, R]) -> Callable[P, R]:
    @wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        if not in_flow_run():
            return function(*args, **kwargs)
        from prefect.utilities.annotations import opaque

        # Unmarked, every argument would be searched, and copied, for futures that it does not hold.
        return as_task(function, *args)(*map(opaque, args), **kwargs)

    return call


def in_flow_run() -> bool:
    # Prefect takes seconds to import, and there is no flow run unless someone has.
    context = sys.modules.get("prefect.context")
    return context is not None and context.FlowRunContext.get() is not None


def as_task(function: Callable[..., R], *args: object) -> "Task[..., R]":
    """The task's run is named for the function, and for the line if an argument is about one."""
    from prefect import task
    from prefect.cache_policies import NO_CACHE
    from prefect.runtime import flow_run

    TASKS_STARTED[UUID(flow_run.id)] += 1
    name = function.__name__.replace("_", " ")
    line = next((arg.name for arg in args if isinstance(arg, AboutLine)), None)
    return task(
        name=name,
        task_run_name=lambda: f"{name}: {line}" if line else name,
        cache_policy=NO_CACHE,  # a cache keyed on paths would return a changed file's old content
        persist_result=False,
        retries=len(RETRY_SECONDS),
        retry_delay_seconds=RETRY_SECONDS,
        retry_condition_fn=_may_pass,
    )(inspect.unwrap(function))


def _may_pass(task: Any, task_run: Any, state: Any) -> bool:
    return isinstance(state.data, PASSING_FAULTS)
