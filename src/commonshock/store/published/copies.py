"""`current/`, `results.duckdb` and `star/`: copies for BI tools, which the version folders can always rebuild.

Each is drafted aside, renamed into place, and then stamped. One whose stamp still holds is left alone.
"""

import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import duckdb

from commonshock.store.files import has_same_bytes, swap_all_in, swap_in
from commonshock.store.published import star
from commonshock.store.published.results_database import RESULTS, damage_in, draft_results, log_of
from commonshock.store.published.stamps import Origin, Stamp, hashes_of, is_fresh, read_stamps, record_stamp
from commonshock.store.published.versions import (
    MANIFEST,
    REPORT,
    Damage,
    Published,
    damage_notices,
    version_row,
    write_table,
)
from commonshock.store.tables import Version

CURRENT = "current/"
STAR_FOLDER = "star/"


def refresh(published: Published, *, force: bool = False) -> list[str]:
    """Bring all up to date. Gives a sentence for each that could not be, as when a reader blocks it,
    and for each damaged file of a version.

    With `force`, nothing is kept of the copies that are there.
    """
    origin = Origin.of(published)
    if not origin.versions:
        return []
    due = [copy for copy in (CURRENT, RESULTS, STAR_FOLDER) if force or not is_fresh(published, copy, origin)]
    problems = _Refresh(published, origin, force).of(due) if due else []
    notices = [
        notice for stamp in read_stamps(published).values() for notice in damage_notices(published, stamp.damage)
    ]
    return [*problems, *dict.fromkeys(notices)]


class _Refresh:
    """The drafts are laid out in one folder as the copies are in `published/`."""

    def __init__(self, published: Published, origin: Origin, force: bool) -> None:
        self.published = published
        self.origin = origin
        self.force = force
        self.drafts = published.root / ".draft"
        self.problems: list[str] = []

    def of(self, due: Sequence[str]) -> list[str]:
        shutil.rmtree(self.drafts, ignore_errors=True)
        try:
            if CURRENT in due:
                with self._attempting(CURRENT):
                    names, damage = self._draft_current()
                    self._install(CURRENT, names, damage, self._swap_current)
            if from_database := [copy for copy in due if copy != CURRENT]:
                with self._attempting(*from_database):
                    self._update_database(from_database)
        finally:
            shutil.rmtree(self.drafts, ignore_errors=True)
        return self.problems

    @contextmanager
    def _attempting(self, *copies: str) -> Iterator[None]:
        try:
            yield
        except (OSError, duckdb.Error) as error:
            names = " and ".join(f"published/{copy}" for copy in copies)
            self.problems.append(
                f"{names} could not be brought up to date ({str(error).splitlines()[0]}). "
                "The version stands, and the next run or `commonshock rebuild` finishes the swap."
            )

    def _install(self, copy: str, names: Sequence[str], damage: Damage, swap: Callable[[Sequence[str]], None]) -> None:
        stamp = Stamp(origin=self.origin, hashes=hashes_of(self.drafts, names), damage=damage)
        swap(names)
        record_stamp(self.published, copy, stamp)

    def _update_database(self, due: Sequence[str]) -> None:
        """The star's files are written from the database. A reader that blocks the one does not hold up the other."""
        self.drafts.mkdir(exist_ok=True)
        with draft_results(self.published, self.origin, self.drafts, afresh=self.force) as connection:
            star_files = [STAR_FOLDER + name for name in star.export(connection, self.drafts / STAR_FOLDER)]
            damage = damage_in(connection)
        for copy, names, swap in (
            (RESULTS, [RESULTS], self._swap_results),
            (STAR_FOLDER, star_files, self._swap_files),
        ):
            if copy in due:
                with self._attempting(copy):
                    self._install(copy, names, damage, swap)

    def _draft_current(self) -> tuple[list[str], Damage]:
        """The files of the current version, its manifest last, and what they lack. What-ifs alone give no files."""
        manifest = self.published.current()
        if manifest is None:
            return [], {}
        damaged = self.published.damaged_tables(manifest.version)
        folder = self.drafts / CURRENT
        folder.mkdir(parents=True)
        others = [self.published.folder(manifest.version) / name for name in (REPORT, MANIFEST)]
        files = [*self.published.table_files(manifest.version, damaged), *filter(Path.exists, others)]
        for file in files:
            if file.stem == Version.table:  # the version's own says how it was published, and not how it stands now
                write_table(folder / file.name, Version, manifest.version, [version_row(manifest, is_current=True)])
            else:
                shutil.copyfile(file, folder / file.name)
        return [CURRENT + file.name for file in files], {manifest.version: damaged} if damaged else {}

    def _swap_current(self, names: Sequence[str]) -> None:
        if not names:
            return
        *contents, manifest = names
        self._swap_files(contents)
        folder = self.published.root / CURRENT
        for leftover in (*folder.glob("*.parquet"), *folder.glob(REPORT)):
            if CURRENT + leftover.name not in names and leftover.is_file():
                leftover.unlink()
        self._swap_files([manifest])

    def _swap_results(self, _: Sequence[str]) -> None:
        target = self.published.root / RESULTS
        # A log left by a reader that opened the old file for writing would make the new one unopenable.
        log_of(target).unlink(missing_ok=True)
        swap_in(self.drafts / RESULTS, target)

    def _swap_files(self, names: Sequence[str]) -> None:
        """One by one, in this order. A file that has not changed stays, so that its readers block nothing."""
        targets = {self.drafts / name: self.published.root / name for name in names}
        swap_all_in({draft: target for draft, target in targets.items() if not has_same_bytes(draft, target)})
