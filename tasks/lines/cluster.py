"""The simulation tasks, here one after another, or side by side on a Dask cluster."""

import logging
from collections.abc import Sequence

from commonshock.errors import CommonshockError, ConfigError
from commonshock.settings.operations import Dask
from commonshock.settings.study import StudySettings
from commonshock.tasks.lines.calibrate import CalibratedLine
from commonshock.tasks.lines.simulate import simulate
from commonshock.tasks.runtime.run import Output
from commonshock.tasks.runtime.stage import as_task, in_flow_run

log = logging.getLogger(__name__)


def simulate_all(lines: Sequence[CalibratedLine], settings: StudySettings, dask: Dask | None) -> Output:
    if dask and in_flow_run():
        outputs = _on_cluster(lines, settings, dask)
    else:
        if dask:
            log.info("Without Prefect the simulation runs here, and not on the Dask cluster.")
        outputs = [simulate(line, settings) for line in lines]
    return [item for output in outputs for item in output]


def _on_cluster(lines: Sequence[CalibratedLine], settings: StudySettings, dask: Dask) -> list[Output]:
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise ConfigError('[dask] needs the dask extra: pip install ".[dask]"') from None

    try:
        with DaskTaskRunner(address=dask.address, client_kwargs={"timeout": 15}) as runner:
            runner.client.wait_for_workers(1, timeout=60)
            futures = [runner.submit(as_task(simulate, line), {"line": line, "settings": settings}) for line in lines]
            return [future.result() for future in futures]
    except OSError as error:
        raise CommonshockError(
            f"The Dask cluster at {dask.address} cannot be used: {error}\nStart it, or remove [dask]."
        ) from None
