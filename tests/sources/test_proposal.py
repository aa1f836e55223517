"""The mapping that is guessed for a new file."""

import pytest
from support.workbooks import save_workbook

from commonshock.errors import DataError
from commonshock.sources import propose


def proposal(reader, content):
    return propose(reader.con, reader.save(content), scratch=reader.scratch)


def test_paid_and_outstanding_are_added_and_look_alikes_are_passed_over(reader):
    header = "Policy No;Claim Ref;Report Date;Accident Date;Class;Premium;Paid;Outstanding;Valuation Date\n"
    row = "{0};C{0};20.02.2020;1{0}.01.2020;Motor;900,50;{0}00,25;50;31.12.2020\n"
    found = proposal(reader, "Claims listing\nRun on;01.01.2021\n" + header + "".join(map(row.format, range(9))))
    assert found.mapping.model_dump(exclude_none=True) == {
        "loss_date": "Accident Date",
        "amount": ("Paid", "Outstanding"),
        "line": "Class",
        "claim_id": "Claim Ref",
    }
    assert any('as_of to "Valuation Date"' in note for note in found.notes)


@pytest.mark.parametrize(("second_date", "mode"), [("Transaction Date", "transactions"), ("Report Date", "update")])
def test_movements_are_proposed_only_where_the_header_says_so(reader, second_date, mode):
    rows = "".join(f"C{row % 5},2020-01-1{row % 5},2020-03-{row + 10},{row}.5\n" for row in range(15))
    found = proposal(reader, f"Claim No,Loss Date,{second_date},Amount\n{rows}")
    assert (found.mode, found.mapping.claim_id, found.mapping.loss_date) == (mode, "Claim No", "Loss Date")


def test_content_decides_where_names_say_nothing(reader):
    found = proposal(reader, "a,b,c\n41000,2020-01-13,10.5\n41001,2020-01-14,20\n")
    assert (found.mapping.loss_date, found.mapping.amount) == ("b", ("c",))


def test_an_open_format_is_noted_and_not_guessed(reader):
    found = proposal(reader, "Loss Date,Amount\n01/02/2020,5\n03/04/2020,6\n")
    assert found.mapping.date_format is None
    assert any("`date_format`" in note for note in found.notes)


def test_a_table_without_dates_is_refused(reader):
    with pytest.raises(DataError, match="no column holds dates"):
        proposal(reader, "Name,Amount\nAda,2000\nBo,2001\n")


@pytest.mark.parametrize(
    ("header", "row", "amount"),
    [
        ("Medical Incurred,Legal Incurred", "{0}1.5,{0}7", ("Medical Incurred", "Legal Incurred")),
        ("Medical Incurred,Legal Incurred,Claim Cost", "{0}1.5,7,{0}8.5", ("Claim Cost",)),
        ("Gross Incurred,Net Incurred", "{0}9.5,{0}7", ("Gross Incurred",)),
        ("Incurred 2022,Incurred 2023", "{0}1.5,{0}7", ("Incurred 2022",)),
        ("Claimed Amount,Close Amount", "{0}9.5,{0}7", ("Close Amount",)),
        ("Maksettu,Reserve", "{0}1.5,{0}7", ("Maksettu", "Reserve")),
        ("Osa A,Osa B,Kaikki", "{0}1.5,0.25,{0}1.75", ("Kaikki",)),
    ],
    ids=[
        "parts",
        "parts and their sum",
        "gross and net",
        "two valuations",
        "claimed",
        "a reserve",
        "a sum in any language",
    ],
)
def test_parts_of_the_cost_are_added_and_versions_of_it_are_not(reader, header, row, amount):
    rows = "".join(f"2020-01-1{n},{row.format(n)}\n" for n in range(1, 9))
    assert proposal(reader, f"Loss Date,{header}\n{rows}").mapping.amount == amount


def test_the_loss_date_is_told_by_its_values_where_no_name_says_so(reader):
    rows = [
        f"{1990 + 7 * n % 25}-05-05,{2018 + n // 6}-0{n % 6 + 1}-13,{2018 + n // 6}-0{n % 6 + 1}-20,{n}.5\n"
        for n in range(24)
    ]
    found = proposal(reader, "Alku,Sattui,Ilmoitus,Amount\n" + "".join(rows))
    assert found.mapping.loss_date == "Sattui"
    assert any("Check that" in note for note in found.notes)


def test_valuations_and_currencies_are_proposed(reader):
    rows = [
        f"C{n},2020-01-1{n},{year}-12-31,{('EUR', 'CHF')[n % 2]},{n}{year}.5\n"
        for n in range(6)
        for year in (2020, 2021)
    ]
    found = proposal(reader, "Claim No,Loss Date,Stand,Valuta,Amount\n" + "".join(rows))
    assert (found.mode, found.mapping.as_of, found.mapping.currency) == ("update", "Stand", "Valuta")


def test_a_sheet_that_repeats_another_is_left_out(reader, tmp_path):
    header, *rows = [("Loss Date", "Amount"), *((f"2020-01-1{n}", n + 0.5) for n in range(9))]
    sheets = {"Large": [header, *rows[:2]], "North": [header, *rows[:6]], "South": [header, *rows[6:]]}
    assert proposal(reader, save_workbook(tmp_path / "a.xlsx", sheets)).mapping.sheet == ("North", "South")


def test_a_file_without_a_header_gets_names(reader):
    mapping = proposal(reader, "K1|2020-01-13|10.5\nK2|2020-01-14|20\nK3|2020-01-15|7.25\n").mapping
    assert (len(mapping.columns), mapping.loss_date, mapping.amount) == (3, "column 2", ("column 3",))
