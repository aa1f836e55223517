"""Doubts about a line's development: years left immature, factors that cannot be right, and factors gone stale."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from commonshock.findings import Finding
from commonshock.names import name_key
from commonshock.settings.adjustments import CHAIN_LADDER
from commonshock.store.published.manifest import Manifest
from commonshock.tasks.experience.adjust import AMOUNTS, COUNTS, Adjusted
from commonshock.tasks.experience.complete_years import Valuation
from commonshock.tasks.experience.development import Ladder, quarter_of

# A year that will move by more than this share is immature.
STILL_TO_COME = 0.05
# The bounds of a plausible factor: for any year, and for one that is `OLD` years before the latest.
SMALLEST_FACTOR = 0.5
LARGEST_FACTOR = {COUNTS: 5.0, AMOUNTS: 10.0}
LARGEST_WHEN_OLD = {COUNTS: 1.2, AMOUNTS: 2.0}
OLD = 5
# Factors count as stated anew once the development that they leave to come is at most this share of what it was.
RESTATED = 0.9
BY_AGE = "State the factors by age, as in development = [1.5, 1.1]"


def development_findings(
    line: Adjusted, ladder: Ladder | None, valuation: Valuation, versions: Sequence[Manifest]
) -> Iterator[Finding]:
    """`versions` are those published so far, oldest first."""
    yield from _implausible(line)
    yield from _stale(line, ladder, valuation, versions)
    if ladder:
        yield from _immature(line, ladder)
        yield from _without_tail(line, ladder)
    if not valuation.is_dated and any(each.by_age for each in line.settings.adjustments.values()):
        message = (
            f"No date is known for the latest extract, so the years' ages are taken as of {valuation.day}, where its "
            "losses end. If it was valued later, the claims are developed too far: put the date in the file's name."
        )
        yield Finding(line.name, "warning", "valuation_assumed", message)


def _immature(line: Adjusted, ladder: Ladder) -> Iterator[Finding]:
    counts, amounts = ladder.counts[-1] - 1, ladder.amounts[-1] - 1
    if not line.settings.development and max(abs(counts), abs(amounts)) > STILL_TO_COME:
        advice = 'Set development = "chain_ladder"' if ladder.is_complete else "State development"
        message = (
            f"{line.years[-1]} is immature: going by earlier extracts, its count will still change by {counts:+.0%} "
            f"and its loss by {amounts:+.0%}. That reads as contagion. {advice}, or an earlier last_year."
        )
        yield Finding(line.name, "warning", "immature_years", message)


def _without_tail(line: Adjusted, ladder: Ladder) -> Iterator[Finding]:
    growths = {COUNTS: ladder.last_count_growth, AMOUNTS: ladder.last_amount_growth}
    growth = max((each - 1 for key, each in growths.items() if line.method(key) == CHAIN_LADDER), default=0.0)
    if growth > STILL_TO_COME:
        message = (
            f"The oldest claims that the extracts follow still grew by {growth:.0%} in a year. The chain ladder adds "
            f"nothing beyond that age, so its factors may be too low. {BY_AGE}, with a tail."
        )
        yield Finding(line.name, "warning", "development_unseen", message)


def _implausible(line: Adjusted) -> Iterator[Finding]:
    for key in (COUNTS, AMOUNTS):
        factors = dict(zip(line.years, line.of(key), strict=True))
        for year in reversed(line.years):
            largest = LARGEST_WHEN_OLD[key] if year <= line.years[-1] - OLD else LARGEST_FACTOR[key]
            if not SMALLEST_FACTOR <= factors[year] <= largest:
                advice = "Check that it is a factor to ultimate, such as 1.2"
                if line.method(key) == CHAIN_LADDER:
                    advice = f"If the extracts changed in scope, the chain ladder reads that as development. {BY_AGE}"
                message = f"{key} has a factor of {factors[year]:,.3g} for {year}, which is implausible. {advice}."
                yield Finding(line.name, "warning", "implausible_development", message)
                return


def _stale(
    line: Adjusted, ladder: Ladder | None, valuation: Valuation, versions: Sequence[Manifest]
) -> Iterator[Finding]:
    """Factors by year hold for one valuation. It is the stated one, or that of the first version that used them."""
    development = line.settings.development
    for key in (COUNTS, AMOUNTS):
        stated = line.settings.adjustments.get(key)
        factors = {year: stated.values[year] for year in line.years} if stated and stated.values else {}
        if not (development and (undeveloped := [year for year, factor in factors.items() if factor != 1])):
            continue
        if development.valued_at:
            has_moved = quarter_of(development.valued_at) != quarter_of(valuation.day)
            doubt = f"were stated for {development.valued_at}" if has_moved else None
        else:
            doubt = _doubt_from_history(line, key, factors, undeveloped, ladder, valuation, versions)
        if doubt:
            message = (
                f"The development factors by year {doubt}, and the claims are now valued at {valuation.day}. What has "
                f"developed in between is counted twice. {BY_AGE}, which stay true; or state them anew, with "
                f"valued_at = {valuation.day} beside them."
            )
            yield Finding(line.name, "warning", "stale_development", message)
            return


def _doubt_from_history(
    line: Adjusted,
    key: str,
    factors: Mapping[int, float],
    undeveloped: list[int],
    ladder: Ladder | None,
    valuation: Valuation,
    versions: Sequence[Manifest],
) -> str | None:
    was_restated = False
    for version in versions:
        earlier = _factors_in(version, line.name, key)
        # An old year's tail factor may rightly stay the same, so the youngest year that both have decides.
        if not (common := [year for year in undeveloped if year in earlier]):
            continue
        if abs(factors[common[-1]] - 1) <= RESTATED * abs(earlier[common[-1]] - 1):
            was_restated = True
            continue
        if valued := _other_valuation(version, valuation):
            return f"have not run off since version {version.version}, whose claims were valued at {valued}"
        break
    if ladder and not was_restated and abs(ladder.growth_since_year_end - 1) > STILL_TO_COME:
        growth = ladder.growth_since_year_end - 1
        return f"may have been stated for an earlier extract, since which {line.years[-1]} has moved by {growth:+.0%}"
    return None


def _factors_in(version: Manifest, line: str, key: str) -> dict[int, float]:
    lines = {name_key(name): table for name, table in version.config["line"].items()}
    development = lines.get(name_key(line), {}).get("development", {})
    values = development.get(key.removeprefix("development."), {}).get("values", {})
    return {int(year): factor for year, factor in values.items()}


def _other_valuation(version: Manifest, valuation: Valuation) -> date | None:
    """The date of the version's latest extract for the line, if that is another valuation than today's."""
    inputs = [each for each in version.inputs if each.source - 1 in valuation.sources]
    if not inputs:
        return None
    day = max(each.as_of for each in inputs)
    if valuation.is_dated:
        return day if quarter_of(day) != quarter_of(valuation.day) else None
    return day if valuation.latest_load not in (each.load_id for each in inputs) else None
