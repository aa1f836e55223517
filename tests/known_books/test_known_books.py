"""Where features meet, a run recovers the truth of a synthetic book, or refuses, or names the cause."""

import pytest

from known_books.cases import Case, all_cases, packed
from known_books.features import FEATURES
from known_books.verdicts import verdicts, without_backtest_and_charts

SEED = 1

# Every feature once or more, in the company in which it is likeliest to go wrong.
QUICK_SAMPLE = [
    Case.named(name)
    for name in (
        "chain_ladder+policy_limit",
        "chain_ladder+joins_late",
        "chain_ladder+joins_last",
        "growth_stated+inflation_stated+earlier_last_year",
        "growth_trend+inflation_trend",
        "growth_unstated+closed_stated",
        "inflation_unstated+limit_in_study",
        "development_unstated+new_code",
        "closed_unstated",
        "start_up+count_factors_by_age",
        "heap",
        "inflation_stated+chain_ladder+threshold+updates",
        "factors_by_year+updates",
        "factors_by_age+fiscal_years+mid_year+transactions",
        "factors_of_year_end+fiscal_years+mid_year+transactions",
        "chain_ladder+old_years_late+fiscal_years+mid_year+transactions",
    )
]


def first_name(cases):
    return cases[0].name


def assert_none_is_wrong(found):
    wrong = [str(verdict) for verdict in found if verdict.outcome == "wrong"]
    assert not wrong, "\n".join(wrong)


def test_the_quick_sample_has_every_feature():
    sampled = {feature.name for case in QUICK_SAMPLE for feature in case.features}
    assert sampled == {feature.name for feature in FEATURES}


@pytest.mark.parametrize("cases", packed(QUICK_SAMPLE), ids=first_name)
def test_a_quick_sample(cases, tmp_path):
    assert_none_is_wrong(verdicts(cases, SEED, tmp_path))


@pytest.mark.slow
@pytest.mark.parametrize("cases", packed(all_cases(2)), ids=first_name)
def test_every_pair(cases, tmp_path):
    with without_backtest_and_charts():
        assert_none_is_wrong(verdicts(cases, SEED, tmp_path))
