"""One line's posterior weights, from its prior, its experts and its claims."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from commonshock.errors import ConfigError
from commonshock.model.risk_factors.weights import Posterior
from commonshock.names import listed, name_key
from commonshock.settings.risk_factors import RiskFactors, named
from commonshock.store.tables.risk_factors import FactorExpert, FactorWeight
from commonshock.tasks.risk_factors.claims import Observations
from commonshock.tasks.risk_factors.priors import LossDates, WeightPrior


@dataclass(frozen=True)
class WeightPosterior:
    weights: list[FactorWeight]
    experts: list[FactorExpert]
    counted: LossDates | None
    """Of all claims that have moved these weights, in this version or an earlier one."""


def weight_posterior(
    line: str, settings: RiskFactors, prior: WeightPrior, observed: Observations | None
) -> WeightPosterior:
    factors = list(prior.weights)
    experts = _experts(line, settings, prior)
    from_experts = [sum(row.concentration * row.estimate for row in experts if row.factor == each) for each in factors]
    from_claims = _claim_counts(line, prior, observed)
    posterior = None
    if prior.alpha is not None:
        posterior = Posterior(
            alpha=np.array([prior.alpha[factor] for factor in factors]) + from_experts,
            counts=np.array([from_claims.get(factor, 0.0) for factor in factors]),
            observed=np.array([factor in from_claims for factor in factors]),
        )
    means = posterior.means if posterior else list(prior.weights.values())

    weights = []
    for place, factor in enumerate(factors):
        lower, upper = posterior.interval(place, settings.level) if posterior else (means[place], means[place])
        row = FactorWeight(
            line=line,
            factor=factor,
            prior=prior.weights[factor],
            posterior=means[place],
            lower=lower,
            upper=upper,
            level=settings.level,
            from_prior=prior.alpha[factor] if prior.alpha else None,
            from_experts=from_experts[place],
            from_claims=from_claims.get(factor, 0.0),
            observed=factor in from_claims,
        )
        weights.append(row)
    days = [*(prior.counted or ()), *(observed.counted if observed else ())]
    return WeightPosterior(weights, experts, LossDates(min(days), max(days)) if days else None)


def _experts(line: str, settings: RiskFactors, prior: WeightPrior) -> list[FactorExpert]:
    """An expert who is in the earlier version too counts once, with the present opinion."""
    present = settings.experts_on(line)
    present_names = {name_key(expert.name) for expert in present}
    earlier_rows = [
        row.model_copy(update={"line": line}) for row in prior.experts if name_key(row.expert) not in present_names
    ]
    present_rows = [
        FactorExpert(
            line=line,
            expert=expert.name,
            factor=factor,
            estimate=named(expert.estimate, factor) or 0.0,
            concentration=expert.concentration,
        )
        for expert in present
        for factor in prior.weights
    ]
    return earlier_rows + present_rows


def _claim_counts(line: str, prior: WeightPrior, observed: Observations | None) -> Mapping[str, float]:
    if not observed:
        return prior.counts
    if prior.counts and prior.counts.keys() != observed.counts.keys():
        # Pooled, the counts would speak against a factor for the years in which it could not be seen.
        raise ConfigError(
            f"factors.priors.{line}.version: that version's claims could show {listed(sorted(prior.counts))}, and the "
            f"new ones can show {listed(sorted(observed.counts))}.\n"
            "Observe the same factors, or start again from another prior."
        )
    return {factor: prior.counts.get(factor, 0.0) + count for factor, count in observed.counts.items()}
