"""Publish: an immutable version with its manifest, and then the copies that BI tools read."""

import hashlib
import json
import platform
from importlib.metadata import version as installed

from commonshock import __version__
from commonshock.findings import gravest_first
from commonshock.settings.operations import Postgres
from commonshock.store.published import copies, postgres
from commonshock.store.published.manifest import Input, Manifest
from commonshock.store.published.versions import Published
from commonshock.store.tables import FindingRow
from commonshock.store.tables.rows import Row
from commonshock.store.warehouse.loads import utc_now
from commonshock.tasks.claims.ingest import LoadedExtracts
from commonshock.tasks.experience.aggregate import Aggregates
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.runtime.run import Run
from commonshock.tasks.runtime.stage import stage

LIBRARIES = ("duckdb", "great-expectations", "numba", "numpy", "pandas", "prefect", "scipy")


def describe(run: Run, loaded: LoadedExtracts, aggregates: Aggregates) -> Manifest:
    """The manifest that this run's version would have."""
    request, extracts = run.request, loaded.extracts
    side_files = [file.record for file in run.auxiliary_files.values()]
    content: list[object] = [
        (each.source, each.file, each.load.sha256, each.replaced_by is not None) for each in extracts
    ]
    # One history gives other claims for each as-of date.
    content += [(each.file, str(each.as_of)) for each in extracts if each.is_history]
    content += [(each.key, each.sha256) for each in side_files]
    return Manifest(
        version=run.published.pointer().latest + 1,
        run_id=run.id,
        created_at=utc_now(),
        as_of=request.as_of or max((extract.as_of for extract in extracts), default=run.today),
        requested_as_of=request.as_of,
        run_date=run.today,
        note=request.note,
        make_current=run.becomes_current,
        overrides=run.overrides,
        seed=run.config.study.seed,
        input_hash=hashlib.sha256(json.dumps(content).encode()).hexdigest(),
        inputs=tuple(
            Input(
                source=extract.source + 1,
                load_id=extract.load.load_id,
                file=extract.file,
                sha256=extract.load.sha256,
                as_of=extract.as_of,
                superseded=extract.replaced_by is not None,
            )
            for extract in extracts
        ),
        loads_revision=loaded.revision,
        side_files=tuple(side_files),
        years={line.name: (line.years[0], line.years[-1]) for line in aggregates.lines if line.years},
        year_end_month=aggregates.end_month,
        data_ends=aggregates.data_ends,
        config_hash=run.config.hash,
        config=run.config.resolved,
        software=software(),
    )


def software() -> dict[str, str]:
    libraries = {name: installed(name) for name in LIBRARIES}
    return {"commonshock": __version__, "python": platform.python_version(), **libraries}


def already_published(run: Run, manifest: Manifest) -> Manifest | None:
    """The version that makes this run needless: the current one, or one that was rolled back, with the same basis."""
    if run.request.force or run.overrides:
        return None
    published = run.published
    by_runs = [promotion.version for promotion in published.pointer().promotions if promotion.by == "run"]
    latest_first = (published.manifest(version) for version in reversed(by_runs) if published.folder(version).exists())
    last_regular = next((old for old in latest_first if not old.overrides), None)
    for old in (run.previous, last_regular):
        if old and _basis(old) == _basis(manifest):
            return old
    return None


def _basis(manifest: Manifest) -> tuple[object, ...]:
    """All on which a version's numbers depend."""
    release = manifest.software["commonshock"]
    return manifest.input_hash, manifest.config_hash, manifest.years, manifest.year_end_month, release


def way_back(run: Run, manifest: Manifest) -> str | None:
    """Where a backdated version has become current: the command that makes the newer one current again."""
    if run.is_backdated and manifest.make_current:
        return f'commonshock promote "{run.workspace.root}" {run.previous_version}'
    return None


def rows_to_publish(results: StageResult) -> list[Row]:
    """The results' rows, and their findings as rows too."""
    findings = [
        FindingRow(line=finding.line, level=finding.level, code=finding.code, message=finding.message)
        for finding in gravest_first(results.findings)
    ]
    return [*results.rows, *findings]


@stage
def publish(run: Run, manifest: Manifest, results: StageResult) -> Manifest:
    from commonshock.report import page  # slow to import, and a run with nothing new has no use for it

    published = run.published
    published.recover()
    if manifest.version in published.versions():  # an earlier try got as far as the rename
        return published.manifest(manifest.version)
    rows = [*rows_to_publish(results), *run.timings]
    return published.add(manifest.model_copy(update={"created_at": utc_now()}), rows, page.render)


@stage
def update_copies(published: Published, server: Postgres | None, force: bool = False) -> list[str]:
    """Gives a sentence for each copy that is still behind. The version stands regardless."""
    behind = copies.refresh(published, force=force)
    if server and published.versions():
        try:
            postgres.mirror(published, server)
        except postgres.PostgresBehind as reason:
            behind.append(str(reason))
    return behind
