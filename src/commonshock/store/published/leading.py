"""What a version leads with. The report and the star both ask here, so that they cannot differ."""

import calendar
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any

from commonshock.model_catalogue import CONTAGION, FORECAST, RISK_FACTOR, Model
from commonshock.store.published.manifest import Manifest

ReadTable = Callable[[str], Sequence[Mapping[str, Any]]]
"""From a table's name to its rows."""


def headline_model(manifest: Manifest, read: ReadTable) -> Model:
    """As the configuration chose it; contagion without a forecast; risk factors for a book of portfolios alone."""
    if not read("calibration") and any(row["model"] == RISK_FACTOR.name for row in read("capital")):
        return RISK_FACTOR
    if read("forecasts") and manifest.config["study"].get("headline") != CONTAGION.name:
        return FORECAST
    return CONTAGION


def headline_measure(manifest: Manifest, read: ReadTable) -> tuple[str, float | None]:
    """The stated measure and level, or else TVaR at the level nearest to 0.99. Without capital there is no level."""
    from commonshock.settings.portfolio import nearest_to_usual  # slow to import, and of no use with nothing new

    levels = {row["level"] for row in read("capital") if row["measure"] == "tvar"}
    if not levels:
        return "tvar", None
    if stated := manifest.config.get("portfolio", {}).get("capital"):
        return stated["measure"], stated["level"]
    return "tvar", nearest_to_usual(levels)


def last_day_of_data(manifest: Manifest, read: ReadTable) -> date | None:
    """The last day that the claims cover; None without claims.

    An older version does not record it. Then it is the date of the latest dated extract, or else the end of the last
    year that counts.
    """
    if manifest.data_ends or not manifest.years:
        return manifest.data_ends
    if dated := [row["as_of"] for row in read("extracts") if row["dated_by"] != "run"]:
        return max(dated)
    year = max(last for _, last in manifest.years.values())
    month = manifest.year_end_month
    return date(year, month, calendar.monthrange(year, month)[1])
