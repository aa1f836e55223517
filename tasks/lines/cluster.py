"""The simulation tasks, here one after another, or side by side on a Dask cluster."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from commonshock.errors import CommonshockError, ConfigError
from commonshock.settings.operations import Dask
from commonshock.settings.study import StudySettings
from commonshock.tasks.lines.record import CalibratedLine, LineResult
from commonshock.tasks.lines.simulate import simulate
from commonshock.tasks.runtime.stage import as_task, in_flow_run

log = logging.getLogger(__name__)

SECONDS_TO_CONNECT = 15
SECONDS_FOR_A_WORKER = 60


def simulate_all(lines: Sequence[CalibratedLine], settings: StudySettings, dask: Dask | None) -> list[LineResult]:
    if dask and in_flow_run():
        # The claims' sizes are not needed there, and so are not sent.
        results = _on_cluster([replace(line, experience=None) for line in lines], settings, dask)
        return [
            replace(result, line=replace(result.line, experience=line.experience))
            for line, result in zip(lines, results, strict=True)
        ]
    if dask:
        log.info("Without Prefect the simulation runs here, and not on the Dask cluster.")
    return [simulate(line, settings) for line in lines]


def _on_cluster(lines: Sequence[CalibratedLine], settings: StudySettings, dask: Dask) -> list[LineResult]:
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise ConfigError('[dask] needs the dask extra: pip install ".[dask]"') from None

    try:
        with DaskTaskRunner(address=dask.address, client_kwargs={"timeout": SECONDS_TO_CONNECT}) as runner:
            runner.client.wait_for_workers(1, timeout=SECONDS_FOR_A_WORKER)
            futures = [runner.submit(as_task(simulate, line), {"line": line, "settings": settings}) for line in lines]
            return [future.result() for future in futures]
    except OSError as error:
        raise CommonshockError(
            f"The Dask cluster at {dask.address} cannot be used: {error}\nStart it, or remove [dask]."
        ) from None
