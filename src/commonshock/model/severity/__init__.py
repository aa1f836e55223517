"""Claim size distributions, a file for each. A family listed here can be stated, fitted and simulated."""

from commonshock.model.severity.base import Parametric, Severity
from commonshock.model.severity.burr import Burr
from commonshock.model.severity.empirical import Empirical, Spliced
from commonshock.model.severity.exponential import Exponential
from commonshock.model.severity.gamma import Gamma
from commonshock.model.severity.generalised_pareto import GeneralisedPareto
from commonshock.model.severity.lognormal import Lognormal
from commonshock.model.severity.lomax import Lomax
from commonshock.model.severity.pareto import Pareto
from commonshock.model.severity.weibull import Weibull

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
