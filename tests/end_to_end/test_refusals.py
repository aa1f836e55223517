"""Bad input gets one clear message and its exit status, and leaves the workspace as it was."""

import codecs
import shutil

import duckdb
import pytest
from support.workspaces import QUICK, SOURCE, STATED, WITH_IDS, Space, claims, command

from commonshock.errors import DataError
from commonshock.request import Request
from commonshock.settings.config import load_config
from commonshock.store.tables import LayerCv
from commonshock.store.workspace import Workspace
from commonshock.tasks.publishing.validate import validate_results
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.runtime.run import real_run


@pytest.mark.parametrize(
    ("config", "words"),
    [
        (SOURCE + "[study]\niteratons = 5", 'unknown key study.iteratons. Did you mean "iterations"?'),
        (SOURCE.replace("amount", "amout"), 'unknown key source[1].amout. Did you mean "amount"?'),
        (SOURCE + "[line.a]\nlayers = [0, 200, 100]", "line.a.layers: the boundaries must be in rising order"),
        (SOURCE + "[line.a]\nlayers = [0, inf, inf]", "rising order"),
        (SOURCE + "[line.a]\nlayers = [0, nan]", "line.a.layers"),
        (STATED.replace("c = 0.1", "c = -0.1"), "line.storm.c is -0.1: it should be greater than or equal to 0"),
        (STATED.replace("c = 0.1", "c = true"), "line.storm.c"),
        (STATED.replace("c = 0.1", 'c = 0.5\nfrequency_shock = "uniform"'), "c = 0.5 is out of range"),
        (STATED.replace("years = 5", ""), "state in full: years"),
        (STATED.replace("scale = 4000", "scael = 4000"), 'Did you mean "scale"?'),
        (STATED.replace(", scale = 4000", ""), "state all of shape and scale"),
        (STATED.replace("shape = 5", "shape = 0"), "must be a positive"),
        (STATED.replace('"lomax"', '"lomacs"'), "use one of lognormal, lomax"),
        (STATED + STATED.replace("storm", "Storm"), "name one line"),
        (SOURCE + "[study]\nfirst_year = 2020\nlast_year = 2010", "first_year 2020 is after"),
        (SOURCE + "[study]\nyear_end_month = 13", "month from 1 to 12"),
        (SOURCE + '[schedule]\ncron = "often"', "no cron expression"),
        (SOURCE + '[schedule]\ntimezone = "Mars/Olympus"', "no time zone"),
        (SOURCE.replace("[[source]]", "[source]"), "double brackets"),
        (SOURCE + 'mode = "transactions"', "needs claim_id"),
        (SOURCE.replace("inbox/*", "C:\\Users\\x"), "forward slashes"),
        ("", "nothing to run"),
        ("[study", "not valid TOML"),
    ],
)
def test_a_wrong_configuration(space, config, words):
    space.configure(config)
    message = space("run", status=2).err
    assert words in message.splitlines()[0] or words in message.splitlines()[-1]
    assert "commonshock.toml" in message
    assert list(space.files()) == ["commonshock.toml"]


def test_a_password_under_an_unknown_key_is_not_repeated(space):
    space.configure(STATED + '[postgres]\nhost = "h"\ndatabase = "d"\nuser = "u"\npassword = "hunter2"')
    message = space("run", status=2).err
    assert "password_env" in message
    assert "hunter2" not in message


@pytest.mark.parametrize(
    ("encoding", "mark"),
    [
        ("utf-8", codecs.BOM_UTF8),
        ("utf-16-le", codecs.BOM_UTF16_LE),
        ("utf-16-be", codecs.BOM_UTF16_BE),
        ("cp1252", b""),
    ],
)
def test_the_configuration_opens_as_windows_editors_save_it(tmp_path, encoding, mark):
    path = tmp_path / "commonshock.toml"
    path.write_bytes(mark + STATED.replace("storm", '"Grêle"').replace("\n", "\r\n").encode(encoding))
    assert load_config(path).line["Grêle"].c == 0.1


@pytest.mark.parametrize("name", ["run", "check", "versions", "serve", "loads"])
def test_a_folder_that_is_no_workspace(tmp_path, name):
    result = command(name, tmp_path)
    assert (result.status, "commonshock init" in result.err) == (2, True)
    assert not list(tmp_path.iterdir())


def test_a_missing_column_gets_the_nearest(space):
    space.deliver("claims.csv", claims(), ("Claim No", "LOB", "Loss Date", "Incured"))
    message = space.run(status=1).err
    assert "inbox/claims.csv" in message
    assert 'Did you mean "Incured"' in message
    assert sorted(space.files()) == ["commonshock.toml", "inbox/claims.csv"]


@pytest.fixture(scope="module")
def one_version(tmp_path_factory):
    space = Space(tmp_path_factory.mktemp("refusals"))
    space.deliver("a_2023Q4.csv", claims())
    space.run()
    return space


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"Claim No,LOB,Loss Date,Incurred\n", "empty"),
        (b"Claim No,LOB,Loss Date,Incurred\nA,motor,2020-01-05,10\nB,motor,2020-01-06,lots\n", "max_rejected"),
    ],
)
def test_a_refused_file_stores_nothing_and_is_forgotten_once_removed(one_version, space, content, words):
    shutil.copytree(one_version.root, space.root, dirs_exist_ok=True)
    published = {name: data for name, data in space.files().items() if name.startswith(("published", "archive"))}
    good = space.deliver("b_2024Q1.csv", claims([2024], prefix="N")[:10])
    bad = space.root / "inbox/c_2024Q2.csv"
    bad.write_bytes(content)

    message = space.run(status=1).err.partition("error: ")[2]
    assert "c_2024Q2.csv" in message
    assert words in message
    assert published == {
        name: data for name, data in space.files().items() if name.startswith(("published", "archive"))
    }
    with duckdb.connect(str(space.root / "warehouse.duckdb"), read_only=True) as warehouse:
        assert warehouse.sql("SELECT count(*) FROM extract_rows").fetchall() == [(len(claims()),)]
    bad.unlink()
    good.unlink()
    assert "Nothing new" in space.run().out


def test_an_unknown_line_in_the_study(space):
    space.configure(WITH_IDS + QUICK + 'lines = ["moter"]')
    space.deliver("claims.csv", claims())
    assert 'Did you mean "motor"' in space.run(status=2).err


def test_a_misspelt_line_table_and_a_stray_file_are_findings(space):
    space.configure(WITH_IDS.replace("inbox/*", "inbox/*.csv") + QUICK + "[line.moter]\nthreshold = 500")
    space.deliver("claims.csv", claims())
    space.deliver("claims_2024Q1.txt", claims([2024]))
    space.run()
    assert 'Did you mean "motor"' in space.findings("line_without_claims")[0]
    assert "claims_2024Q1.txt" in space.findings("files_unused")[0]


def test_two_sources_must_not_read_the_same_claims(space):
    space.configure(SOURCE + SOURCE)
    space.deliver("claims.csv", claims())
    assert "twice" in space.run(status=2).err


def test_a_change_of_currency_between_files(space):
    for name, sign in (("a_2023Q3.csv", "$"), ("a_2023Q4.csv", "€")):
        space.deliver(name, [(*row[:3], f"{sign}{row[3]}") for row in claims()])
    assert "To convert them" in space.run(status=1).err


def test_a_column_with_too_many_values_is_no_line(space):
    space.configure(SOURCE.replace('"LOB"', '"Claim No"'))
    space.deliver("claims.csv", claims(per_year=200))
    assert "more than 1,000 different values" in space.run(status=1).err


def test_a_fitted_variance_that_the_chosen_shock_cannot_have(space):
    space.configure(WITH_IDS + QUICK + '[line.motor]\nfrequency_shock = "uniform"')
    space.deliver("claims.csv", claims() + claims([2020], per_year=900, prefix="S"))
    assert "line.motor: the fitted c" in space.run(status=2).err


@pytest.mark.parametrize(("column", "value", "words"), [("cv", float("nan"), "NaN"), ("p10", 99.0, "p25 is below p10")])
def test_unsound_results_fail_their_suite(one_version, column, value, words):
    rows = [LayerCv(**row) for row in one_version.query("SELECT * EXCLUDE (version) FROM layer_cv")]
    unsound = StageResult(rows=[rows[0].model_copy(update={column: value}), *rows[1:]])
    workspace = Workspace.open(one_version.root)
    with real_run(workspace, load_config(workspace.config_file), Request()) as run:
        for _ in ("afresh", "from the cache"):
            with pytest.raises(DataError, match=words):
                validate_results(run, unsound)
