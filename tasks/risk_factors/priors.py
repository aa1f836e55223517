"""What is known of a line's weights before this run's experts and claims: stated, uniform, or an earlier version's."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, TypeVar

from commonshock.errors import ConfigError
from commonshock.names import name_key, suggestion
from commonshock.settings.risk_factors import RiskFactors, named
from commonshock.store.published.versions import Published
from commonshock.store.tables.risk_factors import FactorExpert, FactorLine, FactorWeight
from commonshock.store.tables.rows import Row

R = TypeVar("R", bound=Row)
Period = tuple[date, date]


@dataclass(frozen=True)
class WeightPrior:
    """The parts are kept apart, so that a later version can add to each and count none twice."""

    weights: Mapping[str, float]
    alpha: Mapping[str, float] | None = None
    """None for weights that are certain."""
    experts: tuple[FactorExpert, ...] = ()
    counts: Mapping[str, float] = field(default_factory=dict)
    """Of the observed factors, where claims have been counted."""
    period: Period | None = None
    """The loss dates of those claims."""

    def respelled(self, spelling: Mapping[str, str]) -> "WeightPrior":
        def keyed(values: Mapping[str, float]) -> dict[str, float]:
            return {spelling[name_key(factor)]: value for factor, value in values.items()}

        experts = tuple(row.model_copy(update={"factor": spelling[name_key(row.factor)]}) for row in self.experts)
        alpha = self.alpha and keyed(self.alpha)
        return replace(self, weights=keyed(self.weights), alpha=alpha, experts=experts, counts=keyed(self.counts))


def starts(settings: RiskFactors, published: Published) -> dict[str, WeightPrior]:
    """By line. A factor has one spelling in all of them, so that the tables can be grouped by it."""
    versions = {prior.version: line for line, prior in settings.priors.items() if prior.version}
    earlier = {version: _tables(published, version, line) for version, line in versions.items()}
    found = {}
    for line in settings.weighted:
        weights, prior = named(settings.weights, line) or {}, named(settings.priors, line)
        if prior is None:
            found[line] = WeightPrior(weights)
        elif prior.concentration:
            found[line] = WeightPrior(
                weights, {factor: prior.concentration * weight for factor, weight in weights.items()}
            )
        elif prior.version:
            found[line] = _from_version(line, prior.version, earlier[prior.version])
        elif prior.uniform:
            found[line] = WeightPrior(
                dict.fromkeys(prior.uniform, 1 / len(prior.uniform)), dict.fromkeys(prior.uniform, 1.0)
            )
    if unknown := settings.unknown_factor({line: start.weights for line, start in found.items()}):
        raise ConfigError(f"factors: {unknown}")
    spelling = {name_key(factor): factor for start in reversed(found.values()) for factor in start.weights}
    return {line: start.respelled(spelling) for line, start in found.items()}


def _tables(published: Published, version: int, line: str) -> dict[str, list[dict[str, Any]]]:
    try:
        published.verify(version)
    except ConfigError as error:
        raise ConfigError(f"factors.priors.{line}.version: {error}") from None
    return {kind.table: published.read(version, kind.table) for kind in (FactorWeight, FactorExpert, FactorLine)}


def _from_version(line: str, version: int, tables: Mapping[str, Iterable[dict[str, Any]]]) -> WeightPrior:
    def rows(kind: type[R]) -> list[R]:
        of_line = (row for row in tables[kind.table] if name_key(row["line"]) == name_key(line))
        return [kind(**{key: value for key, value in row.items() if key != "version"}) for row in of_line]

    weights, key = rows(FactorWeight), f"factors.priors.{line}.version"
    if not weights:
        known = (row["line"] for row in tables[FactorWeight.table])
        raise ConfigError(f'{key}: version {version} has no weights for "{line}".{suggestion(line, known)}')
    alpha = {row.factor: row.from_prior for row in weights if row.from_prior is not None}
    if not alpha:
        raise ConfigError(
            f"{key}: in version {version} the weights of {line} are certain, so they are no prior.\n"
            "State them in [factors.weights], and give the prior a concentration instead."
        )
    (about,) = rows(FactorLine)
    return WeightPrior(
        {row.factor: row.posterior for row in weights},
        alpha,
        tuple(rows(FactorExpert)),
        {row.factor: row.from_claims for row in weights if row.observed},
        (about.claims_from, about.claims_to) if about.claims_from and about.claims_to else None,
    )
