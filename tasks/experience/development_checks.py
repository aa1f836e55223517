"""Doubts about a line's development: years left immature, factors that cannot be right, and factors gone stale."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from commonshock.findings import Finding
from commonshock.findings.adjustments import (
    DevelopmentUnseen,
    ImmatureByExtracts,
    ImmatureWithTriangle,
    ImplausibleChainLadder,
    ImplausibleFactor,
    StaleDevelopment,
    ValuationAssumed,
)
from commonshock.model.experience.development import ObservedDevelopment, quarter_of
from commonshock.names import name_key
from commonshock.settings.adjustments import CHAIN_LADDER
from commonshock.store.published.manifest import Manifest
from commonshock.tasks.experience.adjust import AMOUNTS, COUNTS, AdjustedLine
from commonshock.tasks.experience.complete_years import Valuation

# A year that will move by more than this share is immature.
STILL_TO_COME = 0.05
# The bounds of a plausible factor: for any year, and for one that is `OLD` years before the latest.
SMALLEST_FACTOR = 0.5
LARGEST_FACTOR = {COUNTS: 5.0, AMOUNTS: 10.0}
LARGEST_WHEN_OLD = {COUNTS: 1.2, AMOUNTS: 2.0}
OLD = 5
# Factors count as stated anew once the development that they leave to come is at most this share of what it was.
RESTATED = 0.9


def development_findings(
    line: AdjustedLine, observed: ObservedDevelopment | None, valuation: Valuation, versions: Sequence[Manifest]
) -> Iterator[Finding]:
    """`versions` are those published so far, oldest first."""
    yield from _implausible(line)
    yield from _stale(line, observed, valuation, versions)
    if observed:
        yield from _immature(line, observed)
        yield from _without_tail(line, observed)
    if not valuation.is_dated and any(each.by_age for each in line.settings.adjustments.values()):
        yield ValuationAssumed(line=line.name, day=valuation.day)


def _immature(line: AdjustedLine, observed: ObservedDevelopment) -> Iterator[Finding]:
    count_to_come = observed.counts[-1] - 1
    loss_to_come = observed.amounts[-1] - 1
    if not line.settings.development and max(abs(count_to_come), abs(loss_to_come)) > STILL_TO_COME:
        immature = ImmatureWithTriangle if observed.is_complete else ImmatureByExtracts
        yield immature(line=line.name, year=line.years[-1], count_to_come=count_to_come, loss_to_come=loss_to_come)


def _without_tail(line: AdjustedLine, observed: ObservedDevelopment) -> Iterator[Finding]:
    last_links = {COUNTS: observed.last_count_growth, AMOUNTS: observed.last_amount_growth}
    growth = max((link - 1 for key, link in last_links.items() if line.method(key) == CHAIN_LADDER), default=0.0)
    if growth > STILL_TO_COME:
        yield DevelopmentUnseen(line=line.name, growth=growth)


def _implausible(line: AdjustedLine) -> Iterator[Finding]:
    """Only the latest such factor is named."""
    for key, factors in line.development.items():
        for year, factor in zip(reversed(line.years), factors[::-1], strict=True):
            is_old = year <= line.years[-1] - OLD
            largest = LARGEST_WHEN_OLD[key] if is_old else LARGEST_FACTOR[key]
            if not SMALLEST_FACTOR <= factor <= largest:
                implausible = ImplausibleChainLadder if line.method(key) == CHAIN_LADDER else ImplausibleFactor
                yield implausible(line=line.name, key=key, year=year, factor=factor)
                return


def _stale(
    line: AdjustedLine, observed: ObservedDevelopment | None, valuation: Valuation, versions: Sequence[Manifest]
) -> Iterator[Finding]:
    """Factors by year hold for one valuation. It is the stated one, or that of the first version that used them."""
    valued_at = line.settings.development.valued_at if line.settings.development else None
    for key in (COUNTS, AMOUNTS):
        stated = line.settings.adjustments.get(key)
        by_year = (stated.values or {}) if stated else {}
        undeveloped = {year: by_year[year] for year in line.years if by_year.get(year, 1) != 1}
        if not undeveloped:
            continue
        if valued_at:
            has_moved = quarter_of(valued_at) != quarter_of(valuation.day)
            doubt = f"were stated for {valued_at}" if has_moved else None
        else:
            doubt = _doubt_from_history(line, key, undeveloped, observed, valuation, versions)
        if doubt:
            yield StaleDevelopment(line=line.name, doubt=doubt, valued_at=valuation.day)
            return


def _doubt_from_history(
    line: AdjustedLine,
    key: str,
    undeveloped: Mapping[int, float],
    observed: ObservedDevelopment | None,
    valuation: Valuation,
    versions: Sequence[Manifest],
) -> str | None:
    was_restated = False
    for version in versions:
        earlier = _factors_in(version, line.name, key)
        # An old year's tail factor may rightly stay the same, so the youngest year that both have decides.
        year = max(undeveloped.keys() & earlier.keys(), default=None)
        if year is None:
            continue
        if abs(undeveloped[year] - 1) <= RESTATED * abs(earlier[year] - 1):
            was_restated = True
            continue
        if valued_then := _other_valuation(version, valuation):
            return f"have not run off since version {version.version}, whose claims were valued at {valued_then}"
        break
    growth = observed.growth_since_year_end - 1 if observed else 0.0
    if not was_restated and abs(growth) > STILL_TO_COME:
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
