"""The published tables. Names here are a public contract: add to them, and never rename or drop one."""

from commonshock.store.tables import industry, portfolio, treaties
from commonshock.store.tables import risk_factors as factors
from commonshock.store.tables.assessment import (
    BacktestRow,
    BacktestSummary,
    EstimateRow,
    InfluenceRow,
    LayerUncertainty,
)
from commonshock.store.tables.diagnostics import AnnualBand, SeverityPoint
from commonshock.store.tables.lines import (
    Adjustment,
    Annual,
    AnnualLayer,
    CalibrationRow,
    FitParameter,
    FrequencyFitRow,
    LayerCv,
    LineRow,
    Parameter,
    SeverityFitRow,
    StudiedLine,
)
from commonshock.store.tables.provenance import DataQuality, ExtractUsed, FindingRow, Reconciliation, Timing, Version
from commonshock.store.tables.rows import TABLES

__all__ = [
    "TABLES",
    "Adjustment",
    "Annual",
    "AnnualBand",
    "AnnualLayer",
    "BacktestRow",
    "BacktestSummary",
    "CalibrationRow",
    "DataQuality",
    "EstimateRow",
    "ExtractUsed",
    "FindingRow",
    "FitParameter",
    "FrequencyFitRow",
    "InfluenceRow",
    "LayerCv",
    "LayerUncertainty",
    "LineRow",
    "Parameter",
    "Reconciliation",
    "SeverityFitRow",
    "SeverityPoint",
    "StudiedLine",
    "Timing",
    "Version",
    "factors",
    "industry",
    "portfolio",
    "treaties",
]
