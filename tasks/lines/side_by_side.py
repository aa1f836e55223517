"""Studying all lines: from the cache where they are unchanged, and else side by side on the cores or on a cluster."""

import logging
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from contextvars import copy_context
from functools import partial
from threading import Thread

from commonshock.errors import CommonshockError
from commonshock.machine import THREADS_VARIABLE
from commonshock.settings.operations import Dask
from commonshock.software import source_hash
from commonshock.store.cache.keys import key_of
from commonshock.store.tables import Timing
from commonshock.tasks.experience.aggregate import Aggregates
from commonshock.tasks.lines.chain import STAGES, LineStudy, LineToStudy, load_engines, study_line
from commonshock.tasks.lines.claims import claims_by_line
from commonshock.tasks.lines.cluster import cluster_threads
from commonshock.tasks.runtime import validator
from commonshock.tasks.runtime.progress import Progress, shown
from commonshock.tasks.runtime.run import Run
from commonshock.tasks.runtime.stage import in_flow_run, stage
from commonshock.tasks.runtime.workers import awaited

log = logging.getLogger(__name__)

# A worker takes about as long to start as one of these does: so many years backtested, or so many simulated.
YEARS_TESTED_IN_A_START = 40
YEARS_SIMULATED_IN_A_START = 1_000_000


def study_all(run: Run, aggregates: Aggregates) -> list[LineStudy]:
    """In the order of the lines."""
    with run.step("fetch claims"):
        studies, new_work = _unchanged_and_new(run, aggregates)
    if studies:
        log.info("Lines that need no new study: %d of %d", len(studies), len(aggregates.lines))

    with shown("study lines") as progress:
        fresh = _Queue(run, new_work, progress).study_each() if new_work else {}
    run.timings.extend(_timings(list(fresh.values()), progress.seconds))
    studies |= fresh
    return [studies[line.name].numbered(line.line_id) for line in aggregates.lines]


def _unchanged_and_new(run: Run, aggregates: Aggregates) -> tuple[dict[str, LineStudy], dict[str, LineToStudy]]:
    """The studies that the cache has, by line; and the work that is left, by its key."""
    claims = claims_by_line(run, aggregates.lines)
    unchanged, new_work = {}, {}
    for line in aggregates.lines:
        work = LineToStudy.of(line, claims.get(line.name), aggregates.plan_year, run.config.study)
        key = key_of(study_line, work, _cluster_of(run))  # its processors may round otherwise than this one
        if study := run.cache.get(key):
            unchanged[line.name] = study
        else:
            new_work[key] = work
    return unchanged, new_work


@stage
def fit_calibrate_and_simulate(work: LineToStudy, worker: Executor | None) -> LineStudy:
    """One line's whole study, as a task in Prefect. It waits here for any worker, so no worker needs Prefect."""
    if not worker:
        return study_line(work)
    try:
        # As a partial, the line reaches a cluster whole, and is not searched for Dask's own collections.
        return worker.submit(partial(study_line, work)).result()
    except BrokenExecutor as death:
        raise CommonshockError(
            f"The process that studied the line {work.name} ended without a result ({death}), as one does when memory "
            f"runs out.\nRun again. To study one line at a time, set the environment variable {THREADS_VARIABLE} to 1."
        ) from None


def _cluster_of(run: Run) -> Dask | None:
    return run.config.dask if in_flow_run() else None


class _Queue:
    """The lines that wait. Whoever is free takes the next, so no line waits for a worker that is still starting."""

    def __init__(self, run: Run, work_by_key: dict[str, LineToStudy], progress: Progress) -> None:
        self._run = run
        # The largest go first: none is then left to run alone at the end, and one that is too large is refused early.
        self._waiting = deque(sorted(work_by_key.items(), key=lambda item: -item[1].claims_to_simulate))
        self._progress = progress
        self._studies: dict[str, Future[LineStudy]] = {work.name: Future() for _, work in self._waiting}
        progress.parts = len(work_by_key)

    def study_each(self) -> dict[str, LineStudy]:
        """By the line's name. The first failure ends it, and the lines that were done by then are in the cache."""
        run = self._run
        validator.load_in_background(run.workers)  # the new results will have to be validated
        try:
            if cluster := _cluster_of(run):
                with cluster_threads(cluster) as threads:
                    for thread in threads[: len(self._waiting)]:
                        _in_background(partial(self._work, thread))
                    return self._results()
            if run.config.dask:
                log.info("Without Prefect the lines are studied here, and not on the Dask cluster.")
            if _is_worth_workers([work for _, work in self._waiting]):
                for worker in run.workers.start(len(self._waiting) - 1):
                    _in_background(partial(self._work_once_ready, worker))
            self._work(None)
            return self._results()
        finally:
            self._waiting.clear()

    def _work_once_ready(self, worker: Executor) -> None:
        # A worker that cannot start, is stopped while it starts, or finds other code leaves its share to the others.
        with suppress(Exception):
            worker.submit(load_engines, self._run.config.study).result()
            if worker.submit(source_hash).result() == source_hash():
                self._work(worker)

    def _work(self, worker: Executor | None) -> None:
        while True:
            try:
                key, work = self._waiting.popleft()
            except IndexError:
                return
            try:
                study = fit_calibrate_and_simulate(work, worker)
                self._run.cache.put(key, study)
            except BaseException as failure:
                self._waiting.clear()
                self._studies[work.name].set_exception(failure)
                if worker:
                    return
                raise
            self._progress.done(work.name)
            self._studies[work.name].set_result(study)

    def _results(self) -> dict[str, LineStudy]:
        # Lines are taken in order, so one that failed comes before any that was dropped for it.
        return {name: awaited(study) for name, study in self._studies.items()}


def _is_worth_workers(lines: Sequence[LineToStudy]) -> bool:
    """Whether the lines will outlast a worker's start. The numbers are the same either way."""
    tested = sum(len(work.line.years) for work in lines)
    simulated = sum(work.years_to_simulate for work in lines)
    return tested / YEARS_TESTED_IN_A_START + simulated / YEARS_SIMULATED_IN_A_START > 1


def _in_background(work: Callable[[], None]) -> None:
    """With this thread's context, by which Prefect knows the flow run."""
    Thread(target=copy_context().run, args=(work,), daemon=True).start()


def _timings(studies: Sequence[LineStudy], waited: float) -> list[Timing]:
    """Lines overlap, so the time that the run waited for them is shared out by what each stage took."""
    worked = {name: sum(study.seconds.get(name, 0.0) for study in studies) for name in STAGES}
    total = sum(worked.values()) or 1.0
    return [Timing(step=name, seconds=waited * seconds / total) for name, seconds in worked.items()]
