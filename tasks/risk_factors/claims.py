"""The claims' evidence on the weights: their causes are mapped to factors, and summed in SQL."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from typing import Any

import numpy as np

from commonshock.errors import DataError
from commonshock.findings import Finding
from commonshock.findings.risk_factors import (
    BlankCauses,
    CausesNotObserved,
    CausesUnused,
    ClaimsInPrior,
    ClaimsWithoutPrior,
    UnmappedCauses,
)
from commonshock.model.experience.calendar import Calendar
from commonshock.model.risk_factors.weights import effective_counts
from commonshock.names import name_key
from commonshock.settings.risk_factors import RiskFactors, named
from commonshock.sources.messages import quoted
from commonshock.sql import statement
from commonshock.store.database import Connection, fetch, insert
from commonshock.store.tables.risk_factors import FactorClaims
from commonshock.tasks.experience.line import AggregatedLine
from commonshock.tasks.risk_factors.priors import LossDates, WeightPrior
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.runtime.run import Run

MOST_CAUSES = 10_000
Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class Observations:
    counts: Mapping[str, float]
    """The effective count of each factor that the claims could have shown."""
    counted: LossDates


@dataclass(frozen=True)
class ObservedCauses(StageResult):
    by_line: Mapping[str, Observations] = field(default_factory=dict)
    """Only for the lines of which some claim counts."""


def observe_causes(
    run: Run, settings: RiskFactors, lines: Sequence[AggregatedLine], priors: Mapping[str, WeightPrior]
) -> ObservedCauses:
    if not any(source.cause for source in run.config.source):
        return ObservedCauses(findings=[CausesUnused()] if settings.causes else [])
    by_id = {line.line_id: line for line in lines if line.line_id is not None}
    if not by_id:
        return ObservedCauses()
    own_priors = {line_id: named(priors, line.name) for line_id, line in by_id.items()}
    uncertain = {line_id: prior for line_id, prior in own_priors.items() if prior and prior.alpha}
    observable = {line_id: _observable(settings, by_id[line_id].name, prior) for line_id, prior in uncertain.items()}
    with run.ledger() as connection:
        connection.execute(statement("risk_factors/tables"))
        insert(connection, "cause_factors", _factor_of_each_cause(connection, settings, priors))
        insert(
            connection,
            "calibrated_lines",
            [(line_id, *(prior.counted or (None, None))) for line_id, prior in uncertain.items()],
        )
        insert(
            connection, "observed_factors", [(line_id, factor) for line_id, own in observable.items() for factor in own]
        )
        connection.execute(statement("risk_factors/caused"))
        sums_by_line = _by_line(connection, "risk_factors/claims")
        unmapped_by_line = _by_line(connection, "risk_factors/unmapped")

    observations = {}
    rows = []
    findings: list[Finding] = []
    columns = FactorClaims.model_fields.keys() - {"line"}
    for line_id, line in by_id.items():
        sums = sums_by_line.get(line_id, [])
        if counted := [row for row in sums if row["outcome"] == "counted"]:
            observations[line.name] = _observations(line, counted, observable[line_id])
        rows += [FactorClaims(line=line.name, **{column: row[column] for column in columns}) for row in sums]
        findings += _uncounted(line.name, sums, unmapped_by_line.get(line_id, []), has_prior=line_id in uncertain)
    return ObservedCauses(observations, rows=rows, findings=findings)


def _observable(settings: RiskFactors, line: str, prior: WeightPrior) -> list[str]:
    """The line's factors to which some cause is mapped, less those that it lists as unobserved."""
    stated = named(settings.priors, line)
    unobserved = set(map(name_key, stated.unobserved if stated else ()))
    keys = set(map(name_key, settings.causes.values())) - unobserved
    return [factor for factor in prior.weights if name_key(factor) in keys]


def _factor_of_each_cause(
    connection: Connection, settings: RiskFactors, priors: Mapping[str, WeightPrior]
) -> list[tuple[str, str]]:
    causes = [row["cause"] for row in fetch(connection, "risk_factors/causes", most=MOST_CAUSES + 1)]
    if len(causes) > MOST_CAUSES:
        raise DataError(
            f"The cause column has more than {MOST_CAUSES:,} different values, which is the limit.\n"
            "Set `cause` to a column of categories, and not of descriptions."
        )
    spelling = {name_key(factor): factor for prior in priors.values() for factor in prior.weights}
    factors = {name_key(cause): spelling[name_key(factor)] for cause, factor in settings.causes.items()}
    return [(cause, factors[name_key(cause)]) for cause in causes if name_key(cause) in factors]


def _by_line(connection: Connection, query: str) -> dict[int, Rows]:
    return {line_id: list(rows) for line_id, rows in groupby(fetch(connection, query), lambda row: row["line_id"])}


def _observations(line: AggregatedLine, counted: Rows, factors: Sequence[str]) -> Observations:
    amounts = {row["factor"]: row["amount"] for row in counted}
    sum_of_squares = sum(row["squares"] for row in counted)
    counts = effective_counts(np.array([amounts.get(factor, 0.0) for factor in factors]), sum_of_squares)
    calendar = Calendar(line.end_month)
    first_day = date.fromordinal(calendar.first_day(line.years[0]))
    last_day = date.fromordinal(calendar.last_day(line.years[-1]))
    return Observations(dict(zip(factors, counts.tolist(), strict=True)), LossDates(first_day, last_day))


def _uncounted(line: str, sums: Rows, unmapped: Rows, has_prior: bool) -> Iterator[Finding]:
    """A finding for each reason that keeps claims from moving the weights."""

    def claims_with(outcome: str) -> dict[str, Any]:
        """The fields that all these findings have; empty if no claim has that outcome."""
        part = [row for row in sums if row["outcome"] == outcome]
        if not part:
            return {}
        share = sum(row["amount"] for row in part) / sum(row["amount"] for row in sums)
        return {"line": line, "claim_count": sum(row["claim_count"] for row in part), "share_of_amount": share}

    if claims := claims_with("unmapped"):
        causes = tuple(f"{quoted(row['cause'])} ({row['claim_count']:,})" for row in unmapped)
        yield UnmappedCauses(**claims, causes=causes)
    if has_prior and (claims := claims_with("no cause")):
        yield BlankCauses(**claims)
    if claims := claims_with("not observed"):
        factors = tuple(row["factor"] for row in sums if row["outcome"] == "not observed")
        yield CausesNotObserved(**claims, factors=factors)
    if claims := claims_with("in the prior"):
        yield ClaimsInPrior(**claims)
    if claims := claims_with("not calibrated"):
        yield ClaimsWithoutPrior(**claims)
