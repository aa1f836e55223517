"""The mapping that is guessed for a new file."""

import pytest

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
