"""Deliveries that would count claims twice or put an old extract last, and sound ones that look like them."""

from datetime import date

import pytest
from support.workspaces import HEADER, SOURCE, WITH_IDS, claims, command

from commonshock.errors import ConfigError, DataError
from commonshock.request import Request
from commonshock.settings.config import load_config
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.ingest import ingest, store_loads
from commonshock.tasks.claims.reconcile import reconcile
from commonshock.tasks.runtime.run import real_run

BASE = claims(prefix="00")
OLD = [row for row in BASE if row[2].year < 2023]
SNAPSHOT = WITH_IDS + 'mode = "snapshot"\n'
TWO_SOURCES = WITH_IDS.replace("inbox/*", "inbox/a*") + WITH_IDS.replace("inbox/*", "inbox/b*")


def load(space):
    """The first steps of a run: the dates of the extracts that stand, and the warnings by code."""
    workspace = Workspace.open(space.root)
    with real_run(workspace, load_config(workspace.config_file), Request()) as run:
        loaded = ingest(run)
        findings = (*loaded.findings, *reconcile(run, loaded).findings)
        store_loads(run, loaded)
    standing = [str(extract.as_of) for extract in loaded.extracts if not extract.replaced_by]
    return standing, {finding.code: finding.message for finding in findings if finding.level != "info"}


def scaled(rows, factor):
    return [(*row[:3], round(row[3] * factor, 2)) for row in rows]


def test_an_undated_snapshot_cannot_replace_a_later_one_and_is_mended_by_renaming(space):
    space.configure(SNAPSHOT)
    path = space.deliver("claims.csv", OLD)
    load(space)
    space.deliver("claims_2023Q4.csv", BASE)
    with pytest.raises(DataError, match="`withdraw` load 1"):
        load(space)
    path.rename(path.with_name("claims_2022Q4.csv"))
    assert load(space) == (["2023-12-31"], {})


@pytest.mark.parametrize(("factor", "codes"), [(1.5, ["undated_outranks"]), (1, [])])
def test_an_undated_update_that_overrules_later_values_gets_a_warning(space, factor, codes):
    space.deliver("claims.csv", OLD)
    space.deliver("claims_2023Q4.csv", scaled(BASE, factor))
    assert list(load(space)[1]) == codes


def test_two_sources_with_the_same_claims_are_refused_unless_allowed(space):
    space.configure(TWO_SOURCES)
    space.deliver("a_2022Q4.csv", OLD)
    space.deliver("b_2023Q4.csv", BASE)
    with pytest.raises(DataError, match=f"{len(OLD)} claims .* would count twice"):
        load(space)
    space.configure(TWO_SOURCES + "allow_repeats = true")
    assert not load(space)[1]


def test_round_amounts_that_meet_by_chance_are_no_repeats(space):
    space.configure(TWO_SOURCES)
    for seed, name in enumerate("ab"):
        rows = claims(per_year=400, seed=seed, prefix=name)
        space.deliver(f"{name}.csv", [(*row[:2], row[2].year, round(row[3], -1)) for row in rows])
    assert not load(space)[1]


def test_one_file_is_read_twice_only_for_other_amounts(space):
    space.deliver("c.csv", [(*row, row[3] + 1) for row in BASE], (*HEADER, "Fee"))
    space.configure(WITH_IDS + SOURCE + 'date_format = "%d/%m/%Y"')
    with pytest.raises(ConfigError, match="twice"):
        load(space)
    space.configure(WITH_IDS + WITH_IDS.replace("Incurred", "Fee"))
    assert not load(space)[1]


def test_respelt_ids_are_refused_and_with_new_amounts_get_a_warning(space):
    space.deliver("c_2022Q4.csv", OLD)
    respelt = [(float(row[0]), *row[1:]) for row in BASE]
    space.deliver("c_2023Q4.csv", respelt)
    with pytest.raises(DataError, match="under new ids"):
        load(space)
    space.deliver("c_2023Q4.csv", scaled(respelt[:5], 2))
    assert "5 claims" in load(space)[1]["claims_repeated"]


def test_movements_sent_again_are_refused_and_others_of_that_date_get_a_warning(space):
    space.configure(WITH_IDS + 'mode = "transactions"')
    space.deliver("c_2023Q4.csv", BASE)
    space.deliver("c_2023Q4_v2.csv", scaled(BASE, 1.02))
    with pytest.raises(DataError, match="If one corrects the other"):
        load(space)
    space.deliver("c_2023Q4_v2.csv", scaled(BASE, 0.3))
    space.deliver("c_2024Q1.csv", scaled(BASE, 1.02))
    assert load(space)[1]["movements_repeated"].startswith("inbox/c_2023Q4_v2.csv and inbox/c_2023Q4.csv")


def test_currencies_are_refused_within_a_line_and_are_an_error_across_lines(space):
    space.configure(TWO_SOURCES)
    space.deliver("a.csv", [(*row[:3], f"£{row[3]}") for row in BASE])
    space.deliver("b.csv", [(*row[:3], f"€{row[3]}") for row in claims(seed=1)])
    with pytest.raises(DataError, match="To convert them"):
        load(space)
    space.deliver("b.csv", [(*row[:3], f"€{row[3]}") for row in claims(line="fire")])
    assert "as if all were in one" in load(space)[1]["currencies_differ"]


def test_a_currency_column_that_changes_is_an_error(space):
    space.deliver("c_2022Q4.csv", [(*row, "GBP") for row in OLD], (*HEADER, "Currency"))
    space.deliver("c_2023Q4.csv", [(*row, "EUR") for row in BASE], (*HEADER, "Currency"))
    assert "GBP" in load(space)[1]["currencies_differ"]


@pytest.mark.parametrize(("usual", "stray"), [("2022-12-31", "2032-12-31"), ("31/12/2022", "31/12/2032")])
def test_a_stray_as_of_cell_does_not_date_the_extract(space, usual, stray):
    space.configure(SNAPSHOT + 'as_of = "Valued"')
    space.deliver("a.csv", [(*row, stray if row is OLD[5] else usual) for row in OLD], (*HEADER, "Valued"))
    assert "2032-12-31 in row 7" in load(space)[1]["file_doubt"]
    space.deliver("b.csv", [(*row, "2023-12-31") for row in BASE], (*HEADER, "Valued"))
    assert load(space) == (["2023-12-31"], {})


def test_an_extract_dated_in_the_future_gets_a_warning(space):
    space.deliver(f"c_{date.today().year + 2}Q1.csv", BASE)
    assert "future" in load(space)[1]["file_doubt"]


def test_a_misdated_file_is_renamed_and_its_first_load_withdrawn(space):
    path = space.deliver("c_2022Q4.csv", BASE)
    space.deliver("Copy.csv", BASE)
    load(space)
    path.rename(path.with_name("c_2023Q4.csv"))
    assert "If 2023-12-31 is the right date, `withdraw` load 2" in load(space)[1]["duplicate_file"]
    assert space("withdraw", "2").out.count("is withdrawn") == 2
    assert load(space) == (["2023-12-31"], {})


def test_init_tells_lines_by_their_names_without_the_dates(space, tmp_path):
    header = (HEADER[0], *HEADER[2:])
    books = {"Dec 2022 motor.csv": OLD, "Mar 2024 motor.csv": BASE, "Mar 2024 fire.csv": claims(seed=1)}
    files = [space.deliver(name, [(row[0], *row[2:]) for row in rows], header) for name, rows in books.items()]
    assert command("init", tmp_path / "new", "--from", *files).status == 0
    sources = load_config(tmp_path / "new/commonshock.toml").source
    assert {source.line_name: source.files for source in sources} == {
        "motor": ("inbox/* motor*",),
        "fire": ("inbox/* fire*",),
    }


def test_init_does_not_propose_to_double_a_book_whose_column_was_renamed(space, tmp_path):
    files = space.deliver("c_2022Q4.csv", OLD), space.deliver("c_2023Q4.csv", BASE, (*HEADER[:3], "Total Incurred"))
    result = command("init", tmp_path / "new", "--from", *files)
    assert (result.status, "same column names" in result.err) == (1, True)
