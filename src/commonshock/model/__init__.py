"""The mathematics, as a library: arrays in, values out. It imports no Prefect, DuckDB or pandas."""

from commonshock.model.calibration import Calibration, calibrate, calibrate_summary
from commonshock.model.errors import CannotFit
from commonshock.model.frequency import Binomial, NegativeBinomial, Poisson
from commonshock.model.frequency_fits import fit_frequencies
from commonshock.model.layers import Layers
from commonshock.model.line import LineModel, three_models
from commonshock.model.severity import Burr, Exponential, Gamma, GeneralisedPareto, Lognormal, Lomax, Pareto, Weibull
from commonshock.model.severity_fits import fit_severities
from commonshock.model.stated import Stated
from commonshock.model.summary import Summary

__all__ = [
    "Binomial",
    "Burr",
    "Calibration",
    "CannotFit",
    "Exponential",
    "Gamma",
    "GeneralisedPareto",
    "Layers",
    "LineModel",
    "Lognormal",
    "Lomax",
    "NegativeBinomial",
    "Pareto",
    "Poisson",
    "Stated",
    "Summary",
    "Weibull",
    "calibrate",
    "calibrate_summary",
    "fit_frequencies",
    "fit_severities",
    "three_models",
]
