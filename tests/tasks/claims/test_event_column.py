"""The source key `event` reaches the reconciled claims."""

import pytest
from support.workspaces import HEADER, QUICK, WITH_IDS, claims

EVENTS = "SELECT event, claim_amount FROM outcomes WHERE leads AND event IS NOT NULL ORDER BY ALL"


@pytest.mark.parametrize(
    ("mode", "expected"),
    [
        ("update", [("Flood 2", 30.0), ("Hail", 5.0)]),
        ("transactions", [("Flood 2", 40.0), ("Hail", 5.0), ("Ice", 9.0)]),
    ],
)
def test_a_claim_has_the_event_of_its_latest_word_and_a_blank_is_none(space, mode, expected):
    space.configure(f'{WITH_IDS}event = "Cat"\nmode = "{mode}"\n{QUICK}')
    day = "2020-03-01"
    first = [("A", "motor", day, 10, "Flood 1"), ("B", "motor", day, 5, " Hail "), ("D", "motor", day, 7, "Ice")]
    second = [("A", "motor", day, 30, "Flood 2"), ("D", "motor", day, 2, ""), ("E", "motor", day, 8, "n/a")]
    space.deliver("2023Q4.csv", [*((*row, "") for row in claims()), *first], (*HEADER, "Cat"))
    space.deliver("2024Q1.csv", second, (*HEADER, "Cat"))
    assert space.in_ledger(EVENTS) == expected
