"""Events that are planted among synthetic claims, and lines from event loss tables."""

from collections import Counter
from datetime import date, timedelta

import numpy as np
import pytest
from support.workspaces import COMPILED, HEADER, QUICK, WITH_IDS, Space, claims

ORDINARY = [
    row for row in claims(range(2017, 2024), per_year=30) if (row[2].month, row[2].day) not in ((12, 31), (1, 1))
]
ORDINARY = [row for row in ORDINARY if not date(2019, 6, 5) < row[2] < date(2019, 6, 16)]
YEARS = "first_year = 2017\nlast_year = 2023\n"


def storm(name, first_day, by_day, size):
    days = [first_day + timedelta(place) for place, count in enumerate(by_day) for _ in range(count)]
    return [(f"{name}{n}", "motor", day, size + n) for n, day in enumerate(days)]


HAIL = storm("H", date(2019, 6, 10), (30, 15, 5), 200)
GALE = storm("G", date(2021, 12, 31), (10, 20), 3000)
ALL = ORDINARY + HAIL + GALE


def loss(rows):
    return sum(row[3] for row in rows)


def by_year(rows):
    return Counter(row[2].year for row in rows)


def workspace(folder, line="", rest="", rows=ALL, source="", header=HEADER):
    space = Space(folder, f"{WITH_IDS}{source}\n{QUICK}[line.motor]\n{YEARS}{line}\n{rest}")
    space.deliver("a.csv", rows, header)
    return space


def events_of(results):
    rows = results.query(
        "SELECT first_day::VARCHAR AS first_day, last_day::VARCHAR AS last_day, claim_count, loss FROM events"
    )
    return [tuple(row.values()) for row in rows]


PLANTED = [("2019-06-10", "2019-06-12", 50, loss(HAIL)), ("2021-12-31", "2022-01-01", 30, loss(GALE))]


def test_events_are_noticed_unasked_and_change_nothing(tmp_path):
    results = workspace(tmp_path).aggregate()
    assert events_of(results) == PLANTED
    (finding,) = results.findings("events_noticed")
    assert f"hold {loss(HAIL + GALE) / loss(ALL):.0%} of its loss" in finding
    assert "2021-12-31 to 2022-01-01" in finding
    assert results.pairs("SELECT year, claim_count FROM annual") == by_year(ALL)
    assert not events_of(workspace(tmp_path / "calm", rows=ORDINARY).aggregate())


def test_merged_events_are_occurrences_to_the_threshold_and_the_treaties(tmp_path):
    treaty = '[[treaty]]\nname = "cat"\nlines = ["motor"]\nattachment = 50000\nlimit = 30000\nreinstatements = [1.0]'
    space = workspace(tmp_path, 'events = { treat = "merge" }\nthreshold = 500', treaty)
    space.run()
    above = [row for row in ORDINARY if row[3] >= 500]
    assert space.pairs("SELECT year, claim_count FROM annual") == by_year(above) + Counter([2019, 2021])
    assert space.pairs("SELECT year, total_loss FROM annual")[2021] == pytest.approx(
        loss(row for row in above if row[2].year == 2021) + loss(GALE)
    )
    kept = space.query("SELECT row_count, amount FROM reconciliation WHERE outcome = 'kept'")
    assert kept == [{"row_count": len(above) + 80, "amount": pytest.approx(loss(above + HAIL + GALE))}]
    assert space.pairs("SELECT year, loss FROM treaty_years WHERE loss > 0") == {2021: 30_000}
    assert space.pairs("SELECT line, basis FROM lines") == {"motor": "occurrences"}
    report = (tmp_path / "published/current/report.html").read_text(encoding="utf-8")
    assert all(text in report for text in ("on an occurrence basis", "2019-06-12", "Occurrence exceedance"))


def test_the_movements_of_an_events_claims_go_with_it(tmp_path):
    halves = [(*row[:3], row[3] / 2) for row in ALL] * 2
    results = workspace(tmp_path, 'events = "remove"', rows=halves, source='mode = "transactions"').aggregate()
    assert results.pairs("SELECT reason, amount FROM reconciliation") == pytest.approx(
        {None: loss(ORDINARY), "part of an event": loss(HAIL + GALE)}
    )
    assert results.pairs("SELECT year, claim_count FROM annual") == by_year(ORDINARY)
    assert f"lacks {loss(HAIL + GALE) / 7:,.0f} of loss a year" in results.findings("event_loss_missing")[0]


def test_the_heaviest_window_is_taken_first(tmp_path):
    rng = np.random.default_rng(0)
    start = date(2020, 1, 1)
    rows = [
        (f"R{n}", "motor", start + timedelta(int(rng.integers(200))), float(rng.integers(1, 10**6))) for n in range(400)
    ]
    results = workspace(tmp_path, "events = { days = 4, fewest_claims = 7 }", rows=rows).aggregate()

    taken, expected = set(), []
    while True:
        windows = []
        for first in {row[2] for row in rows} - taken:
            days = [first + timedelta(n) for n in range(4)]
            days = days[: next((n for n, day in enumerate(days) if day in taken), 4)]
            inside = [row for row in rows if row[2] in days]
            windows += [(loss(inside), first, max(row[2] for row in inside), len(inside))] * (len(inside) >= 7)
        if not windows:
            break
        total, first, last, count = max(windows)
        taken |= {first + timedelta(n) for n in range((last - first).days + 1)}
        expected.append((str(first), str(last), count, total))
    assert events_of(results) == sorted(expected)


def test_a_column_names_events_and_a_small_one_is_not_listed(tmp_path):
    pair = storm("P", date(2018, 3, 3), (1, 0, 0, 0, 0, 0, 1), 50)
    codes = {"C": "", "H": "Storm", "G": "STORM", "P": "pair"}
    rows = [(*row, codes[row[0][0]]) for row in ALL + pair]
    results = workspace(
        tmp_path, 'events = "merge"', rows=rows, source='event = "Cat"', header=(*HEADER, "Cat")
    ).aggregate()
    assert events_of(results) == PLANTED
    assert results.pairs("SELECT year, claim_count FROM annual") == by_year(ORDINARY) + Counter([2018, 2019, 2021])


def test_bare_years_need_a_column_of_events(tmp_path):
    rows = [(row[0], row[1], row[2].year, row[3], "" if row[0][0] == "C" else row[0][0]) for row in ALL]
    header = (*HEADER, "Cat")
    assert not events_of(workspace(tmp_path, rows=rows, header=header).aggregate())
    refusal = workspace(tmp_path, 'events = "merge"', rows=rows, header=header)("check", status=2).err
    assert "line.motor.events" in refusal
    results = workspace(tmp_path, 'events = "merge"', rows=rows, header=header, source='event = "Cat"').aggregate()
    assert results.pairs("SELECT year, claim_count FROM annual") == by_year(ORDINARY) + Counter([2019, 2021])


def test_the_chain_ladder_does_not_see_removed_events(tmp_path):
    found = []
    for name, rows in (("with", ALL), ("without", ORDINARY)):
        keys = '[line.motor]\nevents = "remove"\ndevelopment = "chain_ladder"'
        space = Space(tmp_path / name, f'{WITH_IDS}event = "Cat"\n{QUICK}{keys}')
        for year in (2021, 2022, 2023):
            known = [(*row[:3], row[3] / (1 + (row[2].year == year))) for row in rows if row[2].year <= year]
            space.deliver(
                f"a_{year}Q4.csv",
                [(*row, "storm" if row[0][0] != "C" and year > 2021 else 0) for row in known],
                (*HEADER, "Cat"),
            )
        found.append(space.aggregate().query("FROM adjustments"))
    assert found[0] == found[1]


TABLE = "EventID,Rate,PERSPVALUE,STDDEVI,STDDEVC,EXPVALUE\n1,0.1,1000,0,0,9000\n2,2E-2,5000,0,,9000\n3,0.5,0,0,0,0\n"


def with_table(folder, table, keys="", study=QUICK):
    space = Space(folder, f'{study}[line.wind]\nevent_table = "inbox/wind.csv"\n{keys}')
    (folder / "inbox/wind.csv").write_text(table)
    return space


def test_an_event_table_joins_the_book_and_is_archived(tmp_path):
    rest = (
        '[line.motor]\nevents = "remove"\n[[treaty]]\nname = "cat"\nlines = ["wind"]\nattachment = 2000\nlimit = 9000'
    )
    space = with_table(tmp_path, TABLE, f"c = 0.5\n{rest}", WITH_IDS + COMPILED.replace("100", "20000"))
    space.deliver("a.csv", ALL)
    space.run()
    assert space.pairs("SELECT line, expected_loss FROM forecasts")["wind"] == pytest.approx(0.1 * 1000 + 0.02 * 5000)
    prices = space.pairs("SELECT model, value FROM treaty_results WHERE metric = 'expected_loss'")
    assert prices["forecast"] == pytest.approx(0.02 * 3000, rel=0.15)
    # With c = 0.5, some event occurs once in 9.1 years, and the large one once in 50.7.
    curve = space.pairs(
        "SELECT return_period, loss FROM occurrence_exceedance WHERE line = 'wind' AND model = 'forecast'"
    )
    assert [curve[period] for period in (7, 10, 50, 75)] == [0, 1000, 1000, 5000]
    assert not space.query("FROM findings WHERE level = 'error' OR code = 'files_unused'")
    (tmp_path / "inbox/wind.csv").unlink()
    assert "is reproduced" in space("reproduce", 1).out


def test_the_parts_of_a_deviation_are_added(tmp_path):
    results = with_table(tmp_path, TABLE.splitlines()[0] + "\n1,0.1,1000,300,500,9000\n").study()
    assert results.query("SELECT claim_sd FROM calibration") == [{"claim_sd": pytest.approx(800, rel=1e-3)}]


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("4,-0.1,5,0,0,9", "row 5 has a negative rate"),
        ("4,0.1,,0,0,9", "row 5 has no mean loss"),
        ("4,0.1,5,3,2,10", "row 5 has a standard deviation that no beta"),
        ("4,0.1,50,0,0,9", "row 5 has a mean loss above its exposure"),
        (",0.62,6000,0,0,18000", "row 5 has the sum of the other rows"),
        ("2,0.1,5,0,0,9", 'event "2", in row 3, has more than one row'),
    ],
)
def test_an_impossible_event_is_refused(tmp_path, row, fault):
    refusal = with_table(tmp_path, f"{TABLE}{row}\n")("check", status=1).err
    assert f"inbox/wind.csv: {fault}" in refusal
    assert "line.wind.event_table" in refusal


def test_a_stray_claim_does_not_take_a_storm_into_the_old_year(tmp_path):
    new_year = storm("N", date(2021, 1, 1), (60,), 900)
    rows = [row for row in ORDINARY if row[2].year != 2020 or row[2].month < 12] + storm(
        "S", date(2020, 12, 30), (1,), 5000
    )
    results = workspace(tmp_path, 'events = "merge"', rows=rows + new_year).aggregate()
    assert results.query("SELECT year FROM events") == [{"year": 2021}]


def test_an_occurrence_has_the_cause_with_the_most_loss(tmp_path):
    rows = [(*row, "wind") for row in ALL] + [("F", "motor", date(2019, 6, 11), 999, "fire")]
    space = workspace(tmp_path, 'events = "merge"', rows=rows, source='cause = "Cause"', header=(*HEADER, "Cause"))
    assert space.in_ledger("SELECT DISTINCT cause FROM outcomes WHERE leads") == [("wind",)]


def test_a_storm_that_the_column_does_not_name_is_a_warning(tmp_path):
    rows = [(*row, "Hail" if row in HAIL else "") for row in ALL]
    space = workspace(tmp_path, 'events = "merge"', rows=rows, source='event = "Cat"', header=(*HEADER, "Cat"))
    results = space.aggregate()
    assert events_of(results) == PLANTED[:1]
    assert "2021-12-31 to 2022-01-01" in results.findings("events_unnamed")[0]


@pytest.mark.parametrize(("rate", "is_missing"), [(0.001, True), (15, False)])
def test_removed_events_need_a_table_of_their_size(tmp_path, rate, is_missing):
    space = with_table(tmp_path, f"Rate,Mean\n{rate},1000\n", '[line.motor]\nevents = "remove"', WITH_IDS + QUICK)
    space.deliver("a.csv", ALL)
    assert bool(space.aggregate().findings("event_loss_missing")) == is_missing


def test_the_units_in_a_tables_header_are_heeded(tmp_path):
    table = "Rate (%),Mean Loss (JPY),SD of hazard\n2,1000,5\n0.5,5000,5\n"
    results = with_table(tmp_path, table).aggregate()
    assert "annual average loss of 45.00" in results.findings("event_table_read")[0]
    assert '"SD of hazard"' in results.findings("deviation_unread")[0]
    assert (
        "its losses are in JPY"
        in with_table(tmp_path, table, study=f'{QUICK}currency = "EUR"\n')("check", status=1).err
    )
