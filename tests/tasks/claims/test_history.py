"""Extracts quarter after quarter: the three modes, corrections, late files and withdrawals."""

import shutil
from collections import Counter
from datetime import date

import pytest
from support.workspaces import HEADER, QUICK, SOURCE, WITH_IDS, claims

BASE = claims()
COUNTS = Counter(row[2].year for row in BASE)
FIRST = BASE[0]  # a claim of 2018


def up_to(day, rows):
    return [row for row in rows if row[2] <= date.fromisoformat(day)]


def changed(**by_year):
    return {year: count + by_year.get(f"y{year}", 0) for year, count in COUNTS.items()}


def total(results):
    return results.query("SELECT sum(total_loss) AS loss FROM annual")[0]["loss"]


def test_update_restates_zeroes_and_moves_claims(space):
    space.deliver("c_2023Q4.csv", BASE)
    zeroed, moved, raised = BASE[:3]
    space.deliver(
        "c_2024Q1.csv", [(*zeroed[:3], 0), (*moved[:2], "2021-06-01", moved[3]), (*raised[:3], raised[3] + 50)]
    )
    results = space.aggregate()
    assert results.counts() == changed(y2018=-2, y2021=1)
    assert total(results) == pytest.approx(sum(row[3] for row in BASE) - zeroed[3] + 50)
    assert results.outcomes() == {"kept": len(BASE) - 1, "superseded by a later extract": 3, "zero amount": 1}


@pytest.mark.parametrize(("scope", "motor_loses"), [("source", 1), ("line", 0)])
def test_a_corrected_line_moves_the_claim_or_raises_a_finding(space, scope, motor_loses):
    space.configure(f'{WITH_IDS}id_scope = "{scope}"\n{QUICK}')
    space.deliver("c_2023Q4.csv", BASE + claims(line="fire", prefix="F"))
    space.deliver("c_2024Q1.csv", [(FIRST[0], "fire", *FIRST[2:])])
    results = space.aggregate()
    assert results.counts() == changed(y2018=-motor_loses)
    assert results.counts("fire") == changed(y2018=1)
    assert bool(results.findings("id_under_new_line")) == (scope == "line")


def test_identical_rows_are_one_claim_with_an_id_and_two_without(space):
    space.deliver("c.csv", [*BASE, FIRST, ("", *FIRST[1:]), ("", *FIRST[1:])])
    results = space.aggregate()
    assert results.counts() == changed(y2018=2)
    assert results.findings("repeated_rows")


def test_snapshot_uses_the_latest_file_and_reports_what_vanished(space):
    space.configure(f'{WITH_IDS}mode = "snapshot"\n{QUICK}')
    space.deliver("c_2023Q4.csv", BASE + claims(line="fire", prefix="F"))
    space.run()
    space.deliver("c_2024Q1.csv", BASE[:1] + BASE[21:] + claims(line="marine", prefix="M"))
    space.run()
    assert space.counts() == changed(y2018=-20)
    assert space.findings("claims_vanished")[0].startswith(f"{20 + len(BASE)} claims")
    assert "2018" in space.findings("years_moved")[0]
    assert space.pairs("SELECT code, line FROM findings WHERE code IN ('line_gone', 'line_appeared')") == {
        "line_gone": "fire",
        "line_appeared": "marine",
    }


def test_a_snapshot_may_come_as_a_file_for_each_line(space):
    space.configure(f'{SOURCE}mode = "snapshot"\n{QUICK}')
    space.deliver("motor_2023Q3.csv", BASE[:50])
    space.deliver("motor_2023Q4.csv", BASE)
    space.deliver("fire_2023Q4.csv", claims(line="fire"))
    results = space.aggregate()
    assert results.counts() == results.counts("fire") == COUNTS


def test_transactions_are_summed_by_claim(space):
    space.configure(f'{WITH_IDS}mode = "transactions"\n{QUICK}[line.motor]\nthreshold = 20')
    halves = [(*row[:3], row[3] / 2) for row in BASE]
    reversed_out = [("R", "motor", "2020-05-05", amount) for amount in (100.1, 200.2, -300.3)]
    small_parts = [("S", "motor", "2020-05-05", 15)]
    space.deliver("m_2023Q4.csv", halves * 2 + reversed_out[:2] + small_parts)
    space.deliver("m_2024Q1.csv", [reversed_out[2], ("S", "motor", "2020-05-05", 10)])
    results = space.aggregate()
    assert results.counts() == changed(y2020=1)
    assert total(results) == pytest.approx(sum(row[3] for row in BASE) + 25)
    assert results.outcomes() == {"kept": 2 * len(BASE) + 2, "zero amount": 3}


def test_a_late_file_takes_its_proper_place(space):
    space.deliver("c_2023Q4.csv", BASE)
    space.deliver("c_2024Q2.csv", [(*FIRST[:3], FIRST[3] + 2)])
    space.aggregate()
    space.deliver("c_2024Q1.csv", [(*FIRST[:3], FIRST[3] + 1)])
    results = space.aggregate()
    assert total(results) == pytest.approx(sum(row[3] for row in BASE) + 2)


def test_a_column_dates_an_extract_before_its_name_does(space):
    space.configure(f'{WITH_IDS}as_of = "Valued"\n{QUICK}')
    space.deliver("a_2025Q4.csv", [(*row, "2023-12-31") for row in BASE], (*HEADER, "Valued"))
    space.deliver("b_2020Q1.csv", [(*FIRST[:3], 0, "2024-03-31")], (*HEADER, "Valued"))
    results = space.aggregate()
    assert results.counts() == changed(y2018=-1)
    assert results.pairs("SELECT as_of, dated_by FROM extracts") == {"2023-12-31": "column", "2024-03-31": "column"}


def test_as_of_uses_only_the_extracts_up_to_then(space):
    space.deliver("c_2022Q4.csv", up_to("2022-12-31", BASE))
    space.deliver("c_2023Q4.csv", BASE)
    (space.root / "inbox/c_2024Q1.csv").write_text("not yet finished")
    space.run("--as-of", "2023-06-30")
    assert max(space.counts()) == 2022
    assert space.query("SELECT as_of FROM versions") == [{"as_of": "2023-06-30"}]
    assert "Nothing new" in space.run("--as-of", "2023-09-30").out
    assert "as of 2001-01-01" in space.run("--as-of", "2001-01-01", status=1).err


def test_the_same_content_counts_once_and_is_nothing_new(space):
    space.configure(SOURCE + QUICK)
    path = space.deliver("c_2023Q4.csv", BASE)
    space.run()
    shutil.copy(path, path.with_name("Copy of claims.csv"))
    shown = space.run().out
    assert "Nothing new" in shown
    assert "same content" in shown
    space.run("--force")
    assert (space.pointer()["version"], space.counts()) == (2, COUNTS)


def test_a_dated_name_with_new_content_is_a_correction_that_can_be_taken_back(space):
    space.deliver("c_2023Q4.csv", BASE)
    space.run()
    space.deliver("c_2023Q4.csv", BASE[:1] + BASE[2:])
    space.run()
    assert space.counts() == changed(y2018=-1)
    assert "supersedes" in space.findings("correction")[0]
    space.deliver("c_2023Q4.csv", BASE)
    space.run()
    assert space.counts() == COUNTS


@pytest.mark.parametrize("source", [SOURCE, WITH_IDS], ids=["no ids", "ids"])
def test_an_undated_name_is_reused_for_a_correction_and_then_for_the_next_quarter(space, source):
    space.configure(source + QUICK)
    early = up_to("2023-09-30", BASE)
    space.deliver("claims.csv", [(*row[:3], row[3] * 100) for row in early] + [("X", "motor", "2020-01-05", 1)])
    space.aggregate()
    space.deliver("claims.csv", early)
    results = space.aggregate()
    assert results.findings("correction")
    space.deliver("claims.csv", BASE[len(early) :])
    results = space.aggregate()
    assert results.findings("reused_name")
    assert results.counts() == COUNTS
    assert total(results) == pytest.approx(sum(row[3] for row in BASE))


def test_undated_files_that_disagree_go_by_name_with_a_warning(space):
    space.deliver("part2.csv", BASE)
    space.deliver("part10.csv", [(*FIRST[:3], 0)])
    results = space.aggregate()
    assert results.counts() == changed(y2018=-1)
    assert results.findings("same_date")


def test_clearing_the_inbox_loses_nothing_and_a_new_mapping_reads_the_archive(space):
    path = space.deliver("c_2023Q4.csv", [(*row, 1) for row in BASE], (*HEADER, "Fee"))
    space.run()
    path.unlink()
    assert "Nothing new" in space.run().out
    space.configure(WITH_IDS.replace('"Incurred"', '["Incurred", "Fee"]') + QUICK)
    space.run()
    assert total(space) == pytest.approx(sum(row[3] + 1 for row in BASE))


def test_a_withdrawn_load_stays_out_though_its_file_is_still_there(space):
    space.deliver("c_2023Q4.csv", BASE)
    space.deliver("c_2024Q1.csv", [(*FIRST[:3], 0)])
    space.run()
    space("withdraw", "c_2024Q1.csv", "--note", "a test export")
    assert "a test export" in space("loads").out
    space.run()
    assert space.counts() == COUNTS
    space("withdraw", "2", "--undo")
    space.run()
    assert space.counts() == changed(y2018=-1)
    assert "No load matches" in space("withdraw", "7", status=2).err


def test_cumulative_extracts_without_ids_are_refused_and_the_mode_is_named(space):
    space.configure(SOURCE + QUICK)
    space.deliver("c_2023Q3.csv", up_to("2023-09-30", BASE))
    space.deliver("c_2023Q4.csv", BASE)
    assert 'mode = "snapshot"' in space.run(status=1).err
    space.configure(f'{SOURCE}mode = "snapshot"\n{QUICK}')
    results = space.aggregate()
    assert results.counts() == COUNTS


def test_extracts_without_ids_that_only_overlap_in_time_get_a_warning(space):
    space.configure(SOURCE + QUICK)
    space.deliver("c_2023Q4.csv", BASE)
    space.deliver("c_2024Q1.csv", [("", "motor", "2023-11-11", 123)])
    results = space.aggregate()
    assert "snapshot" in results.findings("extracts_overlap")[0]


def test_years_roll_with_the_latest_quarter(space):
    space.configure(WITH_IDS + QUICK + 'year_end_month = "latest_quarter"')
    for name, day, month in (("c_2023Q2.csv", "2023-06-30", 6), ("c_2023Q3.csv", "2023-09-30", 9)):
        space.deliver(name, up_to(day, BASE))
        space.run()
        expected = Counter(row[2].year + (row[2].month > month) for row in up_to(day, BASE))
        assert space.counts() == {year: expected[year] for year in range(2019, 2024)}
        assert not space.findings("years_moved")


def test_claims_that_a_higher_threshold_leaves_out_are_not_said_to_have_vanished(space):
    space.configure(SOURCE + QUICK)
    space.deliver("c_2023Q4.csv", BASE)
    space.run()
    space.configure(f"{SOURCE}{QUICK}[line.motor]\nthreshold = 200")
    space.run()
    (message,) = space.findings("claims_vanished")
    assert f"{sum(amount < 200 for *_, amount in BASE)} claims of version 1 no longer count" in message
