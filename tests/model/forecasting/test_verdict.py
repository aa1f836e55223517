"""Each rule of the verdict, on evidence that breaks it and no other."""

from dataclasses import replace

import pytest

from commonshock.model.forecasting.verdict import Concern, LineEvidence, judged

YEARS = range(2010, 2025)
TESTED = dict.fromkeys(YEARS[5:], 0.5)
SOUND = LineEvidence(
    losses=dict.fromkeys(YEARS, 100.0), claims=3000, layers_fit=[True] * 6 + [False], percentiles=TESTED
)
POOR_FIT = {"layers_fit": [True] + [False] * 6}
DOMINANT_YEAR = {"losses": dict.fromkeys(YEARS, 100.0) | {2012: 12_600.0}}


@pytest.mark.parametrize(
    ("changes", "verdict", "words"),
    [
        ({}, "sound", "fits the volatility of 6 of its 7 layers"),
        (POOR_FIT, "caution", "1 of its 7 layers"),
        (DOMINANT_YEAR, "caution", "2012, holds 90%"),
        ({"extreme_shocks": ["c"]}, "caution", "c above 1"),
        (POOR_FIT | DOMINANT_YEAR, "unreliable", "1 of its 7 layers. One year, 2012"),
        ({"decisive": ["its largest claim"]}, "caution", "Without its largest claim"),
        # Of ten years, a true model misses one or more with a chance of 18%, two with 1.6%, and three with 0.09%.
        ({"percentiles": TESTED | {2020: 0.999}}, "sound", "in 9 of 10 years"),
        ({"percentiles": TESTED | {2020: 0.999, 2021: 0.001}}, "caution", "2020 and 2021"),
        ({"percentiles": TESTED | {2019: 1.0, 2020: 0.999, 2021: 0.001}}, "unreliable", "3 of 10 years"),
        ({"percentiles": {}}, "caution", "untested"),
        ({"losses": dict.fromkeys(YEARS[:3], 100.0)}, "caution", "in 3 years"),
        ({"claims": 12}, "caution", "only 12 claims"),
    ],
)
def test_a_rule_gives_its_verdict_and_its_reason(changes, verdict, words):
    found, reason = judged(replace(SOUND, **changes))
    assert found == verdict
    assert words in reason


def test_the_gravest_reason_comes_first():
    evidence = replace(SOUND, **POOR_FIT, other_concerns=[Concern("Grave.", is_grave=True)])
    assert judged(evidence) == ("unreliable", "Grave. The model with c and b fits the volatility of 1 of its 7 layers.")
