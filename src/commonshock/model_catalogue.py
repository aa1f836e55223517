"""The models that a run compares, each declared once: its published name, its shocks, where it runs, and how it looks.

To add a model, declare it here and list it in `MODELS`. The study, the backtest, the book, the treaties and the report
all take their models from that list. This module imports nothing heavy, so that a command which only reads is quick.
"""

from dataclasses import dataclass, replace
from typing import Literal

# Okabe and Ito's colours, which stay apart under every common kind of colour blindness.
ORANGE, SKY, BLUE, PURPLE, GREEN, GREY = "#e69f00", "#56b4e9", "#0072b2", "#cc79a7", "#009e73", "#8a96a0"
VERMILION = "#d55e00"
SQUARE, CIRCLE, TRIANGLE = 15, 16, 17


@dataclass(frozen=True)
class Look:
    """A model's marks in a chart. Shapes and dashes tell models apart in grey too."""

    color: str
    linetype: str = "solid"
    shape: int = CIRCLE
    size: float = 2.6
    """Of its shape. A triangle must be larger than a circle to look alike."""


@dataclass(frozen=True)
class Model:
    name: str
    """As the tables publish it."""
    label: str
    """As the report and the terminal say it."""
    look: Look
    has_c: bool = True
    has_b: bool = True
    parameters: Literal["calibrated", "uncertain", "forecast", "forecast as known"] = "calibrated"
    """Which of a line's sets of parameters it simulates. The first two are a `Calibration`'s."""
    in_study: bool = True
    """Whether each line's histories are simulated and backtested under it."""
    in_book: bool = True
    """Whether it has joint years of its own, and so capital and prices."""
    in_line_tables: bool = True
    """Whether it has a column in the tables of layer CVs, and in the terminal's backtest."""
    where_crowded: bool = True
    """Whether it is shown where space is short: in the allocation to lines, and the book before and after treaties."""
    in_changes: bool = True
    """Whether its capital and prices are followed from version to version. Not so if it is only for comparison."""

    @property
    def is_forecast(self) -> bool:
        return self.parameters in ("forecast", "forecast as known")


TRADITIONAL = Model(
    "traditional", "traditional", Look(ORANGE, "dashed", TRIANGLE, 3.6), has_c=False, has_b=False, in_changes=False
)
FREQUENCY_CONTAGION = Model(
    "frequency_contagion", "c only", Look(SKY, "dotdash"), has_b=False, where_crowded=False, in_changes=False
)
CONTAGION = Model("contagion", "c and b", Look(BLUE))
CONTAGION_UNCERTAIN = Model(
    "contagion_uncertain",
    "c and b, uncertain",
    Look(PURPLE),
    parameters="uncertain",
    in_book=False,
    in_line_tables=False,
)
FORECAST = Model(
    "forecast", "forecast", Look(VERMILION, shape=SQUARE), parameters="forecast", in_study=False, in_line_tables=False
)
# The forecast with its best estimates taken as known. It is simulated only as a step in the build-up of capital.
FORECAST_AS_KNOWN = replace(
    FORECAST, name="forecast_as_known", look=Look(PURPLE), parameters="forecast as known", in_book=False
)
# Only a label: what the report calls every model where there are portfolios and no lines, and so no shocks.
INDEPENDENT = Model("independent", "independent", Look(GREY), in_study=False, in_book=False)
# The contagion model's joint years, in the order that the risk factors give them.
RISK_FACTOR = Model("risk_factor", "risk factors", Look(GREEN, "longdash"), in_study=False, in_book=False)

# From the simplest to the fullest, which is the order of rows, columns and legends.
MODELS = (TRADITIONAL, FREQUENCY_CONTAGION, CONTAGION, CONTAGION_UNCERTAIN, INDEPENDENT, RISK_FACTOR, FORECAST)

BY_NAME = {model.name: model for model in MODELS}
STUDY_MODELS = tuple(model for model in MODELS if model.in_study)
BOOK_MODELS = tuple(model for model in MODELS if model.in_book)
PAPER_MODELS = (TRADITIONAL, FREQUENCY_CONTAGION, CONTAGION)
# The two that a chart sets against a line's own years and claims.
CONTRASTED_MODELS = (TRADITIONAL, CONTAGION)

# How capital builds up: what each step adds, and the model that has all so far.
CAPITAL_STEPS = {
    "traditional": TRADITIONAL,
    "c": FREQUENCY_CONTAGION,
    "b": CONTAGION,
    "level_and_trend": FORECAST_AS_KNOWN,
    "parameter_uncertainty": FORECAST,
}

# The name that the contagion model has in `correlations` and `joint_exceedance`, which compare kinds of dependence.
COMMON_SHOCK = "common_shock"
