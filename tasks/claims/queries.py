"""When a database is asked, and the dated extract that its answer becomes."""

import os
from collections.abc import Sequence
from pathlib import PurePosixPath

from commonshock import sources
from commonshock.errors import ConfigError, DataError
from commonshock.settings.source import Source
from commonshock.sources.databases import export_query
from commonshock.sources.deliveries import Delivery, FileDelivery
from commonshock.store.warehouse.loads import Load
from commonshock.tasks.runtime.run import Run


def database_results(run: Run, source: Source, stored: Sequence[Load]) -> list[Delivery]:
    """The query's result, if it is news. `stored` has the source's earlier ones, in order."""
    assert source.database and source.query
    day = min(run.request.as_of or run.today, run.today)
    stored_days = filter(None, (sources.date_in_name(PurePosixPath(load.path).name) for load in stored))
    # A run for a day that is on record must not have today's claims put in its place.
    if day < run.today and any(stored_day >= day for stored_day in stored_days):
        return []
    url = os.environ.get(source.database)
    if not url:
        raise ConfigError(
            f"The environment variable {source.database} is not set.\n"
            "Set it to the database's SQLAlchemy URL, such as sqlite:///claims.db, where the run is started."
        )

    result = run.scratch / source.results_folder.replace("/", "-")
    rows = export_query(url, source.query, result, name=source.database, folder=run.workspace.root)
    if not rows:
        if stored and source.mode != "snapshot":
            return []
        raise DataError(f"The query on {source.database} gives no rows.\nCheck `query` in its [[source]].")
    is_archived = bool(stored) and (run.workspace.archive / stored[-1].sha256).exists()
    if stored and sources.fingerprint(result) == stored[-1].sha256:
        # Under its old name it makes no load, and mends the archive.
        return [] if is_archived else [FileDelivery(stored[-1].path, result)]
    return [FileDelivery(f"{source.results_folder}/{day}.csv", result)]
