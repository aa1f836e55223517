"""Every code is declared once, can be worded, and is one that some code raises."""

import json
import re
from dataclasses import fields
from datetime import date
from string import Formatter

import pytest
from support.public_data import ROOT

from commonshock.findings import Rank, gravest_first
from commonshock.findings.catalogue import CATALOGUE, SUBJECTS, cases_of, declared_in, rank_of
from commonshock.findings.simulation import SimulationDisagrees
from commonshock.findings.versions import LineGone, YearsMoved
from commonshock.findings.years import EmptyYears, Period, YearsNotOver

CASES = [case for declared in CATALOGUE.values() for case in cases_of(declared)]
RELEASES = sorted((ROOT / "tests/promises/releases").iterdir())


def test_no_code_is_declared_twice():
    codes = [declared.code for subject in SUBJECTS for declared in declared_in(subject)]
    assert len(codes) == len(set(codes)) > 100


def test_every_module_of_findings_is_in_the_catalogue():
    modules = {path.stem for path in (ROOT / "src/commonshock/findings").glob("*.py")}
    assert modules - {subject.__name__.rpartition(".")[2] for subject in SUBJECTS} == {
        "__init__",
        "catalogue",
        "declaration",
    }


def test_every_code_has_a_meaning_and_a_wording():
    undocumented = [code for code, declared in CATALOGUE.items() if declared.__doc__.startswith(declared.__name__)]
    assert undocumented == []
    assert [code for code, declared in CATALOGUE.items() if not cases_of(declared)] == []


def test_every_message_asks_only_for_what_its_class_has():
    for case in CASES:
        wanted = {name.split(".")[0] for _, name, _, _ in Formatter().parse(case.wording + case.remedy) if name}
        assert wanted <= {field.name for field in fields(case)} | set(dir(case)), case


def test_every_wording_is_raised_somewhere():
    sources = [path for folder in ("src", "tasks", "flows") for path in (ROOT / folder).rglob("*.py")]
    code = " ".join(path.read_text(encoding="utf-8") for path in sources if path.parent.name != "findings")
    suites = " ".join(path.read_text(encoding="utf-8") for path in (ROOT / "expectations").glob("*.json"))
    names, suite_codes = set(re.findall(r"\w+", code)), set(re.findall(r'"code": "(\w+)"', suites))
    assert [case for case in CASES if case.__name__ not in names and case.code not in suite_codes] == []
    assert suite_codes <= set(CATALOGUE)


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_a_released_code_keeps_its_levels(release):
    released = json.loads((release / "finding_codes.json").read_text(encoding="utf-8"))["findings"]
    # Adding up currencies gives wrong numbers, which is an error. docs/upgrading.md says so.
    released["currencies_differ"] = ["error"]
    today = {code: {case.level for case in cases_of(declared)} for code, declared in CATALOGUE.items()}
    assert {code: today.get(code) for code in released} == {code: set(levels) for code, levels in released.items()}


def test_fields_are_worded_as_people_say_them_and_braces_in_them_stay_text():
    assert EmptyYears(years=(2001, 2002, 2005), median_count=1200).message.startswith("2001, 2002 and 2005 had no")
    assert (
        "Left out 2024: not over by 2024-06-30"
        in YearsNotOver(years=Period(2024, 2024), as_of=date(2024, 6, 30)).message
    )
    moved = YearsMoved(version=3, moves=("{version}", *"bcdefg"))
    assert moved.message == "Moved sharply since version 3: {version}; b; c; d; e; and 2 more."


def test_errors_come_first_and_a_repeated_finding_once():
    gone, error = LineGone(line="a", version=1), SimulationDisagrees(layer=1, model="m", disagreement="")
    assert gravest_first([gone, error, gone]) == [error, gone]


def test_a_code_of_a_later_release_is_ranked_as_ordinary():
    assert rank_of("line_gone") < rank_of("not_known_yet") == Rank.ORDINARY
