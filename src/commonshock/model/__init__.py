"""The mathematics, as a library: arrays in, values out. It imports no Prefect, DuckDB or pandas.

Start with `LineModel` in `line.py`, which defines the model. `calibrate` fits one to claims, and `studies` simulates
it. The names in `__all__` are the public library.

The map, from the ground up. A part imports only parts that are listed before it.

    errors.py       what the model raises when it cannot give what was asked of it
    numerics/       array types, roots, random streams and threads
    layers.py       per-claim layers
    distributions/  claim counts, claim sizes (severity/) and the shapes of the shocks
    line.py         one line of business: a count, a severity, and the shocks C and β
    closed_forms/   the papers' variances, covariances and correlations
    analytic/       a layer's exact moments, and its distribution by FFT: the checks on a simulation
    experience/     the claims by year, with their development, trends and other adjustments
    engines/        from a year's shocks to its layer losses, fast
    calibration/    from the experience to a line's distributions, c and b
    assessment/     how far a calibration can be trusted: intervals, backtests and influence
    simulation/     the paper's study of CVs by layer, and the conditional aggregate
    portfolio/      several lines together: shared shocks, joint years, risk measures and capital
    forecasting/    the plan year, with a level and a trend that may move
    treaties/       reinsurance terms, and their prices
    risk_factors/   dependence between lines through common risk factors
    industry/       the shock that insurers share, from their loss ratios

Of SciPy, only `special` is imported by name. The rest is called as in `scipy.optimize.brentq`, which loads it on first
use, since every command imports this package to read its configuration.
"""

from commonshock.model import closed_forms
from commonshock.model.analytic.fft import aggregate_distribution
from commonshock.model.calibration.frequency_fits import fit_frequencies
from commonshock.model.calibration.line_calibration import Calibration, calibrate, calibrate_summary
from commonshock.model.calibration.severity_fits import fit_severities
from commonshock.model.calibration.stated import Stated
from commonshock.model.closed_forms.book_size import SizedRisk
from commonshock.model.distributions.frequency import Binomial, NegativeBinomial, Poisson
from commonshock.model.distributions.severity import (
    Burr,
    Exponential,
    Gamma,
    GeneralisedPareto,
    Lognormal,
    Lomax,
    Pareto,
    Weibull,
)
from commonshock.model.errors import CannotFit, GridError
from commonshock.model.experience.summary import Summary
from commonshock.model.forecasting.library import forecast
from commonshock.model.layers import Layers
from commonshock.model.line import LineModel, three_models
from commonshock.model.simulation.conditional import ConditionalAggregate
from commonshock.model.simulation.study import studies

__all__ = [
    "Binomial",
    "Burr",
    "Calibration",
    "CannotFit",
    "ConditionalAggregate",
    "Exponential",
    "Gamma",
    "GeneralisedPareto",
    "GridError",
    "Layers",
    "LineModel",
    "Lognormal",
    "Lomax",
    "NegativeBinomial",
    "Pareto",
    "Poisson",
    "SizedRisk",
    "Stated",
    "Summary",
    "Weibull",
    "aggregate_distribution",
    "calibrate",
    "calibrate_summary",
    "closed_forms",
    "fit_frequencies",
    "fit_severities",
    "forecast",
    "studies",
    "three_models",
]
