"""Amounts in the ways that systems write them, and how a column's decimal mark and currency are decided."""

import pytest

from commonshock.sources import same_currency


def column(values, delimiter="|"):
    return f"Date{delimiter}Amount\n" + "".join(f'2020-01-31{delimiter}"{value}"\n' for value in values)


POINT = {
    "1234.5": 1234.5,
    "1,234": 1234,
    "1,234,567.89": 1234567.89,
    "12,34,567.00": 1234567,
    ".5": 0.5,
    "$1,931.99 ": 1931.99,
    "US$ 5": 5,
    "5.25 USD": 5.25,
    "1 234.50": 1234.5,
    "1'234.50": 1234.5,
    "(1,200.00)": -1200,
    "$(3.00)": -3,
    "($3.00)": -3,
    "-$4": -4,
    "$-4": -4,
    "75.10-": -75.1,
    "−8": -8,
    "+9": 9,
    "0": 0,
    "1e+05": 100000,
    "2.5E-1": 0.25,
    "100.-": 100,
    "１２.５": 12.5,
    "\t7\xa0": 7,
    "'12": 12,
}
COMMA = {
    "1234,5": 1234.5,
    "1.234": 1234,
    "1.234.567,89": 1234567.89,
    "1\u202f234,50 €": 1234.5,
    "0,125": 0.125,
    "1.200,00-": -1200,
    "EUR 7": 7,
    "1.234EUR": 1234,
    "100,-": 100,
    "-100,- €": -100,
    "1,5E+03": 1500,
}
MISSING = ["", " ", "-", "N/A", "n/a", "NULL", "NaN", " $ -   "]
UNREADABLE = [
    "1_000",
    "inf",
    "1e18",
    "1e999",
    "12%",
    "1.5M",
    "100 CR",
    "--5",
    "(-5)",
    "1.2.3",
    "#N/A",
    "0x10",
    "5 6",
]


@pytest.mark.parametrize("spellings", [POINT, COMMA, {"kr. 1.234,50": 1234.5, "kr.5": 5, "kr.-5": -5, "6 DKK": 6}])
def test_spellings(reader, spellings):
    rows = reader.rows(column(spellings))
    assert dict(zip(spellings, (row.amount for row in rows), strict=True)) == spellings
    assert not any(row.problem for row in rows)


@pytest.mark.parametrize(
    "texts", [("9.8010E+02", "1.2500E+03"), ("9,8010E+02", "1,2500E+03"), ("9.801E+02", "1.250e3")]
)
def test_a_column_wholly_of_exponents_needs_no_key(reader, texts):
    assert [row.amount for row in reader.rows(column(texts))] == [980.1, 1250]


def test_missing_is_no_problem_and_unreadable_is(reader):
    rows = reader.rows(column(MISSING + UNREADABLE))
    missing = [(None, None, None)] * len(MISSING)
    unreadable = [(None, "unreadable amount", f'Amount: "{text}"') for text in UNREADABLE]
    assert [(row.amount, row.problem, row.detail) for row in rows] == missing + unreadable


@pytest.mark.parametrize(("text", "as_point", "as_comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)])
def test_a_mark_that_fits_both_ways_needs_the_key(reader, text, as_point, as_comma):
    content = column(["950", text])
    message = reader.refusal(content)
    assert f'"{text}" in row 3' in message
    assert "`decimal`" in message
    assert reader.rows(content, decimal=".")[1].amount == as_point
    assert reader.rows(content, decimal=",")[1].amount == as_comma


def test_context_settles_a_mark(reader):
    assert reader.rows(column(["1,234"], ","))[0].amount == 1234
    assert reader.rows(column(["£1,234"]))[0].amount == 1234
    reading, rows = reader.read("Date;Amount;Paid\n2020-01-31;1.234;10,50\n")
    assert rows[0].amount == 1234
    assert "other columns" in reading.warnings[0]


def test_one_slip_is_rejected_but_a_mixture_is_refused(reader):
    assert reader.rows(column(["1.25"] * 99 + ["12,50"]))[-1].problem == "unreadable amount"
    assert "`decimal`" in reader.refusal(column(["1.25"] * 9 + ["12,50"]))


def test_one_slip_does_not_decide_the_column(reader):
    rows = reader.rows(column(["1,234"] * 99 + ["12,50"], ","))
    assert (rows[0].amount, rows[-1].problem) == (1234, "unreadable amount")


def test_currencies(reader):
    assert reader.read(column(["$5", "6", "7 USD"]))[0].currency == "USD"
    assert 'mixes currencies: "$5" in row 2 and "€6" in row 3' in reader.refusal(column(["$5", "€6"]))
    assert "mixes currencies" in reader.refusal(column(["US$5", "$1", "A$6"]))
    assert same_currency("$", "AUD")
    assert not same_currency("USD", "AUD")


def test_a_column_of_several_currencies_is_noted(reader):
    reading, _ = reader.read("Date,Amount,Currency\n2020-01-31,5,EUR\n2020-01-31,6,GBP\n")
    assert reading.named_currencies == ("EUR", "GBP")


def test_a_sum_of_columns(reader):
    parts = ["1,2,4", "1,,-", ",,", "0.1,0.2,-0.3", "1,oops,2"]
    rows = reader.rows("Date,A,B,C\n" + "".join(f"2020-01-31,{row}\n" for row in parts), amount=["A", "B", "C"])
    assert [(row.amount, row.detail) for row in rows] == [
        (7, None),
        (1, None),
        (None, None),
        (0, None),
        (None, 'B: "oops"'),
    ]
