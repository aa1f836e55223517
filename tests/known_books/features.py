"""The features of a synthetic book. Each changes its description, and says what may stand in for a right answer.

A finding names a feature only where the user left something unsaid, or where the truth cannot be had from the claims.
A book that is fully and correctly stated has no such finding, and must be recovered.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Any

from known_books.description import FIRST_YEAR, LATEST_YEAR, Delivery, Line

Condition = Callable[[Line, Delivery], bool]


def always(line: Line, delivery: Delivery) -> bool:
    return True


def never(line: Line, delivery: Delivery) -> bool:
    return False


def is_short(line: Line, delivery: Delivery) -> bool:
    """Four years cannot tell a trend from a shock."""
    return len(line.years_counted) <= 4


def hides_inflation(line: Line, delivery: Delivery) -> bool:
    """A fixed amount holds back the claims from which an index is fitted."""
    return line.threshold > 0 or min(line.limit, line.heap) < inf


def valuation_has_moved(line: Line, delivery: Delivery) -> bool:
    return delivery.months_into_next_year > 0


def restates_claims(line: Line, delivery: Delivery) -> bool:
    """Nothing tells the run that a heap is a limit, which neither inflates nor develops."""
    develops_sizes = bool(line.size_shares) and line.development != "unstated"
    return line.heap < line.limit and (line.index != "unstated" or develops_sizes)


def later_years_are_unstated(line: Line, delivery: Delivery) -> bool:
    unstated_growth = line.growth != 0 and line.exposure != "stated"
    unstated_inflation = line.inflation != 0 and line.index != "stated"
    return unstated_growth or unstated_inflation


def has_no_triangle(line: Line, delivery: Delivery) -> bool:
    """The chain ladder is asked for, and the line was not seen for a whole year."""
    return line.development == "chain_ladder" and line.joins_extracts_in == LATEST_YEAR


@dataclass(frozen=True)
class Feature:
    name: str
    kind: str
    """Features of one kind are variants of each other, and do not combine."""
    line: Mapping[str, Any] = field(default_factory=dict)
    """The fields of `Line` that it sets."""
    delivery: Mapping[str, Any] = field(default_factory=dict)
    """The fields of `Delivery` that it sets."""
    named_by: Mapping[str, Condition] = field(default_factory=dict)
    """The codes of the findings that name it, each with the books in which that is enough."""
    may_be_refused: Condition = never


GROWTH = {"growth": 0.12}
FROM_ONE_PERCENT = {"growth": 100 ** (1 / (LATEST_YEAR - FIRST_YEAR)) - 1}
INFLATION = {"inflation": 0.07}
LATE_CLAIMS = {"reported_shares": (0.75, 0.92, 0.98)}
DEVELOPMENT = LATE_CLAIMS | {"size_shares": (0.7, 0.88, 0.97)}

FEATURES = (
    Feature("growth_stated", "growth", GROWTH | {"exposure": "stated"}),
    Feature("growth_trend", "growth", GROWTH | {"exposure": "trend"}),
    Feature("growth_unstated", "growth", GROWTH, named_by={"count_trend": always, "little_data": is_short}),
    Feature("start_up", "growth", FROM_ONE_PERCENT | {"exposure": "stated"}),
    Feature("inflation_stated", "inflation", INFLATION | {"index": "stated"}),
    Feature(
        "inflation_trend", "inflation", INFLATION | {"index": "trend"}, named_by={"index_understated": hides_inflation}
    ),
    Feature("inflation_unstated", "inflation", INFLATION, named_by={"size_trend": always, "little_data": is_short}),
    Feature("chain_ladder", "development", DEVELOPMENT | {"development": "chain_ladder"}),
    Feature("factors_by_age", "development", DEVELOPMENT | {"development": "by_age"}),
    Feature("count_factors_by_age", "development", LATE_CLAIMS | {"development": "by_age"}),
    Feature("factors_by_year", "development", DEVELOPMENT | {"development": "by_year"}),
    Feature(
        "factors_of_year_end",
        "development",
        DEVELOPMENT | {"development": "by_year_at_year_end"},
        named_by={"stale_development": valuation_has_moved},
    ),
    Feature("development_unstated", "development", DEVELOPMENT, named_by={"immature_years": always}),
    Feature("threshold", "threshold", {"threshold": 6_000}),
    Feature("policy_limit", "limit", {"limit": 25_000}),
    Feature("limit_in_study", "limit", {"limit": 60_000, "extracts_are_capped": False}),
    Feature("heap", "heap", {"heap": 40_000}, named_by={"heap_restated": restates_claims}),
    Feature("joins_late", "loading", {"joins_extracts_in": LATEST_YEAR - 1}),
    Feature("joins_last", "loading", {"joins_extracts_in": LATEST_YEAR}, may_be_refused=has_no_triangle),
    Feature("old_years_late", "loading", {"years_loaded_late": range(FIRST_YEAR, FIRST_YEAR + 3)}),
    Feature("closed_stated", "span", {"closed_after": 2021, "closure_is_stated": True}),
    Feature("closed_unstated", "span", {"closed_after": 2021}),
    Feature("new_code", "span", {"closed_after": 2020, "continues_under_new_code": True}),
    Feature(
        "earlier_last_year", "span", {"stated_last_year": 2021}, named_by={"line_behind_book": later_years_are_unstated}
    ),
    Feature("fiscal_years", "calendar", delivery={"year_end_month": 6}),
    Feature("mid_year", "valuation", delivery={"months_into_next_year": 9}),
    Feature("updates", "mode", delivery={"mode": "update"}),
    Feature("transactions", "mode", delivery={"mode": "transactions"}),
)
BY_NAME = {feature.name: feature for feature in FEATURES}
