"""Claim size distributions, a file for each. A family listed here can be stated, fitted and simulated."""

from commonshock.model.distributions.severity.base import Parametric, Severity
from commonshock.model.distributions.severity.burr import Burr
from commonshock.model.distributions.severity.empirical import Empirical, Spliced
from commonshock.model.distributions.severity.exponential import Exponential
from commonshock.model.distributions.severity.gamma import Gamma
from commonshock.model.distributions.severity.generalised_pareto import GeneralisedPareto
from commonshock.model.distributions.severity.lognormal import Lognormal
from commonshock.model.distributions.severity.lomax import Lomax
from commonshock.model.distributions.severity.pareto import Pareto
from commonshock.model.distributions.severity.weibull import Weibull

SEVERITIES: dict[str, type[Parametric]] = {
    kind.family: kind for kind in (Lognormal, Lomax, Pareto, Gamma, Weibull, Exponential, Burr, GeneralisedPareto)
}
# These are made of the claims, and so cannot be stated by parameters.
FROM_CLAIMS: dict[str, type[Empirical]] = {kind.family: kind for kind in (Spliced, Empirical)}

__all__ = [
    "FROM_CLAIMS",
    "SEVERITIES",
    "Burr",
    "Empirical",
    "Exponential",
    "Gamma",
    "GeneralisedPareto",
    "Lognormal",
    "Lomax",
    "Parametric",
    "Pareto",
    "Severity",
    "Spliced",
    "Weibull",
]
