"""Claim size distributions, a file for each. A family listed here can be stated, fitted and simulated."""

from commonshock.model.severity.base import Parametric, Severity
from commonshock.model.severity.exponential import Exponential
from commonshock.model.severity.gamma import Gamma
from commonshock.model.severity.lognormal import Lognormal
from commonshock.model.severity.lomax import Lomax
from commonshock.model.severity.pareto import Pareto
from commonshock.model.severity.weibull import Weibull

SEVERITIES: dict[str, type[Parametric]] = {
    kind.family: kind for kind in (Lognormal, Lomax, Pareto, Gamma, Weibull, Exponential)
}

__all__ = [
    "SEVERITIES",
    "Exponential",
    "Gamma",
    "Lognormal",
    "Lomax",
    "Parametric",
    "Pareto",
    "Severity",
    "Weibull",
]
