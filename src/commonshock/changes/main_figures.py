"""The figures that are followed from version to version, read from a version's tables or from a run's rows."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from commonshock.changes.noise import FigureValue
from commonshock.model_catalogue import CONTAGION, FORECAST, Model
from commonshock.names import name_key
from commonshock.store.published.leading import ReadTable
from commonshock.store.published.manifest import Manifest
from commonshock.store.tables.portfolio import TOTAL, scope_name

# The metrics of a treaty that stand for its price.
PRICES = ("expected_loss", "sd", "technical_premium")
NET = ("net_expected_loss", "net_capital")
NOT_THERE = FigureValue(None, None)


class MainFigure(NamedTuple):
    kind: str
    """book, line or treaty."""
    scope: str
    quantity: str
    level: float | None = None

    @property
    def identity(self) -> "MainFigure":
        """The same however its scope is spelt."""
        return self._replace(scope=name_key(self.scope))


@dataclass(frozen=True)
class Yardstick:
    """The model and the measure of capital by which two versions are compared."""

    model: Model
    measure: str
    level: float

    @classmethod
    def of(cls, old: Manifest, new: Manifest) -> "Yardstick":
        """The later one's headline; but under the contagion model if either is from before the forecast."""
        from commonshock.settings.portfolio import Portfolio  # slow to import, and `versions` has no use for it

        headline = Portfolio.model_validate(new.config["portfolio"]).headline
        has_forecast = "headline" in old.config["study"] and new.config["study"].get("headline") == FORECAST.name
        return cls(FORECAST if has_forecast else CONTAGION, headline.measure, headline.level)


def main_figures(read: ReadTable, by: Yardstick) -> dict[MainFigure, FigureValue]:
    """The book's, then each line's, then each treaty's. A book without treaties has its gross figures as its net."""
    ground_up = [row for row in read("risk_measures") if row["model"] == by.model.name and row["layer"] == 0]
    measures: dict[str, dict[tuple[str, float | None], FigureValue]] = {}
    for row in ground_up:
        measures.setdefault(row["scope"], {})[row["measure"], row["level"]] = _reading(row)
    means = expected_losses(read, by.model)

    figures: dict[MainFigure, FigureValue] = {}
    if of_total := measures.pop(TOTAL, None):
        figures |= dict(_of_the_book(read, by, means[TOTAL], of_total))
    for scope, of_line in measures.items():
        figures[MainFigure("line", scope, "expected_loss")] = means[scope]
        figures[MainFigure("line", scope, "capital", by.level)] = _capital(of_line, by)
    for row in read("calibration"):
        for shock in ("c", "b"):
            figures[MainFigure("line", scope_name(row["line"]), shock)] = FigureValue(row[shock], 0.0)
    for row in read("treaty_results"):
        if row["model"] == by.model.name and row["metric"] in PRICES:
            figures[MainFigure("treaty", row["treaty"], row["metric"])] = _reading(row)
    return figures


def expected_losses(read: ReadTable, model: Model) -> dict[str, FigureValue]:
    """By scope. The forecast has its lines' exact means. All else is simulated."""
    means = {
        row["scope"]: _reading(row)
        for row in read("risk_measures")
        if (row["model"], row["layer"], row["measure"]) == (model.name, 0, "mean")
    }
    if model != FORECAST or not means:
        return means
    means |= {scope_name(row["line"]): FigureValue(row["expected_loss"], 0.0) for row in read("forecasts")}
    values, errors = zip(*(mean for scope, mean in means.items() if scope != TOTAL), strict=True)
    means[TOTAL] = FigureValue(None if None in values else sum(values), None if None in errors else math.hypot(*errors))
    return means


def _of_the_book(
    read: ReadTable, by: Yardstick, mean: FigureValue, gross: Mapping[tuple[str, float | None], FigureValue]
) -> Iterator[tuple[MainFigure, FigureValue]]:
    yield MainFigure("book", TOTAL, "expected_loss"), mean
    yield MainFigure("book", TOTAL, "capital", by.level), _capital(gross, by)
    for (measure, level), reading in gross.items():
        if measure in ("var", "tvar"):
            yield MainFigure("book", TOTAL, measure, level), reading
    net_rows = [row for row in read("treaty_book") if (row["model"], row["basis"]) == (by.model.name, "net")]
    net = {(row["measure"], row["level"]): _reading(row) for row in net_rows} or gross
    yield MainFigure("book", TOTAL, "net_expected_loss"), net["mean", None]
    yield MainFigure("book", TOTAL, "net_capital", by.level), _capital(net, by)


def _capital(measures: Mapping[tuple[str, float | None], FigureValue], by: Yardstick) -> FigureValue:
    """With the error of the measure, beside which that of the mean is small."""
    tail, error = measures.get((by.measure, by.level), NOT_THERE)
    mean, _ = measures["mean", None]
    return NOT_THERE if tail is None or mean is None else FigureValue(tail - mean, error)


def _reading(row: Mapping[str, Any]) -> FigureValue:
    return FigureValue(row["value"], row["standard_error"])
