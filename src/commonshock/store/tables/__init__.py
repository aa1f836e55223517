"""The published tables. Names here are a public contract: add to them, and never rename or drop one.

A table is a subclass of `rows.Row`, in the module of its subject. To add one, write the class, give it its place in
`TABLES` below, and return its rows from a task. Its DDL, its comments, its copies and its page in the manual follow.
"""

from commonshock.store.tables import catastrophes, decisions, forecast, industry, portfolio, risk_factors, treaties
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
    LayerRow,
    LineRow,
    Parameter,
    SeverityFitRow,
    StudiedLine,
)
from commonshock.store.tables.provenance import DataQuality, ExtractUsed, FindingRow, Reconciliation, Timing, Version
from commonshock.store.tables.rows import Row

_IN_ORDER: tuple[type[Row], ...] = (
    # Each line's experience
    StudiedLine,
    LayerRow,
    Annual,
    Adjustment,
    AnnualLayer,
    catastrophes.EventRow,
    # Its fits and calibration
    FrequencyFitRow,
    SeverityFitRow,
    FitParameter,
    Parameter,
    CalibrationRow,
    # How far those can be trusted
    EstimateRow,
    LayerUncertainty,
    InfluenceRow,
    # Its simulated layers, and its models beside its claims
    LayerCv,
    BacktestRow,
    BacktestSummary,
    AnnualBand,
    SeverityPoint,
    # Its plan year
    forecast.ForecastRow,
    forecast.ForecastBand,
    forecast.ForecastTestRow,
    forecast.VerdictRow,
    # The book
    portfolio.SharedShockRow,
    portfolio.ForecastSharedShockRow,
    portfolio.CorrelationRow,
    portfolio.RiskMeasure,
    portfolio.Capital,
    portfolio.CapitalStep,
    portfolio.AllocationRow,
    portfolio.Exceedance,
    catastrophes.OccurrenceExceedance,
    portfolio.TailCheck,
    # Treaties
    treaties.TreatyResult,
    treaties.TreatySectionRow,
    treaties.TreatyYear,
    treaties.TreatySensitivity,
    treaties.TreatyBook,
    # Decisions
    decisions.ScenarioResult,
    decisions.ProgrammeResult,
    decisions.ChangeRow,
    # Risk factors
    risk_factors.FactorWeight,
    risk_factors.FactorExpert,
    risk_factors.FactorClaims,
    risk_factors.FactorLine,
    risk_factors.JointExceedance,
    risk_factors.FactorAllocation,
    # The industry study
    industry.IndustryShock,
    industry.IndustryInsurer,
    industry.IndustryCorrelation,
    industry.IndustryYear,
    industry.IndustryLeftOut,
    # Provenance
    Version,
    ExtractUsed,
    Reconciliation,
    DataQuality,
    FindingRow,
    Timing,
)

TABLES = {row.table: row for row in _IN_ORDER}
"""Every table by its name, in the order of the manual, the workbook and the manifest."""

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
    "LayerRow",
    "LayerUncertainty",
    "LineRow",
    "Parameter",
    "Reconciliation",
    "SeverityFitRow",
    "SeverityPoint",
    "StudiedLine",
    "Timing",
    "Version",
    "catastrophes",
    "forecast",
    "industry",
    "portfolio",
    "risk_factors",
    "treaties",
]
