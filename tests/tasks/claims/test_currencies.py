"""Claims in several currencies are converted, or are an error."""

import pytest
from support.workspaces import HEADER, QUICK, WITH_IDS, Space, claims

ROWS = [(*row, ("EUR", "usd", "€")[n % 3]) for n, row in enumerate(claims(range(2021, 2024), per_year=8))]
BY_YEAR = {2021: 0.8, 2022: 0.95, 2023: 0.9}
LOSS = "SELECT year, total_loss FROM annual"


def workspace(folder, source='currency = "Devise"', study='currency = "EUR"', rows=ROWS):
    space = Space(folder, f"{WITH_IDS}{source}\n{QUICK}{study}\n")
    space.deliver("a.csv", rows, (*HEADER, "Devise"))
    (folder / "long.csv").write_text("Year,Currency,Rate\n" + "".join(f"{y},USD,{r}\n" for y, r in BY_YEAR.items()))
    (folder / "wide.csv").write_text("year,GBP,USD\n" + "".join(f"{y},,{r}\n" for y, r in BY_YEAR.items()))
    return space


def converted(rates):
    losses = dict.fromkeys(rates, 0)
    for _, _, day, amount, currency in ROWS:
        losses[day.year] += amount * (rates[day.year] if currency == "usd" else 1)
    return pytest.approx(losses)


@pytest.mark.parametrize(
    ("stated", "rates"),
    [
        ("{ USD = 0.5 }", dict.fromkeys(BY_YEAR, 0.5)),
        ("{ USD = { 2021 = 0.8, 2022 = 0.95, 2023 = 0.9 } }", BY_YEAR),
        ('"long.csv"', BY_YEAR),
        ('{ file = "wide.csv" }', BY_YEAR),
    ],
    ids=["fixed", "by year", "long file", "wide file"],
)
def test_amounts_are_converted(tmp_path, stated, rates):
    results = workspace(tmp_path, study=f'currency = "EUR"\nexchange_rates = {stated}').aggregate()
    assert results.pairs(LOSS) == converted(rates)
    assert not results.findings("currencies_differ")


def test_signs_on_the_amounts_can_name_the_currency(tmp_path):
    rows = [(*row[:3], f"{'$' if row[4] == 'usd' else '€'}{row[3]}", "") for row in ROWS]
    assert 'currency = "Incurred"' in workspace(tmp_path, "", rows=rows)("check", status=1).err
    space = workspace(tmp_path, 'currency = "Incurred"', 'currency = "EUR"\nexchange_rates = "long.csv"', rows)
    assert space.aggregate().pairs(LOSS) == converted(BY_YEAR)


def test_a_version_is_reproduced_without_its_file_of_rates(tmp_path):
    space = workspace(tmp_path, study='currency = "EUR"\nexchange_rates = "long.csv"')
    space.run()
    assert space.pairs("SELECT line, currency FROM lines") == {"motor": "EUR"}
    (tmp_path / "long.csv").unlink()
    assert "is reproduced" in space("reproduce", 1).out


@pytest.mark.parametrize(
    ("study", "refusal"),
    [
        ("", "several currencies: EUR and USD"),
        ('currency = "EUR"', 'inbox/a.csv: row 3 is in "USD", which has no rate.'),
        ('currency = "EUR"\nexchange_rates = { USD = { 2021 = 1, 2023 = 1 } }', "no rate for 2022"),
    ],
    ids=["no currency", "no rate", "no year"],
)
def test_a_currency_without_a_rate_is_refused(tmp_path, study, refusal):
    assert refusal in workspace(tmp_path, study=study)("check", status=1).err


def test_unmapped_currencies_are_an_error_until_stated_to_be_converted(tmp_path):
    space = workspace(tmp_path, "", "")
    assert space.aggregate().pairs("SELECT code, level FROM findings")["currencies_differ"] == "error"
    assert "checks pass" not in space("check").out
    assert "checks pass" in workspace(tmp_path, "already_converted = true", "")("check").out
