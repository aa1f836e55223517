"""Publish: an immutable version with its manifest, and then the copies that BI tools read."""

import hashlib
import json
import platform
from dataclasses import asdict
from importlib.metadata import version as installed

from commonshock import __version__
from commonshock.findings import LEVELS, Finding
from commonshock.report import page
from commonshock.settings.operations import Postgres
from commonshock.store.published import copies, postgres
from commonshock.store.published.manifest import Input, Manifest, SideFile
from commonshock.store.published.versions import Published
from commonshock.store.tables import FindingRow
from commonshock.store.tables.rows import Row, only
from commonshock.store.warehouse.loads import utc_now
from commonshock.tasks.claims.ingest import LoadedExtracts
from commonshock.tasks.experience.aggregate import Aggregates
from commonshock.tasks.runtime.run import Output, Run
from commonshock.tasks.runtime.stage import stage

LIBRARIES = ("duckdb", "great-expectations", "numba", "numpy", "pandas", "prefect", "scipy")


def describe(run: Run, intake: LoadedExtracts, aggregates: Aggregates) -> Manifest:
    """The manifest that this run's version would have."""
    request, extracts = run.request, intake.extracts
    beside = [SideFile(key=key, file=run.config.files[key], sha256=copy.name) for key, copy in run.side_files.items()]
    content: list[object] = [(e.source, e.file, e.load.sha256, e.replaced_by is not None) for e in extracts]
    content += [(each.key, each.sha256) for each in beside]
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
        side_files=tuple(beside),
        years={line.line_name: (line.years[0], line.years[-1]) for line in aggregates.lines if line.years},
        year_end_month=aggregates.end_month,
        config_hash=run.config.hash,
        config=run.config.resolved,
        software=software(),
    )


def software() -> dict[str, str]:
    libraries = {name: installed(name) for name in LIBRARIES}
    return {"commonshock": __version__, "python": platform.python_version(), **libraries}


def already_published(run: Run, manifest: Manifest) -> Manifest | None:
    """The version that has these very inputs and settings: the current one, or one that was rolled back."""

    def basis(of: Manifest) -> tuple[object, ...]:
        return of.input_hash, of.config_hash, of.years, of.year_end_month, of.software["commonshock"]

    by_runs = [promotion.version for promotion in run.published.pointer().promotions if promotion.by == "run"]
    manifests = (run.published.manifest(v) for v in reversed(by_runs) if run.published.folder(v).exists())
    last_regular = next((old for old in manifests if not old.overrides), None)
    return next((old for old in (run.previous, last_regular) if old and basis(old) == basis(manifest)), None)


def in_order(output: Output) -> list[Finding]:
    """The findings, gravest first."""
    return sorted(dict.fromkeys(only(Finding, output)), key=lambda finding: LEVELS.index(finding.level))


@stage
def publish(run: Run, manifest: Manifest, output: Output) -> Manifest:
    published = run.published
    published.recover()
    if manifest.version in published.versions():  # an earlier try got as far as the rename
        return published.manifest(manifest.version)
    findings = [FindingRow(**asdict(finding)) for finding in in_order(output)]
    rows = [*only(Row, output), *findings, *run.timings]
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
