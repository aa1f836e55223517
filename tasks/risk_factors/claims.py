"""The claims' evidence on the weights: their causes are mapped to factors, and summed in SQL."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from typing import Any

import numpy as np

from commonshock.errors import DataError
from commonshock.findings import Finding
from commonshock.model.risk_factors.weights import effective_counts
from commonshock.names import name_key
from commonshock.settings.risk_factors import RiskFactors, named
from commonshock.sources.messages import quoted
from commonshock.sql import statement
from commonshock.store.database import Connection, fetch, insert
from commonshock.store.tables.risk_factors import FactorClaims
from commonshock.tasks.experience.aggregate import AggregatedLine
from commonshock.tasks.risk_factors.priors import Period, WeightPrior
from commonshock.tasks.runtime.run import Output, Run

MOST_CAUSES = 10_000
CAUSES_SHOWN = 5
Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class Observations:
    counts: Mapping[str, float]
    """The effective count of each factor that the claims could have shown."""
    period: Period


def observe(
    run: Run, settings: RiskFactors, lines: Sequence[AggregatedLine], starts: Mapping[str, WeightPrior]
) -> tuple[dict[str, Observations], Output]:
    """Only the lines of which some claim counts have observations."""
    if not any(source.cause for source in run.config.source):
        message = "[factors.causes] is not used, since no [[source]] names its column of causes with `cause`."
        return {}, [Finding(None, "warning", "causes_unused", message)] if settings.causes else []
    by_id = {line.line_id: line for line in lines if line.line_id is not None}
    if not by_id:
        return {}, []
    calibrated = {i: start for i, line in by_id.items() if (start := named(starts, line.line_name)) and start.alpha}
    observed = {i: _observable(settings, by_id[i].line_name, start) for i, start in calibrated.items()}
    with run.ledger() as connection:
        connection.execute(statement("risk_factors/tables"))
        insert(connection, "cause_factors", _mapped(connection, settings, starts))
        insert(
            connection, "calibrated_lines", ((i, *(start.period or (None, None))) for i, start in calibrated.items())
        )
        insert(connection, "observed_factors", ((i, factor) for i in observed for factor in observed[i]))
        connection.execute(statement("risk_factors/caused"))
        groups, unmapped = _by_line(connection, "risk_factors/claims"), _by_line(connection, "risk_factors/unmapped")

    found: dict[str, Observations] = {}
    output: Output = []
    for line_id, line in by_id.items():
        name, rows = line.line_name, groups.get(line_id, [])
        if counted := [row for row in rows if row["outcome"] == "counted"]:
            amounts = {row["factor"]: row["amount"] for row in counted}
            counts = effective_counts(
                np.array([amounts.get(factor, 0.0) for factor in observed[line_id]]),
                sum(row["squares"] for row in counted),
            )
            found[name] = Observations(dict(zip(observed[line_id], counts.tolist(), strict=True)), _period(line))
        columns = FactorClaims.model_fields.keys() - {"line"}
        output += [FactorClaims(line=name, **{key: row[key] for key in columns}) for row in rows]
        output += _findings(name, rows, unmapped.get(line_id, []), line_id in calibrated)
    return found, output


def _observable(settings: RiskFactors, line: str, start: WeightPrior) -> list[str]:
    prior = named(settings.priors, line)
    keys = set(map(name_key, settings.causes.values())) - set(map(name_key, prior.unobserved if prior else ()))
    return [factor for factor in start.weights if name_key(factor) in keys]


def _mapped(connection: Connection, settings: RiskFactors, starts: Mapping[str, WeightPrior]) -> list[tuple[str, str]]:
    causes = [row["cause"] for row in fetch(connection, "risk_factors/causes", most=MOST_CAUSES + 1)]
    if len(causes) > MOST_CAUSES:
        raise DataError(
            f"The cause column has more than {MOST_CAUSES:,} different values, which is the limit.\n"
            "Set `cause` to a column of categories, and not of descriptions."
        )
    spelling = {name_key(factor): factor for start in starts.values() for factor in start.weights}
    factors = {name_key(cause): spelling[name_key(factor)] for cause, factor in settings.causes.items()}
    return [(cause, factors[name_key(cause)]) for cause in causes if name_key(cause) in factors]


def _by_line(connection: Connection, query: str) -> dict[int, Rows]:
    return {line_id: list(rows) for line_id, rows in groupby(fetch(connection, query), lambda row: row["line_id"])}


def _period(line: AggregatedLine) -> Period:
    def first_day(year: int) -> date:
        return date(year, 1, 1) if line.end_month == 12 else date(year - 1, line.end_month + 1, 1)

    return first_day(line.years[0]), first_day(line.years[-1] + 1) - timedelta(1)


def _findings(line: str, rows: Rows, unmapped: Rows, is_calibrated: bool) -> Iterator[Finding]:
    def claims(outcome: str) -> str | None:
        if not (part := [row for row in rows if row["outcome"] == outcome]):
            return None
        count = sum(row["claim_count"] for row in part)
        share = sum(row["amount"] for row in part) / sum(row["amount"] for row in rows)
        return f"{count:,} claim{'s' * (count > 1)} ({share:.1%} of the amount)"

    if these := claims("unmapped"):
        causes = ", ".join(f"{quoted(row['cause'])} ({row['claim_count']:,})" for row in unmapped[:CAUSES_SHOWN])
        more = f" and {len(unmapped) - CAUSES_SHOWN:,} more" if len(unmapped) > CAUSES_SHOWN else ""
        message = f"The weights leave out {these} with a cause that [factors.causes] does not map: {causes}{more}."
        yield Finding(line, "warning", "unmapped_causes", message)
    if is_calibrated and (these := claims("no cause")):
        yield Finding(line, "warning", "blank_causes", f"The weights leave out {these} without a cause.")
    if these := claims("not observed"):
        factors = ", ".join(row["factor"] for row in rows if row["outcome"] == "not observed")
        message = f"The weights leave out {these} of factors that the line lacks or lists as unobserved: {factors}."
        yield Finding(line, "warning", "causes_not_observed", message)
    if these := claims("in the prior"):
        message = f"The prior covers the loss dates of {these}, so they are not counted again."
        yield Finding(line, "info", "claims_in_prior", message)
    if these := claims("not calibrated"):
        message = f"The line has no entry in [factors.priors], so the causes of {these} move no weight."
        yield Finding(line, "info", "claims_without_prior", message)
