"""What a version is made from, which is its manifest, and whether an earlier version was made from the same."""

import hashlib
import json
from collections.abc import Iterator

from commonshock import __version__
from commonshock.software import software
from commonshock.store.published.manifest import Input, Manifest
from commonshock.store.warehouse.loads import utc_now
from commonshock.tasks.claims.ingest import LoadedExtracts
from commonshock.tasks.experience.aggregate import Aggregates
from commonshock.tasks.runtime.run import Run


def describe(run: Run, loaded: LoadedExtracts, aggregates: Aggregates) -> Manifest:
    """The manifest that this run's version would have."""
    request, extracts = run.request, loaded.extracts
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
        input_hash=_input_hash(run, loaded),
        inputs=_inputs(loaded),
        loads_revision=loaded.revision,
        side_files=tuple(file.record for file in run.auxiliary_files.values()),
        years={line.name: (line.years[0], line.years[-1]) for line in aggregates.lines if line.years},
        year_end_month=aggregates.end_month,
        data_ends=aggregates.data_ends,
        config_hash=run.config.hash,
        config=run.config.resolved,
        software=software(),
    )


def already_published(run: Run, manifest: Manifest) -> Manifest | None:
    """The version that makes this run needless, since it has the same basis."""
    return next((old for old in _standing_versions(run) if _basis(old) == _basis(manifest)), None)


def published_from_same_inputs(run: Run, loaded: LoadedExtracts) -> Manifest | None:
    """The same version, where that is plain before any claim is looked at.

    Of a basis, only the years that count need the claims. They follow from the extracts, the settings and the as-of
    date, unless an extract is dated ahead: then they can grow from day to day.
    """
    if loaded.new_loads or loaded.new_readings:
        return None
    ours = (_inputs(loaded), _input_hash(run, loaded), run.config.hash, run.request.as_of, __version__)
    for old in _standing_versions(run):
        theirs = (old.inputs, old.input_hash, old.config_hash, old.requested_as_of, old.software["commonshock"])
        is_dated_ahead = any(extract.as_of > min(old.run_date, run.today) for extract in loaded.extracts)
        if ours == theirs and not is_dated_ahead:
            return old
    return None


def _standing_versions(run: Run) -> Iterator[Manifest]:
    """Those that can make a run needless: the current one, and one that was rolled back."""
    if run.request.force or run.overrides:
        return
    if run.previous:
        yield run.previous
    published = run.published
    by_runs = [promotion.version for promotion in published.pointer().promotions if promotion.by == "run"]
    latest_first = (published.manifest(version) for version in reversed(by_runs) if published.folder(version).exists())
    if last_regular := next((old for old in latest_first if not old.overrides), None):
        yield last_regular


def _inputs(loaded: LoadedExtracts) -> tuple[Input, ...]:
    return tuple(
        Input(
            source=extract.source + 1,
            load_id=extract.load.load_id,
            file=extract.file,
            sha256=extract.load.sha256,
            as_of=extract.as_of,
            superseded=extract.replaced_by is not None,
        )
        for extract in loaded.extracts
    )


def _input_hash(run: Run, loaded: LoadedExtracts) -> str:
    extracts = loaded.extracts
    content: list[object] = [
        (each.source, each.file, each.load.sha256, each.replaced_by is not None) for each in extracts
    ]
    # One history gives other claims for each as-of date.
    content += [(each.file, str(each.as_of)) for each in extracts if each.is_history]
    content += [(file.record.key, file.record.sha256) for file in run.auxiliary_files.values()]
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def _basis(manifest: Manifest) -> tuple[object, ...]:
    """All on which a version's numbers depend."""
    release = manifest.software["commonshock"]
    return manifest.input_hash, manifest.config_hash, manifest.years, manifest.year_end_month, release
