"""The plan year's tables, cut down for a person: the forecasts, the verdicts and the forecast test."""

from collections.abc import Iterator
from statistics import fmean

from commonshock.report.formats import MISSING, amount, heading, number, percent
from commonshock.report.results import Results, Rows, grouped, models_in
from commonshock.report.views.attention import without_codes
from commonshock.report.views.headline import plan_year_name
from commonshock.report.views.table import View


def brief(results: Results) -> list[View]:
    """What a run tells of the plan year. Parts that the version does not have are left out."""
    return [view for view in (forecasts(results), verdicts(results.rows("verdicts"))) if view.rows]


def forecasts(results: Results) -> View:
    shown = [
        (
            row["line"],
            number(row["exposure"]),
            number(row["price_level"], 4),
            number(row["expected_count"]),
            amount(row["expected_loss"]),
            f"{row['count_trend']:+z.1%}",
            f"{row['size_trend']:+z.1%}",
            number(row["c"]),
            number(row["b"]),
        )
        for row in results.rows("forecasts")
    ]
    expected = ("expected\ncount", "expected\nloss")
    around_level = ("c around\nthe level", "b around\nthe level")
    headers = ("line", "exposure", "price\nlevel", *expected, "count\ntrend", "size\ntrend", *around_level)
    return View(f"Forecast for {plan_year_name(results)}", headers, shown).in_currency(results.currency)


def verdicts(rows: Rows) -> View:
    shown = [(row["line"], row["verdict"], without_codes(row["reason"])) for row in rows]
    return View("Verdicts", ("line", "verdict", "why"), shown)


def forecast_test(rows: Rows, title: str) -> View:
    """Each model over all the lines, years and layers of these rows."""
    shown = []
    by_model = grouped(rows, "model")
    for model in models_in(rows):
        trials = by_model[model.name]
        percentiles = [row["percentile"] for row in trials]
        scores = list(_relative_scores(trials))
        shown.append(
            (
                heading(model.label),
                percent(fmean(0.1 <= place <= 0.9 for place in percentiles)),
                percent(fmean(place > 0.9 for place in percentiles)),
                percent(fmean(place > 0.99 for place in percentiles)),
                number(fmean(scores)) if scores else MISSING,
            )
        )
    return View(title, ("model", "inside\n80%", "above\np90", "above\np99", "score"), shown)


def _relative_scores(trials: Rows) -> Iterator[float]:
    """For each line and layer that had a loss, its mean score over its mean actual loss."""
    for of_layer in grouped(trials, lambda row: (row["line"], row["layer"])).values():
        if loss := sum(row["actual"] for row in of_layer):
            yield sum(row["score"] for row in of_layer) / loss
