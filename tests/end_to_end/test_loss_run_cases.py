"""Small loss runs in the shapes of public files and of bug reports against other readers, each with its answer."""

import csv
import json
import shutil
from collections import Counter

import pytest
from support.public_data import shared_file
from support.workspaces import Space, command

CASES = """
    fiscal_year_labels fiscal_years_read_as_months formulas_stored_as_zero init_one_of_incurred_parts
    init_prefers_hire_date init_reads_one_sheet line_with_stray_period merged_amount_cells merged_id_and_date
    no_header_row parquet_local_midnight prefixed_xlsx_errors quarter_periods rejects_do_not_name_sheet
    rupees_with_slash_dash serials_1904 spanish_time_of_day stacked_valuations stata_called_damaged
    subtotal_dated_label subtotal_german_excel subtotal_keeps_year two_row_header_first_part
    two_row_header_same_names year_with_separator
"""


@pytest.mark.parametrize("case", CASES.split())
def test_a_case_gives_its_answer(case, tmp_path):
    answer = shared_file(f"cases/{case}/expected.json")
    expected = json.loads(answer.read_text(encoding="utf-8"))
    files = list((answer.parent / "inbox").iterdir())
    if case.startswith("init_"):
        assert command("init", tmp_path, "--from", *files).status == 0
        space = Space(tmp_path, (tmp_path / "commonshock.toml").read_text(encoding="utf-8"))
    else:
        space = Space(tmp_path, (answer.parent / "commonshock.toml").read_text(encoding="utf-8"))
        for file in files:
            shutil.copyfile(file, tmp_path / "inbox" / file.name)

    if "refuse" in expected:
        assert expected["refuse"] in space("check", status=1).err
        return
    found = {}
    for row in space.aggregate().query("FROM annual"):
        found.setdefault(row["line"], {})[str(row["year"])] = [row["claim_count"], round(row["total_loss"], 2)]
    assert found == expected["annual"]


def test_init_takes_a_policy_file_for_the_exposure(tmp_path):
    policies = shared_file("data/wisconsin_lgpif_policy_years.csv")
    assert command("init", tmp_path, "--from", shared_file("data/wisconsin_lgpif_claims.csv"), policies).status == 0
    space = Space(tmp_path, (tmp_path / "commonshock.toml").read_text(encoding="utf-8"))
    expected = Counter()
    for policy in csv.DictReader(policies.read_text(encoding="utf-8").splitlines()):
        expected[int(policy["Year"])] += float(policy["BCcov"])
    found = space.aggregate().pairs("SELECT year, value FROM adjustments WHERE adjustment = 'exposure'")
    assert found == pytest.approx(expected)
