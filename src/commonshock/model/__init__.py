"""The mathematics, as a library: arrays in, values out. It imports no Prefect, DuckDB or pandas."""

from commonshock.model import closed_forms
from commonshock.model.analytic.fft import GridError, aggregate_distribution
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
from commonshock.model.errors import CannotFit
from commonshock.model.experience.summary import Summary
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
    "studies",
    "three_models",
]
