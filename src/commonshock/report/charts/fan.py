"""The fan chart: a line's counts or losses around their moving level, running on into the plan year."""

from typing import Any

import lets_plot as lp
from lets_plot import aes

from commonshock.model_catalogue import FORECAST
from commonshock.report.charts import axes, style
from commonshock.report.charts.line import annual_scale
from commonshock.report.charts.style import data, legend_entry
from commonshock.report.charts.svg import INK
from commonshock.report.results import Rows, having

# The tints of the central 80% and 98%: in the past years, and in those ahead.
PAST_TINTS = ("#cdd5db", "#e9edf0")
TINTS_AHEAD = ("#f0b489", "#fae3d1")


def fan(rows: Rows, currency: str | None) -> Any:
    """From one line's rows of forecast_bands, for one measure."""
    past = having(rows, "observed")
    if not past:
        return None
    observed = [row["observed"] for row in past]
    with_level = having(rows, "expected")
    ends = [row[end] for row in rows for end in ("p1", "p99")]
    spanned = [*observed, *ends, *(row["expected"] for row in with_level)]
    scale = annual_scale(observed, spanned, rows[0]["measure"], currency)
    # The fan opens from the last past year, and holds the plan year's range for half a year, so that it can be read.
    plan_year = rows[-1]["year"]
    ahead = [*rows[len(past) - 1 :], {**rows[-1], "year": plan_year + 0.5}]

    def drawn(of_years: Rows, **columns: str) -> dict[str, Any]:
        floored = [{**row, **{name: max(row[own], scale.floor) for name, own in columns.items()}} for row in of_years]
        return data(floored, "year", *columns)

    def band(of_years: Rows, low: str, high: str, tint: str, entry: Any = None) -> Any:
        edges = drawn(of_years, low=low, high=high)
        return lp.geom_ribbon(aes("year", ymin="low", ymax="high"), data=edges, fill=tint, size=0, manual_key=entry)

    chart = (
        style.plot("Loss year", scale.title)
        + band(past, "p1", "p99", PAST_TINTS[1])
        + band(past, "p10", "p90", PAST_TINTS[0])
        + band(ahead, "p1", "p99", TINTS_AHEAD[1], legend_entry("98%", 3))
        + band(ahead, "p10", "p90", TINTS_AHEAD[0], legend_entry("Forecast 80%", 2))
    )
    if with_level:
        level = drawn(with_level, y="expected")
        chart += lp.geom_line(
            aes("year", "y"), data=level, color=FORECAST.look.color, size=1, manual_key=legend_entry("Level", 1)
        )
    points = drawn(past, y="observed")
    return (
        chart
        + lp.geom_point(aes("year", "y"), data=points, color=INK, size=2.4, manual_key=legend_entry("Observed", 0))
        + axes.year_axis([row["year"] for row in rows])
        + scale.axis
    )
