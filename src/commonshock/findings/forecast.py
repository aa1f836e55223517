"""The plan year, the forecast test and the verdicts."""

from commonshock.findings.declaration import Finding, Rank


class SeriesExtended(Finding, code="series_extended", level="info"):
    """An exposure or an index stops short of the plan year."""

    latest_year: int
    plan_year: int
    remedy = "To choose another value, add {plan_year} to its table or file."


class ExposureHeld(SeriesExtended):
    wording = "The exposure ends in {latest_year}, and is taken to stay the same up to {plan_year}."
    remedy = "To choose another value, add {plan_year} to the exposure's table or file, or set `priced_exposure`."


class IndexExtended(SeriesExtended):
    inflation: float
    wording = "The index ends in {latest_year}, and goes on to {plan_year} at its recent {inflation:+.1%} a year."


class ThresholdRestated(Finding, code="threshold_restated", level="info"):
    """The index lifts the threshold, since the early years do not show the smallest claims of the plan year."""

    stated: float
    restated: float
    wording = (
        "At the plan year's prices the threshold of {stated:,.10g} is up to {restated:,.6g}, and only claims from "
        "there up are forecast."
    )


class ExtremeShock(Finding, code="extreme_shock", level="warning", rank=Rank.FRAGILE):
    """The forecast's fitted c or b is above 1."""

    parameter: str
    variance: float
    wording = "The forecast's {parameter} is {variance:.3g}, so a few years decide its mean and its tail."
    remedy = "Check those years for a catastrophe or for missing claims, and do not rely on the forecast as it is."


class TailInDoubt(Finding, code="tail_in_doubt", level="warning", rank=Rank.FRAGILE):
    """Where the forecast's tail starts was a close choice, and the other choice gives far other large claims.

    The choice is close if the largest claims have a chance of 6.7% to 15% under a tail, against the 10% that it needs.
    It matters if a claim that is seen once in ten times the line's history differs by a ratio of over 1.3.
    """

    claims: int
    other_claims: int
    change: float
    wording = (
        "The forecast's tail is fitted to the {claims} largest claims, and could almost as well be fitted to "
        "{other_claims}, which changes the size of a rare claim by {change:+.0%}. So a small change in the claims or "
        "settings can move its capital and high layers by as much."
    )
    remedy = "Check the largest claims. If no claim can pass some amount, give it as the line's `limit`."


class NotForecast(Finding, code="not_forecast", level="warning", rank=Rank.BASIS):
    """No level or trend can be fitted to the line, so the calibrated model stands in for its forecast."""

    reason: str
    wording = (
        "The line has no forecast of its own, since {reason}. The model with c and b stands in, with no trend and with "
        "its parameters taken as known."
    )


class YearsNotForecast(Finding, code="forecast_test_incomplete", level="info", rank=Rank.ROUTINE):
    """Some years are not in the forecast test."""

    years: tuple[int, ...]
    reason: str
    wording = "The forecast test leaves out {years:list}. Before the first of them, {reason}."


class LineUnreliable(Finding, code="line_unreliable", level="warning", rank=Rank.MISSING):
    """The line's verdict is `unreliable`."""

    reason: str
    wording = "The line's figures are unreliable. {reason}"
