"""One file with a row for each claim and valuation is the same as a file for each valuation."""

import pytest
from support.workspaces import HEADER, QUICK, SOURCE, WITH_IDS, Space, claims

CLAIMS = claims(range(2018, 2024), per_year=8)
SHARE_BY_AGE = {0: 0.5, 1: 0.8}
LADDER = '[line.motor]\ndevelopment = "chain_ladder"\n'
AS_OF = 'as_of = "Valued"\n'


def at(year):
    """Every third claim is reported a year late."""
    return [
        (claim, line, day, round(amount * SHARE_BY_AGE.get(year - day.year, 1), 2), f"31/12/{year}")
        for n, (claim, line, day, amount) in enumerate(CLAIMS)
        if day.year + (n % 3 == 0) <= year
    ]


def stacked(folder, config):
    space = Space(folder, config)
    space.deliver("all.csv", [row for year in (2022, 2020, 2023, 2021) for row in at(year)], (*HEADER, "Valued"))
    return space


@pytest.mark.parametrize("mode", ["update", "snapshot"])
def test_the_chain_ladder_sees_the_earlier_valuations(tmp_path, mode):
    config = f'{WITH_IDS}{AS_OF}mode = "{mode}"\n{QUICK}{LADDER}'
    apart = Space(tmp_path / "apart", config)
    for year in range(2020, 2024):
        apart.deliver(f"{year}.csv", at(year), (*HEADER, "Valued"))
    found, expected = stacked(tmp_path / "stacked", config).aggregate(), apart.aggregate()
    for table in ("annual", "adjustments"):
        assert found.query(f"FROM {table}") == expected.query(f"FROM {table}")
    assert found.pairs("SELECT year, total_loss FROM annual")[2023] == pytest.approx(
        sum(row[3] for row in at(2023) if row[2].year == 2023)
    )


def test_an_as_of_date_sees_the_valuation_of_its_time(tmp_path):
    space = stacked(tmp_path, f"{WITH_IDS}{AS_OF}{QUICK}last_year = 2021\n")
    for year in (2021, 2022):
        space.run("--as-of", f"{year + 1}-02-01")
        expected = sum(row[3] for row in at(year) if row[2].year <= 2021)
        assert space.query("SELECT sum(total_loss) AS loss FROM annual") == [{"loss": pytest.approx(expected)}]
    assert "is reproduced" in space("reproduce", 1).out


def test_without_as_of_the_advice_is_as_of_and_never_transactions(tmp_path):
    space = stacked(tmp_path, WITH_IDS + QUICK)
    for shown in (space("check", status=1).err, space("rejected").out):
        assert 'as_of = "Valued"' in shown
        assert "transactions" not in shown


@pytest.mark.parametrize(
    ("source", "code"),
    [(SOURCE + AS_OF, "valuations_added"), (WITH_IDS + 'mode = "transactions"\n', "valuations_summed")],
    ids=["no id", "transactions"],
)
def test_valuations_that_are_added_up_get_a_finding(tmp_path, source, code):
    assert stacked(tmp_path, source + QUICK).aggregate().findings(code)


@pytest.mark.parametrize(("stamp", "advice"), [("{}-01-01", 'as_of = "Peil"'), ("age {}", "choose one with `keep`")])
def test_valuations_are_told_by_their_amounts_under_any_name(tmp_path, stamp, advice):
    space = Space(tmp_path)
    rows = [
        (*row[:4], stamp.format(year + 1)) for year in range(2020, 2024) for row in at(year) if year - row[2].year < 3
    ]
    space.deliver("all.csv", rows, (*HEADER, "Peil"))
    refusal = space("check", status=1).err
    assert advice in refusal
    assert "transactions" not in refusal
