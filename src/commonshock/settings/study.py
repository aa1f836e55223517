"""`[study]`: which lines and years are studied, and how they are simulated."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from commonshock.model_catalogue import BY_NAME, Model
from commonshock.settings.exchange_rates import ExchangeRates
from commonshock.settings.section import Name, Section, Year

Iterations = Annotated[int, Field(ge=10, le=10_000_000)]
Seed = Annotated[int, Field(ge=0, lt=2**63)]
LATEST_QUARTER = "latest_quarter"
FEWEST_DRAWS = 500
# So many put a percentile within about half a point.
MOST_DRAWS = 10_000


class YearBounds(Section):
    first_year: Year | None = None
    """The first year that counts, taken as complete. By default, the first that the data covers whole."""
    last_year: Year | None = None
    """The last year that counts, likewise."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise ValueError(f"first_year {self.first_year} is after last_year {self.last_year}")
        return self


class StudySettings(YearBounds):
    """Settings for all lines."""

    lines: Annotated[tuple[Name, ...], Field(min_length=1)] | None = None
    """The lines to study. By default, all."""
    year_end_month: int | str = 12
    """The month with which years end, 1 to 12, or `"latest_quarter"` to roll it with the data."""
    plan_year: Year | None = None
    """The year for which every model's capital and prices are, up to ten after the book's last. Without it, the
    forecast is for the year after the book's last, and the other models stay at that last year's level."""
    headline: Literal["forecast", "contagion"] = "forecast"
    """The model whose capital the report and the terminal lead with. Scenarios and programmes use it too."""
    currency: Name | None = None
    """The currency of all amounts, such as `EUR`, to which other currencies are converted."""
    exchange_rates: ExchangeRates | None = None
    """The value in `currency` of one unit of each other currency: fixed, or by the year of the loss."""
    iterations: Annotated[Iterations, Field(strict=True)] = 100_000
    """The number of simulated histories for each line and model."""
    seed: Annotated[Seed, Field(strict=True)] = 1
    """The same inputs and seed give the same numbers."""
    engine: Literal["auto", "exact", "banded", "reference"] = "auto"
    """How years are simulated."""
    parameter_uncertainty: Annotated[bool, Field(strict=True)] = False
    """Also simulate and backtest the model `contagion_uncertain`, which allows for the error of the estimates."""

    @property
    def headline_model(self) -> Model:
        return BY_NAME[self.headline]

    @property
    def draws(self) -> int:
        """The number of simulated years behind one observed year's percentiles."""
        return min(max(self.iterations, FEWEST_DRAWS), MOST_DRAWS)

    @model_validator(mode="after")
    def _rates_lead_somewhere(self) -> Self:
        if self.exchange_rates and not self.currency:
            raise ValueError('exchange_rates needs the currency that they convert to, as in currency = "EUR"')
        return self

    @field_validator("year_end_month", mode="before")
    @classmethod
    def _is_a_month(cls, month: object) -> object:
        if month != LATEST_QUARTER and not (type(month) is int and 1 <= month <= 12):
            raise ValueError(f'give a month from 1 to 12, or "{LATEST_QUARTER}"')
        return month
