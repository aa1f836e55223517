"""A Dask cluster, as a number of threads of which each can study a line."""

import logging
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager

from commonshock.errors import CommonshockError, ConfigError
from commonshock.settings.operations import Dask
from commonshock.software import software, source_hash

log = logging.getLogger(__name__)

SECONDS_TO_CONNECT = 15
SECONDS_FOR_A_WORKER = 60


@contextmanager
def cluster_threads(dask: Dask) -> Iterator[list[Executor]]:
    """The cluster's executor, once for each thread that its workers have."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise ConfigError('[dask] needs the dask extra: pip install ".[dask]"') from None

    warnings.filterwarnings("ignore", "Sending large graph")  # a line's claims have to get there
    try:
        with Client(dask.address, timeout=SECONDS_TO_CONNECT, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=SECONDS_FOR_A_WORKER)
            threads = client.nthreads()
            workers = list(threads)
            _require_same_code(client.run(source_hash, workers=workers, on_error="return"), dask)
            if any(theirs != software() for theirs in client.run(software, workers=workers).values()):
                log.warning("The cluster has other releases of Python or its libraries than the version will name.")
            yield [client.get_executor(pure=False)] * max(sum(threads.values()), 1)
    except (OSError, KilledWorker, CancelledError) as error:
        raise CommonshockError(
            f"The Dask cluster at {dask.address} cannot be used: {error}\nStart it, or remove [dask]."
        ) from None


def _require_same_code(hash_by_worker: dict[str, object], dask: Dask) -> None:
    """Other code would give other numbers, and the version would not say so."""
    for worker, found in hash_by_worker.items():
        if found != source_hash():
            raise CommonshockError(
                f"The worker {worker} of the Dask cluster at {dask.address} does not have this commonshock.\n"
                "Install the same one on every worker and restart them, or remove [dask]."
            )
