"""What a source can do to its rows: filters, recoveries, new names for lines, several sheets, and periods."""

import pytest
from support.workbooks import save_workbook
from support.workspaces import HEADER, QUICK, SOURCE, WITH_IDS, Space, claims

ROWS = claims(range(2020, 2024), per_year=8)
TOTAL = sum(row[3] for row in ROWS)
LOSS = "SELECT line, sum(total_loss) FROM annual GROUP BY line"
REASONS = "SELECT coalesce(reason, 'kept'), sum(row_count)::INT FROM reconciliation GROUP BY 1"


def test_filters_and_recoveries_account_for_every_row(tmp_path):
    keys = """
less = "Recovered"
keep = { Cover = ["bi", "O'Brien", "Glass"] }
drop = { Status = "void" }
"""
    space = Space(tmp_path, WITH_IDS + keys + QUICK)
    kept = [(*row, " BI" if n % 2 else "o'brien", "Open", 1.5) for n, row in enumerate(ROWS)]
    others = [(*ROWS[0], "PD", "Open", ""), ("V", "motor", "no date", 77, "BI", "VOID", "")]
    space.deliver("a.csv", kept + others, (*HEADER, "Cover", "Status", "Recovered"))
    results = space.aggregate()
    assert results.pairs(LOSS) == {"motor": pytest.approx(TOTAL - 1.5 * len(ROWS))}
    assert results.pairs(REASONS) == {"kept": len(ROWS), "left out by keep or drop": 2}
    assert results.findings("value_unmatched") == [
        'No row of source 1 has "Glass" in column "Cover", though its filter names that. '
        "Check the spelling in `keep` against the file."
    ]


def test_recoveries_that_are_negative_already_are_a_warning(tmp_path):
    space = Space(tmp_path, WITH_IDS + 'less = "Recovered"\n' + QUICK)
    space.deliver("a.csv", [(*row, -1) for row in ROWS], (*HEADER, "Recovered"))
    assert "move it from `less` to `amount`" in space.aggregate().findings("file_doubt")[0]


def test_a_claim_that_a_later_extract_voids_leaves_the_count(tmp_path):
    space = Space(tmp_path, WITH_IDS + 'drop = { Status = "Void" }\n' + QUICK)
    space.deliver("a_2023Q4.csv", [(*row, "Open") for row in ROWS], (*HEADER, "Status"))
    space.deliver("a_2024Q1.csv", [(*ROWS[3], "Void"), (*ROWS[4], "Closed")], (*HEADER, "Status"))
    assert space.aggregate().pairs(LOSS) == {"motor": pytest.approx(TOTAL - ROWS[3][3])}


def test_two_sources_can_part_one_file_by_a_filter(tmp_path):
    sources = "".join(WITH_IDS + f'keep = {{ Status = "{status}" }}\n' for status in ("Open", "Closed"))
    space = Space(tmp_path, sources + QUICK)
    space.deliver("a.csv", [(*row, ("Open", "Closed")[n % 2]) for n, row in enumerate(ROWS)], (*HEADER, "Status"))
    assert space.aggregate().pairs(LOSS) == {"motor": pytest.approx(TOTAL)}


def test_line_codes_are_renamed_and_spellings_joined(tmp_path):
    space = Space(tmp_path, WITH_IDS + 'rename_lines = { MOT = "Motor", XYZ = "fire" }\n' + QUICK)
    spellings = ["mot", "Motor", "Motor.", "Ｍｏｔｏｒ", "*Motor\u200b"]
    rows = [(claim, spellings[n % 5], day, amount) for n, (claim, _, day, amount) in enumerate(ROWS)]
    others = [(f"X{n}", line, "2021-06-01", 9 + n * n) for n, line in enumerate(["Motr", "Class A", "Class B"])]
    space.deliver("a.csv", rows + others)
    results = space.aggregate()
    assert results.pairs(LOSS)["Motor"] == pytest.approx(TOTAL)
    assert '"Motor."' in results.findings("line_spellings_joined")[0]
    (alike,) = results.findings("lines_alike")
    assert 'rename_lines = { "Motr" = "Motor" }' in alike
    assert '"XYZ"' in results.findings("value_unmatched")[0]


@pytest.fixture
def workbook(tmp_path):
    space = Space(tmp_path)
    sheets = {
        "Notes": [("Synthetic claims",)],
        "Open": [HEADER, *ROWS[:10]],
        "Closed": [
            ("Closed claims",),
            HEADER[::-1],
            *(row[::-1] for row in ROWS[10:]),
            ("?", "2021-01-01", "motor", "Z"),
        ],
        "Old": [HEADER, ("Y", "motor", "2021-01-01", 999)],
    }
    save_workbook(tmp_path / "inbox/a.xlsx", sheets, hidden=["Old"])
    return space


@pytest.mark.parametrize("sheet", ['"*"', '["open", "Closed"]'])
def test_several_sheets_are_one_extract(workbook, sheet):
    workbook.configure(f'{WITH_IDS}sheet = {sheet}\nmax_rejected = 0.1\nmode = "snapshot"\n{QUICK}')
    results = workbook.aggregate()
    assert results.pairs(LOSS) == {"motor": pytest.approx(TOTAL)}
    assert f'row {len(ROWS) - 7} of sheet "Closed"' in results.findings("rejected_rows")[0]
    assert not results.findings("sheets_unread")
    assert "Closed" in workbook("rejected").out


def test_a_like_sheet_that_is_left_unread_is_a_warning(workbook):
    workbook.configure(f'{WITH_IDS}sheet = "Closed"\nmax_rejected = 0.1\n{QUICK}')
    shown = workbook("check").out
    assert 'on "Open", which no source reads' in shown
    assert "checks pass" not in shown


def test_claims_on_two_sheets_without_ids_are_a_warning(tmp_path):
    space = Space(tmp_path, f'{SOURCE}sheet = "*"\n{QUICK}')
    save_workbook(tmp_path / "inbox/a.xlsx", {"All": [HEADER, *ROWS], "Open": [HEADER, *ROWS[:6]]})
    assert "6 claims with one line, date and amount" in space.aggregate().findings("file_doubt")[0]


@pytest.mark.parametrize(
    ("period", "month", "refusal"),
    [
        ("{0}/{1}", 12, "financial years"),
        ("{0}Q2", 5, "straddles"),
        ("{0}H1", 3, "straddles"),
        ("{0}", 6, "bare years"),
    ],
)
def test_a_period_may_not_straddle_the_year_end(tmp_path, period, month, refusal):
    space = Space(tmp_path, f"{WITH_IDS}{QUICK}year_end_month = {month}\n")
    space.deliver(
        "a.csv", [(claim, line, period.format(day.year, day.year + 1), cost) for claim, line, day, cost in ROWS]
    )
    assert refusal in space("check", status=2).err


@pytest.mark.parametrize(
    ("rows", "conclusion"),
    [
        (ROWS, "The checks pass."),
        (ROWS[:9], "No line can be calibrated"),
        ([(*row[:3], row[3] if n % 4 else "") for n, row in enumerate(ROWS)], "many claims may be missing"),
    ],
    ids=["sound", "too few", "blank amounts"],
)
def test_check_passes_only_what_a_run_can_use(tmp_path, rows, conclusion):
    space = Space(tmp_path)
    space.deliver("a.csv", rows)
    assert conclusion in space("check").out.splitlines()[-1]


def test_an_exposure_is_added_up_from_policies(tmp_path):
    exposure = '[line.motor]\nexposure = { file = "p.csv", year = "Year", value = "Cars", line = "LOB", sum = true }'
    space = Space(tmp_path, WITH_IDS + QUICK + exposure)
    space.deliver("a.csv", ROWS)
    policies = [
        f"{year},{line},{cars}\n"
        for year in range(2020, 2024)
        for line in ("Motor", "fire")
        for cars in (0, 2.5, year - 2019, "")
    ]
    (tmp_path / "p.csv").write_text("Year,LOB,Cars\n" + "".join(policies))
    results = space.aggregate()
    assert "4 rows of p.csv have no value" in results.findings("exposure_blanks")[0]
    found = results.pairs("SELECT year, value FROM adjustments WHERE adjustment = 'exposure'")
    assert found == {2020: 3.5, 2021: 4.5, 2022: 5.5, 2023: 6.5}
    (tmp_path / "p.csv").write_text("Year,LOB,Cars\n" + "".join(policies) + "2023,Motor,many\n")
    assert 'row 34, column "Cars": "many"' in space("check", status=1).err
