"""Publish: an immutable version with its manifest, and then the copies that BI tools read."""

from commonshock.findings import gravest_first
from commonshock.settings.operations import Postgres
from commonshock.store.published import copies, postgres
from commonshock.store.published.manifest import Manifest
from commonshock.store.published.versions import Published
from commonshock.store.tables import FindingRow
from commonshock.store.tables.rows import Row
from commonshock.store.warehouse.loads import utc_now
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.runtime.run import Run
from commonshock.tasks.runtime.stage import stage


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
            postgres.mirror(published, server, force=force)
        except postgres.PostgresBehind as reason:
            behind.append(str(reason))
    return behind
