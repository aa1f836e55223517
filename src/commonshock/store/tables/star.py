"""The star: a few tables that a BI tool can relate as they are, each pair on one column.

No version stores them. They are derived from the versions' own tables, by the statement of the same name in
`sql/publishing/star/`, so that a version of any release is in them. A *fact* has figures, and one row for each
combination of its keys. A *dimension* has one row for each key of any version, with a label. No key is ever NULL.
"""

from datetime import date, datetime
from typing import ClassVar

from commonshock.store.tables.rows import Column, Row


class Dimension(Row):
    """Its rows are shared by all versions, so it has no column `version`. Its first column is its key."""

    used_by: ClassVar[str]
    """The fact that has every one of its keys."""

    @classmethod
    def columns(cls) -> list[Column]:
        return super().columns()[1:]

    @classmethod
    def key(cls) -> str:
        return cls.columns()[0].name


class DimVersion(Row):
    """One row for each version whose files are as published. Its key is `version`, which is also its order."""

    table = "dim_version"
    version_label: str
    """As in `v3 (2024-12-31)`, or `v4 (2024-12-31, what-if)`, with the date at which its data ends."""
    data_ends: date
    """The last day that the claims cover, as the report gives it. Without claims, `as_of`."""
    as_of: date
    """The date asked for, else that of the latest extract, else the day of the run."""
    created_at: datetime
    """When it was published, in UTC."""
    is_current: bool
    """Whether it is the current version now. It follows `promote`."""
    what_if: bool
    """Whether the run overrode the configuration."""
    note: str | None
    """The note given to the run."""
    plan_year: int | None
    """The year that it forecasts, if any."""
    currency: str | None
    """That of its amounts, if `study.currency` states it."""
    headline_model: str | None
    """The label of the model that its report leads with. NULL if it has no capital."""
    headline_measure: str | None
    """Likewise, the label of the measure."""


class DimLine(Dimension):
    """One row for each line, and for each portfolio of the risk factor model. The whole book is no row of it."""

    table = "dim_line"
    used_by = "fact_line"
    line_key: str
    """The name without regard to case or spacing, so that a line stays one when it is spelt anew."""
    line: str
    """The name as the current version spells it, or else the latest that has it."""
    kind: str
    """line or portfolio."""


class DimLayer(Dimension):
    """One row for each pair of bounds. Two lines share a layer only where their bounds are the same."""

    table = "dim_layer"
    used_by = "fact_layer"
    layer_key: str
    """As in `ground-up`, `5000 to 25000` or `over 25000`."""
    layer_label: str
    """As in layers."""
    layer_order: int
    """Ground-up is first, and the others rise with their bounds."""
    attachment: float
    """Where the layer starts, for each claim."""
    exhaustion: float | None
    """Where it ends; NULL if it is unlimited."""


class DimModel(Dimension):
    """One row for each model."""

    table = "dim_model"
    used_by = "fact_layer"
    model_key: str
    """Its name in the column `model` of the other tables."""
    model_label: str
    """As the report says it."""
    model_order: int
    """From the simplest to the fullest."""
    dependence_name: str
    """Its name in correlations and joint_exceedance, where contagion is common_shock."""


class DimMeasure(Dimension):
    """One row for each measure of capital, at each level. The mean is a column of the facts, and no measure."""

    table = "dim_measure"
    used_by = "fact_book"
    measure_key: str
    """As in `tvar 0.99`."""
    measure_label: str
    """As in `TVaR 99%`."""
    measure_order: int
    """By measure, and then by level."""
    measure: str
    """var, tvar, wang or proportional_hazards."""
    level: float
    """As in risk_measures."""


class FactLine(Row):
    """The main figures of each version and line. A dashboard of CV and capital needs no other fact."""

    table = "fact_line"
    line_key: str
    """The key of dim_line."""
    in_book: bool
    """Whether it counts in the book's total, capital and treaties."""
    first_year: int | None
    """Its first year of claims. NULL without claims."""
    last_year: int | None
    """Its last."""
    verdict: str | None
    """sound, caution or unreliable."""
    c: float | None
    """The frequency contagion, as in calibration. NULL for a portfolio."""
    b: float | None
    """The severity contagion, likewise."""
    analytic_cv: float | None
    """The exact CV of a year's ground-up loss under the contagion model, as in layer_cv."""
    expected_loss: float | None
    """Under the version's headline model, as in its report: exact for the forecast, and otherwise simulated."""
    standalone_capital: float | None
    """The line's capital on its own, under the version's headline model and measure. NULL outside the book."""
    allocated_capital: float | None
    """Its part of the book's capital, likewise. The lines' add up to the book's."""


class FactLayer(Row):
    """The volatility of a year's loss, for each version, line, layer and model. Ground-up overlaps the other layers."""

    table = "fact_layer"
    line_key: str
    """The key of dim_line."""
    layer_key: str
    """The key of dim_layer."""
    model_key: str
    """The key of dim_model."""
    analytic_cv: float | None
    """The exact CV. This and the next four are from layer_cv, which has neither forecast nor risk_factor."""
    empirical_cv: float | None
    """The CV of the observed annual losses."""
    p10: float | None
    """The 10th percentile of the CV of one simulated history."""
    p50: float | None
    """The median."""
    p90: float | None
    """The 90th percentile."""
    simulated_mean: float | None
    """The mean of the joint years behind the capital, as in risk_measures. NULL outside the book."""
    simulated_cv: float | None
    """Their standard deviation over that mean."""


class FactCapital(Row):
    """The capital of each line in the book, for each version, model and measure."""

    table = "fact_capital"
    line_key: str
    """The key of dim_line."""
    model_key: str
    """The key of dim_model."""
    measure_key: str
    """The key of dim_measure."""
    is_headline: bool
    """Whether the version's report leads with this model and measure."""
    simulated_mean: float | None
    """Of the line's ground-up loss, as in risk_measures."""
    standalone_capital: float | None
    """The measure of the line on its own, less that mean."""
    allocated_capital: float | None
    """The line's part of the book's capital. The lines' add up to that. Release 0.1.0 did not allocate VaR."""


class FactBook(Row):
    """The whole book's capital, gross and net of its treaties, for each version, model and measure."""

    table = "fact_book"
    model_key: str
    """The key of dim_model."""
    measure_key: str
    """The key of dim_measure."""
    is_headline: bool
    """Whether the version's report leads with this model and measure."""
    simulated_mean: float | None
    """Of the book's ground-up loss, as in risk_measures."""
    capital: float | None
    """The measure less that mean, as in capital."""
    standard_error: float | None
    """The simulation's, of the measure."""
    diversification: float | None
    """The sum of the lines' stand-alone capitals, less the book's."""
    net_simulated_mean: float | None
    """The mean after the book's treaties, as in treaty_book. Without treaties it is the gross one."""
    net_capital: float | None
    """The capital, likewise. With treaties, only VaR and TVaR have one."""


FACTS: tuple[type[Row], ...] = (FactLine, FactLayer, FactCapital, FactBook)
DIMENSIONS: tuple[type[Dimension], ...] = (DimLine, DimLayer, DimModel, DimMeasure)

_IN_ORDER: tuple[type[Row], ...] = (*FACTS, DimVersion, *DIMENSIONS)

STAR = {table.table: table for table in _IN_ORDER}
"""Every table of the star by its name, in the order of the manual."""
