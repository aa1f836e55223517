"""One line's posterior weights, from its prior, its experts and its claims."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from commonshock.errors import ConfigError
from commonshock.model.risk_factors.weights import Posterior
from commonshock.names import name_key
from commonshock.settings.risk_factors import RiskFactors, named
from commonshock.store.tables.risk_factors import FactorExpert, FactorWeight
from commonshock.tasks.risk_factors.claims import Observations
from commonshock.tasks.risk_factors.priors import Period, WeightPrior


@dataclass(frozen=True)
class WeightPosterior:
    weights: list[FactorWeight]
    experts: list[FactorExpert]
    period: Period | None


def weigh(line: str, settings: RiskFactors, start: WeightPrior, seen: Observations | None) -> WeightPosterior:
    factors = list(start.weights)
    experts = _experts(line, settings, start)
    opinions = [sum(row.concentration * row.estimate for row in experts if row.factor == each) for each in factors]
    counts = _counts(line, start, seen)
    if start.alpha is None:
        figures = [(weight, weight, weight) for weight in start.weights.values()]
    else:
        posterior = Posterior(
            np.array([start.alpha[factor] for factor in factors]) + opinions,
            np.array([counts.get(factor, 0.0) for factor in factors]),
            np.array([factor in counts for factor in factors]),
        )
        figures = [(mean, *posterior.interval(place, settings.level)) for place, mean in enumerate(posterior.means)]
    weights = [
        FactorWeight(
            line=line,
            factor=factor,
            prior=start.weights[factor],
            posterior=mean,
            lower=lower,
            upper=upper,
            level=settings.level,
            from_prior=start.alpha[factor] if start.alpha else None,
            from_experts=from_experts,
            from_claims=counts.get(factor, 0.0),
            observed=factor in counts,
        )
        for factor, from_experts, (mean, lower, upper) in zip(factors, opinions, figures, strict=True)
    ]
    days = [*(start.period or ()), *(seen.period if seen else ())]
    return WeightPosterior(weights, experts, (min(days), max(days)) if days else None)


def _experts(line: str, settings: RiskFactors, start: WeightPrior) -> list[FactorExpert]:
    """An expert who is in the earlier version too counts once, with the present opinion."""
    present = settings.experts_on(line)
    names = {name_key(expert.name) for expert in present}
    return [row.model_copy(update={"line": line}) for row in start.experts if name_key(row.expert) not in names] + [
        FactorExpert(
            line=line,
            expert=expert.name,
            factor=factor,
            estimate=named(expert.estimate, factor) or 0.0,
            concentration=expert.concentration,
        )
        for expert in present
        for factor in start.weights
    ]


def _counts(line: str, start: WeightPrior, seen: Observations | None) -> Mapping[str, float]:
    if not seen:
        return start.counts
    if start.counts and start.counts.keys() != seen.counts.keys():
        # Pooled, the counts would speak against a factor for the years in which it could not be seen.
        raise ConfigError(
            f"factors.priors.{line}.version: that version's claims could show {_listed(start.counts)}, and the new "
            f"ones can show {_listed(seen.counts)}.\nObserve the same factors, or start again from another prior."
        )
    return {factor: start.counts.get(factor, 0.0) + count for factor, count in seen.counts.items()}


def _listed(factors: Iterable[str]) -> str:
    return ", ".join(sorted(factors))
