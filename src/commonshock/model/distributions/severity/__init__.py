"""Claim size distributions, a file for each. `base.py` says what they all provide.

To add a family:

1. Copy `weibull.py` to a new file here. Keep the frozen dataclass that subclasses `Parametric`, and set `family` to
   the name that the configuration will use. Its fields are the parameters, and must be positive unless they are
   named in `signed`.
2. Write its seven methods: `logpdf`, `logsf`, `isf`, `moment`, `scaled`, `by_moments` and `_maximise`. Where the
   likelihood has no equation to solve, `_maximise` can take a first guess and return its `_climb(sample)`.
3. Override `tail_index` if the tail is a power, and `widened` unless the family widens as a parameter called `shape`
   falls. With more than two parameters, override `with_moments` as `burr.py` does.
4. Import it below, and list it in `SEVERITIES` and `__all__`. It can then be stated, fitted and simulated. It also
   joins the choice by AIC, unless it is listed in `ONLY_BY_NAME` in `model/calibration/`.
5. Pair it with SciPy's distribution in `PAIRS`, in tests/model/distributions/test_severity_families.py. Name it in
   docs/calibration.md, and run `make docs`.

To make it part of the public library too, export it from `commonshock.model`, with `Args:` and an example in its
docstring.

`empirical.py`, `stand_in.py` and `event_losses.py` hold the severities that are made from claims, from totals or from
an event loss table, and not from parameters.
"""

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
