"""`init`: make a workspace, and propose its configuration from the user's own extracts."""

import glob
import json
import re
import shutil
import tempfile
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from commonshock import sources
from commonshock.errors import ConfigError, DataError
from commonshock.findings import Finding
from commonshock.report.formats import printable
from commonshock.request import Request
from commonshock.settings.config import load_config
from commonshock.sources import Proposal
from commonshock.sources.name_dates import name_stem
from commonshock.store.database import connect
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.ingest import ingest
from commonshock.tasks.claims.reconcile import reconcile
from commonshock.tasks.experience.aggregate import aggregate
from commonshock.tasks.experience.line import AggregatedLine
from commonshock.tasks.runtime.run import trial_run

HEADING = "# Every key is described in the manual, docs/configuration.md.\n"
BLANK_SOURCE = """
[[source]]
files = "inbox/*"
loss_date = "Loss Date"    # the column of loss dates, or of bare years
amount = "Incurred"        # the column of amounts, or a list of columns to add up
line = "LOB"               # the column that names the line; or line_name = "motor" for every row
# claim_id = "Claim No"    # lets a later extract restate a claim
# mode = "update"          # or "snapshot", or "transactions"
"""
STUDY = """
[study]
iterations = 100000
seed = 1
"""


@dataclass(frozen=True)
class Family:
    """Files with one layout and, but for their dates, one name."""

    proposal: Proposal
    stem: str
    files: list[Path]


def init(folder: str, files: list[str]) -> None:
    workspace = Workspace(Path(folder).expanduser().resolve())
    if workspace.config_file.exists():
        raise ConfigError(
            f"{folder} is a workspace already.\nEdit its {workspace.config_file.name}, or choose another."
        )
    if workspace.root.is_file():
        raise ConfigError(
            f"{folder} is a file, and a workspace is a folder.\nTry: commonshock init DIR --from {folder}"
        )
    paths = _checked(files, workspace)
    families = _families(paths)
    workspace.inbox.mkdir(parents=True, exist_ok=True)
    for path in paths:
        if not (workspace.inbox / path.name).exists():
            shutil.copyfile(path, workspace.inbox / path.name)
    sources = "".join(_source(family, families) for family in families) or BLANK_SOURCE
    workspace.config_file.write_text(HEADING + sources + STUDY, encoding="utf-8")
    if not paths:
        print(f"Made {folder}. Put extracts in {workspace.inbox}, name their columns in {workspace.config_file},")
        print(f"and then: commonshock check {folder}")
        return
    try:
        lines, doubts = _lines(workspace)
    except DataError as error:
        raise DataError(f"{error}\nThe rest is proposed in {workspace.config_file}: finish it there.") from None
    notes = "".join(_comment(doubt.message) for doubt in doubts)
    text = HEADING + notes + sources + STUDY + "".join(_line(line) for line in lines if line.boundaries)
    workspace.config_file.write_text(text, encoding="utf-8")
    print(printable(f"{text}\nThat is a proposal, saved as {workspace.config_file}."))
    print(f"Read it through, and then: commonshock check {folder}")


def _checked(files: list[str], workspace: Workspace) -> list[Path]:
    paths = list(dict.fromkeys(Path(file).expanduser().resolve() for file in files))
    for place, path in enumerate(paths):
        if not path.is_file():
            raise ConfigError(f"{path} is not a file.")
        namesakes = [other for other in (*paths[:place], workspace.inbox / path.name) if other.name == path.name]
        if any(other.exists() and sources.fingerprint(other) != sources.fingerprint(path) for other in namesakes):
            raise ConfigError(f"Two different files are named {path.name}, and the inbox can hold one.\nRename one.")
    return paths


def _families(paths: list[Path]) -> list[Family]:
    families: dict[tuple[object, ...], Family] = {}
    with tempfile.TemporaryDirectory(prefix="commonshock-") as scratch:
        for path in paths:
            with connect(Path(scratch) / "proposal.duckdb") as connection:
                proposal = sources.propose(connection, path, scratch=Path(scratch))
            stem = name_stem(path.name)
            mapping = proposal.mapping
            # Without a line column, only the name tells one line's files from another's.
            key = (mapping.loss_date.casefold(), str(mapping.amount).casefold(), "" if mapping.line else stem)
            families.setdefault(key, Family(proposal, stem, [])).files.append(path)
    return list(families.values())


def _source(family: Family, families: list[Family]) -> str:
    others = [path for other in families if other is not family for path in other.files]
    start = "" if family.files[0].name.startswith(family.stem) else "*"
    shared = f"{start}{glob.escape(family.stem)}*"
    if not others:
        patterns = ["inbox/*"]
    elif all(
        fnmatchcase(path.name.casefold(), shared.casefold()) == (path in family.files) for path in others + family.files
    ):
        patterns = [f"inbox/{shared}"]
    else:
        patterns = [f"inbox/{glob.escape(path.name)}" for path in family.files]
    keys = {"files": patterns, **family.proposal.mapping.model_dump(exclude_none=True)}
    if "line" not in keys:
        keys["line_name"] = re.sub(r"^[-_ ]+|[-_ ]+[QqHh]?$", "", family.stem) or "claims"
    keys["mode"] = family.proposal.mode
    notes = "".join(map(_comment, family.proposal.notes))
    return f"\n{notes}[[source]]\n" + "".join(f"{key} = {_toml(value)}\n" for key, value in keys.items())


def _comment(note: str) -> str:
    return f"# {' '.join(printable(note).split())}\n"


def _lines(workspace: Workspace) -> tuple[tuple[AggregatedLine, ...], tuple[Finding, ...]]:
    """The lines under the proposal, and the doubts about claims that it may count twice."""
    with trial_run(workspace, load_config(workspace.config_file), Request()) as run:
        loaded = ingest(run)
        reconciled = reconcile(run, loaded)
        return aggregate(run, loaded, reconciled).lines, tuple(reconciled.findings)


def _line(line: AggregatedLine) -> str:
    key = line.name if re.fullmatch(r"[A-Za-z0-9_-]+", line.name) else _toml(line.name)
    edges = ", ".join(f"{edge:.12g}" for edge in line.boundaries)
    years = f"{line.years[0]}-{line.years[-1]}"
    return f"\n[line.{key}]  # {sum(line.counts):,} claims in {years}\nlayers = [{edges}]\n"


def _toml(value: object) -> str:
    if isinstance(value, list | tuple) and len(value) == 1:
        value = value[0]
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
