"""Today's public surface holds all of each earlier release's."""

import re
import runpy
import tomllib

import pytest
from support.public_data import ROOT
from support.workspaces import SOURCE, command

from promises import surface

EXAMPLE_VALUES = {"N": "1", "A": "1", "B": "2", "DATE": "2024-12-31", "HOST": "127.0.0.1"}
# Promised since the last release whose surface is recorded.
NEWER_COMMANDS = ["demo [--full] [DIR]", "run [--full] DIR", "report [--full] DIR"]
STAR_COLUMNS = {
    "dim_version": "version version_label data_ends as_of created_at is_current what_if note plan_year currency "
    "headline_model headline_measure",
    "dim_line": "line_key line kind",
    "dim_layer": "layer_key layer_label layer_order attachment exhaustion",
    "dim_model": "model_key model_label model_order dependence_name",
    "dim_measure": "measure_key measure_label measure_order measure level",
    "fact_line": "version line_key in_book first_year last_year verdict c b analytic_cv expected_loss "
    "standalone_capital allocated_capital",
    "fact_layer": "version line_key layer_key model_key analytic_cv empirical_cv p10 p50 p90 simulated_mean "
    "simulated_cv",
    "fact_capital": "version line_key model_key measure_key is_headline simulated_mean standalone_capital "
    "allocated_capital",
    "fact_book": "version model_key measure_key is_headline simulated_mean capital standard_error diversification "
    "net_simulated_mean net_capital",
}
OPTIONAL_PART = re.compile(r"\[(?:[^\[\]]|\[[^\[\]]*\])*\]")


@pytest.fixture(scope="module")
def recorded(release):
    return release.read("surface")


def calls_of(usage):
    """The shortest call that a usage line allows, and the longest one for each choice that it offers."""
    name, _, rest = usage.partition(" ")
    parts = re.findall(rf"{OPTIONAL_PART.pattern}|\S+", rest)
    flags_last = sorted(parts, key=lambda part: part.startswith("[--"))
    shortest = OPTIONAL_PART.sub("", usage)
    longest = re.sub(r"[\[\]]|\.\.\.", "", " ".join([name, *flags_last]))
    if choices := re.search(r"{(.*)}", longest):
        return [shortest, *(longest.replace(choices[0], choice) for choice in choices[1].split(","))]
    return [shortest, longest]


def broken_calls(old, new):
    """The ways in which a call that fitted the old signature would fail, or mean something else, under the new."""
    if new is None:
        yield "it can no longer be called"
        return
    if new["by_position"][: len(old["by_position"])] != old["by_position"]:
        yield f"its arguments by position were {old['by_position']}"
    for name in set(old["by_keyword"]) - set(new["by_keyword"]):
        yield f"it has lost the keyword {name}"
    for name in set(new["by_keyword"]) - set(old["by_keyword"]) - set(new["defaults"]):
        yield f"its new argument {name} has no default"
    for name, default in old["defaults"].items():
        if new["defaults"].get(name) != default:
            yield f"the default of {name} was {default}"


def test_every_command_takes_its_flags(recorded, tmp_path, monkeypatch):
    # Both folders are files, so a call that parses stops at once, with an error that shows no usage.
    monkeypatch.chdir(tmp_path)
    for folder in ("DIR", "commonshock-demo"):
        (tmp_path / folder).touch()

    def parses(call):
        result = command(*(EXAMPLE_VALUES.get(word, word) for word in call.split()))
        return result.status in (1, 2) and "usage:" not in result.err

    assert not parses("run DIR --no-such-flag")
    usages = [*recorded["commands"], *NEWER_COMMANDS]
    assert [call for usage in usages for call in calls_of(usage) if not parses(call)] == []


def test_the_version_flag_answers():
    result = command("--version")
    assert result.status == 0
    assert re.search(r"\d+\.\d+\.\d+", result.out)


def test_every_configuration_key_keeps_its_default_and_its_choices(recorded):
    old, new = recorded["configuration_keys"], surface.configuration_keys(ROOT)
    assert set(old) - set(new) == set()
    for key, was in old.items():
        assert set(was["choices"]) <= set(new[key]["choices"]), key
        assert was["default"] in ("Required", new[key]["default"]), key


def test_no_old_table_of_keys_requires_a_new_one(recorded):
    old, new = recorded["configuration_keys"], surface.configuration_keys(ROOT)
    old_tables = {key.rpartition(" ")[0] for key in old}
    newly_required = [key for key in new if key not in old and new[key]["default"] == "Required"]
    assert [key for key in newly_required if key.rpartition(" ")[0] in old_tables] == []


def test_the_configurations_of_its_manual_and_examples_are_accepted(release, stored):
    def status_under(text):
        stored.configure(text if "source" in tomllib.loads(text) else SOURCE + text)
        return command("promote", stored.root, 1).status  # reads the configuration, and then has nothing to do

    assert status_under("[study]\nno_such_key = 1") == 2
    assert [place for place, text in release.read("configurations").items() if status_under(text) != 0] == []


def test_a_new_version_has_every_column_with_its_type(recorded, continued):
    assert recorded["columns"].items() - surface.columns(continued, version=4).items() == set()


def test_a_new_version_has_every_published_path(recorded, continued):
    assert set(recorded["published_paths"]) - set(surface.published_paths(continued, version=4)) == set()


def test_the_star_keeps_its_names_where_bi_tools_list_them(continued):
    listed = continued.query("SELECT table_schema, table_name, column_name FROM information_schema.columns")
    columns = {(table, column) for table, names in STAR_COLUMNS.items() for column in names.split()}
    promised = {(schema, *column) for schema in ("main", "history") for column in columns}
    assert promised - {tuple(row.values()) for row in listed} == set()
    paths = {f"star/{folder}/{table}.parquet" for folder in ("current", "history") for table in STAR_COLUMNS}
    assert paths - set(surface.published_paths(continued, version=4)) == set()


def test_the_manifest_and_current_json_have_every_key(recorded, continued):
    assert set(recorded["manifest_keys"]) - set(surface.record_keys(continued.manifest(4))) == set()
    assert set(recorded["current_json_keys"]) - set(surface.record_keys(continued.pointer())) == set()


def test_the_flow_keeps_its_parameters(recorded):
    assert list(broken_calls(recorded["flow_signature"], surface.flow_signature())) == []


def test_the_manual_keeps_every_state_with_its_type(recorded):
    assert recorded["state_names"].items() - surface.state_names(ROOT).items() == set()


def test_the_library_keeps_every_name_attribute_and_signature(recorded):
    old, new = recorded["library"], surface.library()
    assert set(old) - set(new) == set()
    signatures = {name: signature for name, signature in old.items() if signature}
    assert [f"{name}: {way}" for name, was in signatures.items() for way in broken_calls(was, new[name])] == []


def test_the_program_uses_every_library_name_and_still_runs(release, recorded, capsys):
    program = release.folder / "program.py"
    owners_and_names = [name.rsplit(".", 1) for name in recorded["library"]]
    names = {name for owner, name in owners_and_names if owner in surface.LIBRARY_MODULES}
    assert names - set(re.findall(r"\w+", program.read_text(encoding="utf-8"))) == set()

    runpy.run_path(str(program), run_name="__main__")
    assert capsys.readouterr().out == "Every figure is as expected.\n"
