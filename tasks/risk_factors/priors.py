"""What is known of a line's weights before this run's experts and claims: stated, uniform, or an earlier version's."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, NamedTuple, TypeVar

from commonshock.errors import ConfigError
from commonshock.names import name_key, suggestion
from commonshock.settings.risk_factors import RiskFactors, named
from commonshock.store.published.versions import Published
from commonshock.store.tables.risk_factors import FactorExpert, FactorLine, FactorWeight
from commonshock.store.tables.rows import Row

R = TypeVar("R", bound=Row)


class LossDates(NamedTuple):
    """The first and last loss date of the claims that have been counted."""

    first: date
    last: date


@dataclass(frozen=True)
class WeightPrior:
    """The parts are kept apart, so that a later version can add to each and count none twice."""

    weights: Mapping[str, float]
    alpha: Mapping[str, float] | None = None
    """The parameters of the Dirichlet. None for weights that are certain."""
    experts: tuple[FactorExpert, ...] = ()
    counts: Mapping[str, float] = field(default_factory=dict)
    """Of the observed factors, where claims have been counted."""
    counted: LossDates | None = None

    def respelled(self, spelling: Mapping[str, str]) -> "WeightPrior":
        def keyed(values: Mapping[str, float]) -> dict[str, float]:
            return {spelling[name_key(factor)]: value for factor, value in values.items()}

        experts = tuple(row.model_copy(update={"factor": spelling[name_key(row.factor)]}) for row in self.experts)
        alpha = self.alpha and keyed(self.alpha)
        return replace(self, weights=keyed(self.weights), alpha=alpha, experts=experts, counts=keyed(self.counts))


def weight_priors(settings: RiskFactors, published: Published) -> dict[str, WeightPrior]:
    """By line. A factor has one spelling in all of them, so that the tables can be grouped by it."""
    versions = {prior.version: line for line, prior in settings.priors.items() if prior.version}
    earlier = {version: _tables(published, version, line) for version, line in versions.items()}
    priors = {}
    for line in settings.weighted:
        weights = named(settings.weights, line) or {}
        stated = named(settings.priors, line)
        if stated is None:
            priors[line] = WeightPrior(weights)
        elif stated.concentration:
            alpha = {factor: stated.concentration * weight for factor, weight in weights.items()}
            priors[line] = WeightPrior(weights, alpha)
        elif stated.version:
            priors[line] = _from_version(line, stated.version, earlier[stated.version])
        elif stated.uniform:
            equal_weights = dict.fromkeys(stated.uniform, 1 / len(stated.uniform))
            priors[line] = WeightPrior(equal_weights, alpha=dict.fromkeys(stated.uniform, 1.0))
    if unknown := settings.unknown_factor({line: prior.weights for line, prior in priors.items()}):
        raise ConfigError(f"factors: {unknown}")
    first_spelling = {name_key(factor): factor for prior in reversed(priors.values()) for factor in prior.weights}
    return {line: prior.respelled(first_spelling) for line, prior in priors.items()}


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

    weights = rows(FactorWeight)
    key = f"factors.priors.{line}.version"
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
        LossDates(about.claims_from, about.claims_to) if about.claims_from and about.claims_to else None,
    )
