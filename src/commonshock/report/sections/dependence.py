"""The report's section on dependence: the shocks that lines share, and their correlations."""

from collections.abc import Sequence
from statistics import fmean

from commonshock.model_catalogue import COMMON_SHOCK, RISK_FACTOR
from commonshock.report.charts import book as charts
from commonshock.report.charts.svg import LONGEST_LABEL
from commonshock.report.formats import fixed
from commonshock.report.results import Results, Rows, grouped, having
from commonshock.report.sections.blocks import Block, ReportSection, chart, section, table
from commonshock.report.views import book as views
from commonshock.report.views.table import View
from commonshock.settings.portfolio import WHOLE_BOOK as ALL_LINES

# By the model and the measure, as the table `correlations` has them.
TITLES = {
    (COMMON_SHOCK, "loss"): "Correlation of annual losses",
    (COMMON_SHOCK, "count"): "Correlation of annual counts",
    (RISK_FACTOR.name, "loss"): f"Correlation of annual losses, by {RISK_FACTOR.label}",
}
MOST_LINES_IN_A_MATRIX = 12
MOST_PAIRS = 8
# A smaller one would be shown as 0.
LEAST_CORRELATION = 0.005
# In characters: the least that a column of the matrix takes, and the names that fit along half a page and a whole one.
NARROWEST_COLUMN = 9
ALONG_HALF_A_PAGE = 45
ALONG_A_PAGE = 100
# In pixels.
HEIGHT_AROUND_MATRIX = 60
HEIGHT_OF_A_ROW = 40
HEIGHT_OF_A_TURNED_CHARACTER = 6


def dependence_section(results: Results) -> ReportSection:
    shared_shocks = results.rows("shared_shocks")
    lead = "Lines move together through the parts of their shocks that they share. These are carved out of c and b."
    in_forecast = views.shared_shocks(results.rows("forecast_shared_shocks"), "The same in the forecast")
    blocks = [
        table(views.shared_shocks(shared_shocks)),
        table(in_forecast, _on_levels(results)),
        *_correlations(results),
    ]
    return section("Dependence", lead if shared_shocks else "", blocks)


def _on_levels(results: Results) -> str:
    counts, sizes = (
        results.value("forecast_shared_shocks", "level_correlation", group_name=ALL_LINES, parameter=parameter) or 0
        for parameter in ("g", "b")
    )
    return (
        "Fitted on what is left after each line's level and trend. The levels themselves move together with a "
        f"correlation of {counts:.2f} for counts, and {sizes:.2f} for sizes."
    )


def _correlations(results: Results) -> list[Block | None]:
    """A table for two lines, a matrix of each kind of correlation for a few, and the closest pairs of many."""
    rows = results.rows("correlations") if results.has_lines else results.rows("correlations", model=RISK_FACTOR.name)
    names = {row["line_a"] for row in rows} | {row["line_b"] for row in rows}
    lines = sorted(names, key=lambda name: (name.casefold(), name))
    if len(lines) == 2:
        return [table(_of_two_lines(rows, *lines))]
    by_kind = grouped(rows, lambda row: (row["model"], row["measure"]))
    if len(lines) > MOST_LINES_IN_A_MATRIX:
        return [_closest_pairs(title, by_kind.get(kind, [])) for kind, title in TITLES.items()]
    return [_matrix(title, by_kind.get(kind, []), lines) for kind, title in TITLES.items()]


def _of_two_lines(rows: Rows, one: str, other: str) -> View:
    shown = [
        (TITLES[row["model"], row["measure"]], fixed(row["empirical"], 2), fixed(charts.modelled(row), 2))
        for row in rows
        if (row["model"], row["measure"]) in TITLES
    ]
    return View(f"Between {one} and {other}", ("measure", "observed", "model"), shown)


def _closest_pairs(title: str, rows: Rows) -> Block | None:
    """By the model's correlation. The largest of many observed ones would mostly be chance."""
    known = [(modelled, row) for row in rows if (modelled := charts.modelled(row)) is not None]
    if not known:
        return None
    known.sort(key=lambda pair: pair[0], reverse=True)
    observed = [row["empirical"] for row in having(rows, "empirical")]
    in_model = fmean(modelled for modelled, _ in known)
    shown = [(f"Mean of {len(known):,} pairs", fixed(fmean(observed) if observed else None, 2), fixed(in_model, 2))]
    for modelled, row in known[:MOST_PAIRS]:
        if modelled >= LEAST_CORRELATION:
            shown.append((f"{row['line_a']} and {row['line_b']}", fixed(row["empirical"], 2), fixed(modelled, 2)))
    caption = (
        "Any pairs that are listed are the closest in the model. One pair's observed correlation is mostly chance."
    )
    return table(View(title, ("lines", "observed", "model"), shown), caption, wide=False)


def _matrix(title: str, rows: Rows, lines: Sequence[str]) -> Block | None:
    longest_name = min(max(map(len, lines), default=0), LONGEST_LABEL)
    wide = len(lines) * max(longest_name, NARROWEST_COLUMN) > ALONG_HALF_A_PAGE
    height = HEIGHT_AROUND_MATRIX + HEIGHT_OF_A_ROW * len(lines)
    if len(lines) * longest_name > ALONG_A_PAGE:
        height += HEIGHT_OF_A_TURNED_CHARACTER * longest_name
    caption = "The model's is below the diagonal"
    caption += ", and the observed one, which is noisy in so few years, above it." if having(rows, "empirical") else "."
    return chart(title, charts.correlations(rows, lines), caption, wide=wide, height=height)
