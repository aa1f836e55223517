"""`init`: make a workspace, and propose its configuration from the user's own extracts."""

import glob
import json
import re
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from commonshock import sources
from commonshock.errors import ConfigError, DataError
from commonshock.findings import Finding
from commonshock.report.formats import printable
from commonshock.request import Request
from commonshock.settings.config import load_config
from commonshock.sources import ExposureProposal, Proposal
from commonshock.sources.name_dates import name_stem
from commonshock.store.database import connect
from commonshock.store.warehouse.rates import RateMissing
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
loss_date = "Loss Date"    # the column of loss dates, or of years or quarters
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
# Separators at the ends of a file's stem, with the Q or H that a quarter or half-year has left there.
AROUND_LINE_NAME = re.compile(r"^[-_ ]+|[-_ ]+[QqHh]?$")
BARE_TOML_KEY = re.compile(r"[A-Za-z0-9_-]+")


@dataclass(frozen=True)
class FileFamily:
    """Files with one layout and, but for their dates, one name."""

    proposal: Proposal
    stem: str
    files: list[Path]


def init(folder: str, files: list[str]) -> None:
    workspace = Workspace(Path(folder).expanduser().resolve())
    _require_unused(workspace, folder)
    paths = _checked(files, workspace)
    proposals = _proposals(paths)
    exposures = {path: each for path, each in proposals.items() if isinstance(each, ExposureProposal)}
    families = _families({path: each for path, each in proposals.items() if isinstance(each, Proposal)})
    _copy([path for path in paths if path not in exposures], workspace.inbox)
    # Beside the inbox, where no source can take them for claims.
    _copy(list(exposures), workspace.root)
    source_tables = "".join(_source_table(family, families) for family in families) or BLANK_SOURCE
    # The lines are found by a trial run, which needs a configuration to read.
    workspace.config_file.write_text(HEADING + source_tables + STUDY, encoding="utf-8")
    if not paths:
        print(f"Made {folder}. Put extracts in {workspace.inbox}, name their columns in {workspace.config_file},")
        print(f"and then: commonshock check {folder}")
        return

    lines: Sequence[AggregatedLine] = ()
    doubts: Sequence[Finding] = ()
    questions = "" if families else _comment("No file of claims was given. Put one in inbox/, and name its columns.")
    try:
        if families:
            lines, doubts = _lines(workspace)
    except RateMissing as missing:
        questions = _rates_wanted(missing.currencies)
    except (DataError, ConfigError) as error:
        raise DataError(f"{error}\nThe rest is proposed in {workspace.config_file}: finish it there.") from None
    with_claims = [line for line in lines if line.boundaries]
    exposure_keys, exposure_notes = _exposure_keys(exposures, len(with_claims))
    notes = "".join(_comment(doubt.with_line) for doubt in doubts)
    line_tables = "".join(_line_table(line) + exposure_keys for line in with_claims)
    text = HEADING + notes + source_tables + STUDY + questions + exposure_notes + line_tables
    workspace.config_file.write_text(text, encoding="utf-8")
    print(printable(f"{text}\nThat is a proposal, saved as {workspace.config_file}."))
    print(f"Read it through, and then: commonshock check {folder}")


def _rates_wanted(currencies: Sequence[str]) -> str:
    own, *others = currencies
    rates = ", ".join(f"{_key(currency)} = ?" for currency in others)
    return (
        f"currency = {_toml(own)}\n"
        + _comment("Fill in the value of one unit of each other currency, or name a file of rates by year:")
        + _comment(f"exchange_rates = {{ {rates} }}")
    )


def _exposure_keys(exposures: Mapping[Path, ExposureProposal], lines: int) -> tuple[str, str]:
    """The key for each line's table, where it is clear whose exposure a file gives; and the comments on the files."""
    for_each_line = ""
    notes = ""
    for path, found in exposures.items():
        keys = {"file": path.name, "sheet": found.sheet, "year": found.year, "value": found.value, "line": found.line}
        stated = ", ".join(f"{key} = {_toml(value)}" for key, value in keys.items() if value)
        assignment = f"exposure = {{ {stated}, sum = true }}\n"
        notes += "\n" + _comment(f"{path.name} holds policies or exposures, and no claims.")
        notes += "".join(map(_comment, found.notes))
        if not found.year:
            notes += _comment("It has no column of years. Add one, and name it with `year`.")
        if found.year and len(exposures) == 1 and (lines == 1 or (lines and found.line)):
            for_each_line = assignment
        else:
            notes += _comment("Put this in the table of the line that it measures:") + _comment(assignment)
    return for_each_line, notes


def _require_unused(workspace: Workspace, folder: str) -> None:
    if workspace.config_file.exists():
        raise ConfigError(
            f"{folder} is a workspace already.\nEdit its {workspace.config_file.name}, or choose another."
        )
    if workspace.root.is_file():
        raise ConfigError(
            f"{folder} is a file, and a workspace is a folder.\nTry: commonshock init DIR --from {folder}"
        )


def _copy(paths: list[Path], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for path in paths:
        if not (folder / path.name).exists():
            shutil.copyfile(path, folder / path.name)


def _checked(files: list[str], workspace: Workspace) -> list[Path]:
    """Each file once. Refuses what is no file, and two different files that would have one name in the inbox."""
    paths = list(dict.fromkeys(Path(file).expanduser().resolve() for file in files))
    for place, path in enumerate(paths):
        if not path.is_file():
            raise ConfigError(f"{path} is not a file.")
        namesakes = [other for other in (*paths[:place], workspace.inbox / path.name) if other.name == path.name]
        if any(other.exists() and sources.fingerprint(other) != sources.fingerprint(path) for other in namesakes):
            raise ConfigError(f"Two different files are named {path.name}, and the inbox can hold one.\nRename one.")
    return paths


def _proposals(paths: list[Path]) -> dict[Path, Proposal | ExposureProposal]:
    proposals = {}
    with tempfile.TemporaryDirectory(prefix="commonshock-") as scratch:
        for path in paths:
            with connect(Path(scratch) / "proposal.duckdb") as connection:
                proposals[path] = sources.propose(connection, path, scratch=Path(scratch))
    return proposals


def _families(proposals: Mapping[Path, Proposal]) -> list[FileFamily]:
    families: dict[tuple[object, ...], FileFamily] = {}
    for path, proposal in proposals.items():
        stem = name_stem(path.name)
        mapping = proposal.mapping
        # Without a line column, only the name tells one line's files from another's.
        key = (mapping.loss_date.casefold(), str(mapping.amount).casefold(), "" if mapping.line else stem)
        families.setdefault(key, FileFamily(proposal, stem, [])).files.append(path)
    return list(families.values())


def _source_table(family: FileFamily, families: list[FileFamily]) -> str:
    keys = {"files": _patterns(family, families), **family.proposal.mapping.model_dump(exclude_none=True)}
    if "line" not in keys:
        keys["line_name"] = AROUND_LINE_NAME.sub("", family.stem) or "claims"
    keys["mode"] = family.proposal.mode
    notes = "".join(map(_comment, family.proposal.notes))
    assignments = "".join(f"{key} = {_toml(value)}\n" for key, value in keys.items())
    return f"\n{notes}[[source]]\n{assignments}"


def _patterns(family: FileFamily, families: list[FileFamily]) -> list[str]:
    """The widest that tell a family's files from the others': the whole inbox, their stem, or each file's name."""
    other_files = [path for other in families if other is not family for path in other.files]
    if not other_files:
        return ["inbox/*"]
    by_stem = f"{glob.escape(family.stem)}*"
    if not family.files[0].name.startswith(family.stem):
        by_stem = f"*{by_stem}"

    def matches(path: Path) -> bool:
        return fnmatchcase(path.name.casefold(), by_stem.casefold())

    if all(map(matches, family.files)) and not any(map(matches, other_files)):
        return [f"inbox/{by_stem}"]
    return [f"inbox/{glob.escape(path.name)}" for path in family.files]


def _comment(note: str) -> str:
    return f"# {' '.join(printable(note).split())}\n"


def _lines(workspace: Workspace) -> tuple[tuple[AggregatedLine, ...], tuple[Finding, ...]]:
    """The lines under the proposal, and the doubts about its files and claims."""
    with trial_run(workspace, load_config(workspace.config_file), Request()) as run:
        loaded = ingest(run)
        reconciled = reconcile(run, loaded)
        about_files = [finding for finding in loaded.findings if finding.level != "info"]
        return aggregate(run, loaded, reconciled).lines, (*about_files, *reconciled.findings)


def _line_table(line: AggregatedLine) -> str:
    edges = ", ".join(f"{edge:.12g}" for edge in line.boundaries)
    years = f"{line.years[0]}-{line.years[-1]}"
    return f"\n[line.{_key(line.name)}]  # {sum(line.counts):,} claims in {years}\nlayers = [{edges}]\n"


def _key(name: str) -> str:
    return name if BARE_TOML_KEY.fullmatch(name) else _toml(name)


def _toml(value: object) -> str:
    """JSON is TOML here, but that TOML wants the character DEL escaped. A list of one is written as that one."""
    if isinstance(value, list | tuple) and len(value) == 1:
        value = value[0]
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
