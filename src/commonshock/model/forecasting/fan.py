"""The range of a line's count and loss in each year, from its first to the plan year, for a fan chart."""

from collections.abc import Iterator, Sequence

from commonshock.model.assessment.chart_data import annual_bands, band_of
from commonshock.model.engines import EngineName, Shocks, make_engine
from commonshock.model.forecasting.line_forecast import LineForecast
from commonshock.model.layers import GROUND_UP
from commonshock.model.numerics.arrays import Floats
from commonshock.model.numerics.streams import stream

# The past years' bands are only a background to the claims, and there are many of them.
MOST_DRAWS_OF_A_PAST_YEAR = 2000


def fan(
    forecast: LineForecast, exposures: Sequence[float], *, draws: int, seed: int, name: str, engine: EngineName = "auto"
) -> Iterator[tuple[Floats, Floats]]:
    """For each year, `BAND_PERCENTILES` of its count and its ground-up loss, at the plan year's exposure and prices.

    A past year's are those of the shocks and the claims around its level. The years ahead have what is not known too.
    """
    known = forecast.line.with_known_parameters()
    simulator = make_engine(known, [GROUND_UP], engine)
    past_levels = zip(exposures, forecast.count_levels.past, forecast.size_levels.past, strict=True)
    for exposure, count_level, size_level in past_levels:
        # All years take the same random numbers, so that their bands differ by level and hardly by chance.
        rng = stream(seed, f"{name}\nfan", 0)
        shocks = Shocks.draw(known, rng, min(draws, MOST_DRAWS_OF_A_PAST_YEAR))
        at_level = Shocks(shocks.frequency * exposure * count_level, shocks.severity * size_level)
        yield band_of(simulator.simulate(rng, at_level), exposure)

    for place in range(len(forecast.count_levels.ahead)):
        yield from annual_bands(forecast.in_year_ahead(place), [1.0], draws=draws, seed=seed, name=name, engine=engine)
