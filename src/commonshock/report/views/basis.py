"""The basis of each line's figures: its data, what was done to that, and what was stated in place of an estimate."""

import calendar
from collections.abc import Iterator, Mapping, Sequence

from commonshock.names import listed
from commonshock.report.formats import in_full, number, words
from commonshock.report.results import Record, Results, Rows
from commonshock.report.views.headline import plan_year_name
from commonshock.report.views.table import View
from commonshock.settings.adjustments import TREND
from commonshock.settings.catastrophes import Events
from commonshock.settings.distributions import Distribution
from commonshock.settings.line import Estimators, LineSettings
from commonshock.settings.portfolio import Shared
from commonshock.settings.shock import Shock
from commonshock.settings.source import Source

TITLE = "Lines"
NOTHING = "none"
# Up to so many lines, each has a column. With more, each has a row.
MOST_LINES_SIDE_BY_SIDE = 4
EVENT_TREATMENTS = {"merge": "merged into occurrences", "remove": "removed"}


def line_basis(results: Results) -> tuple[View, str]:
    """The table, and for a large book a sentence on what all its lines have in common, which the table omits."""
    by_line = {row["line"]: _basis_of(results, row) for row in results.rows("calibration")}
    if not by_line:
        return View(TITLE, (), ()), ""
    first, *_ = by_line.values()
    if len(by_line) <= MOST_LINES_SIDE_BY_SIDE:
        rows = [(topic.capitalize(), *(basis[topic] for basis in by_line.values())) for topic in first]
        return View(TITLE, ("", *by_line), rows, has_names_as_headers=True).in_currency(results.currency), ""
    common = [topic for topic in first if all(basis[topic] == first[topic] for basis in by_line.values())]
    own = [topic for topic in first if topic not in common]
    rows = [(line, *(basis[topic] for topic in own)) for line, basis in by_line.items()]
    in_common = " ".join(f"{topic.capitalize()}: {first[topic]}." for topic in common)
    view = View(TITLE, ("line", *own), rows).in_currency(results.currency)
    return view, f"What all lines have in common is left out of the table. {in_common}" if common else ""


def portfolio_basis(results: Results) -> View:
    """The parts of the book that are known only by their annual loss."""
    portfolios = results.config.factors.portfolios if results.config.factors else {}
    shown = []
    for name, portfolio in portfolios.items():
        if portfolio.mean and portfolio.cv:
            shown.append((name, f"a mean of {in_full(portfolio.mean)} and a CV of {portfolio.cv:g}"))
        else:
            shown.append((name, f"the simulated years of {portfolio.file}"))
    return View("Portfolios", ("portfolio", "annual loss, as stated"), shown).in_currency(results.currency)


def shared_basis(results: Results) -> View:
    """The groups of lines, and the shared shocks that are stated. Empty where there is neither."""
    portfolio = results.config.portfolio

    def shocks(shared: Shared) -> list[str]:
        return ["not stated" if variance is None else f"{variance:g}" for variance in (shared.g, shared.b)]

    shown = [
        (name, listed(group.lines, most=len(group.lines)), *shocks(group)) for name, group in portfolio.groups.items()
    ]
    if shown or portfolio.g is not None or portfolio.b is not None:
        shown.insert(0, ("the book", "all", *shocks(portfolio)))
    return View("Shared shocks, as stated", ("shared by", "lines", "g, of counts", "b, of claim sizes"), shown)


def filters(results: Results) -> View:
    """Which rows of each source's extracts are used. Empty where all are."""
    shown = []
    for place, source in enumerate(results.config.source, start=1):
        if source.keep:
            shown.append((f"Source {place}", f"Only rows where {' and '.join(_conditions(source.keep))}"))
        if source.drop:
            shown.append((f"Source {place}", f"No rows where {' or '.join(_conditions(source.drop))}"))
    return View("Filters on the extracts", (), shown)


def _conditions(values_by_column: Mapping[str, Sequence[str]]) -> Iterator[str]:
    for column, values in values_by_column.items():
        yield f"{column} is {' or '.join(f'“{value}”' if value else 'blank' for value in values)}"


def data_of(results: Results, calibration: Record) -> str:
    """As in "3,082 claims", from the line's row of that table."""
    line = calibration["line"]
    basis = results.value("lines", "basis", line=line) or "claims"
    if calibration["claims"] is None:
        data = basis if basis == "event table" else "stated"
    else:
        data = f"{calibration['claims']:,} {basis}"
    return f"{data}; not in the book" if results.row("lines", line=line, in_book=False) else data


def _basis_of(results: Results, calibration: Record) -> dict[str, str]:
    line = calibration["line"]
    settings = results.config.for_line(line)
    counts, sizes = _family(calibration["frequency_family"]), _family(calibration["severity_family"])
    return {
        "years": _years(calibration) + _which_are_stated(results, line),
        "data": data_of(results, calibration),
        "threshold": _threshold(settings, calibration),
        "limit": _limit(settings, calibration),
        "exposure": _exposure(results, calibration),
        "prices": _prices(results, line),
        "development": _development(results, line),
        "distributions": f"{counts} counts, {sizes} sizes",
        "other stated assumptions": "; ".join(_stated(settings, results.config.source)) or NOTHING,
    }


def _years(calibration: Record) -> str:
    if not calibration["first_year"]:
        return f"none; a simulated history has {calibration['years']}"
    span = f"{calibration['first_year']} to {calibration['last_year']}"
    month = calibration["year_end_month"]
    return span if month in (None, 12) else f"{span}, each ending with {calendar.month_name[month]}"


def stated_ends(results: Results, line: str) -> list[str]:
    """Which of the line's "first" and "last" years are stated, and so count as whole whatever the data covers."""
    own, study = results.config.for_line(line), results.config.study
    ends = {"first": own.first_year or study.first_year, "last": own.last_year or study.last_year}
    has_years = results.value("calibration", "first_year", line=line)
    return [end for end, year in ends.items() if year and has_years]


def _which_are_stated(results: Results, line: str) -> str:
    ends = stated_ends(results, line)
    return f" ({listed(ends)} year stated)" if ends else ""


def _threshold(settings: LineSettings, calibration: Record) -> str:
    if not settings.threshold:
        return NOTHING
    stated = in_full(settings.threshold)
    if calibration["threshold"] == settings.threshold:
        return stated
    return f"{stated} in each year's prices; {number(calibration['threshold'])} once restated"


def _limit(settings: LineSettings, calibration: Record) -> str:
    if not calibration["claim_limit"]:
        return NOTHING
    limit = in_full(calibration["claim_limit"])
    return limit if settings.limit else f"{limit} (not stated, but found in the claims)"


def _exposure(results: Results, calibration: Record) -> str:
    line = calibration["line"]
    years = results.rows("adjustments", line=line, adjustment="exposure")
    if not years:
        return NOTHING
    parts = [_series(years), f"scaled to {number(calibration['priced_exposure'])}"]
    if planned := results.value("forecasts", "exposure", line=line):
        parts.append(f"{number(planned)} in {plan_year_name(results)}")
    return "; ".join(parts)


def _prices(results: Results, line: str) -> str:
    years = results.rows("adjustments", line=line, adjustment="index")
    if not years:
        return "not restated"
    price_year = results.value("lines", "price_year", line=line)
    parts = [_series(years), f"restated to {price_year or 'the latest year'}"]
    if planned := results.value("forecasts", "price_level", line=line):
        parts.append(f"{number(planned)} in {plan_year_name(results)}")
    return "; ".join(parts)


def _series(years: Rows) -> str:
    """Where an exposure or an index is from, and how it runs."""
    first, last = min(years, key=lambda row: row["year"]), max(years, key=lambda row: row["year"])
    if first["basis"] == TREND and last["year"] > first["year"]:
        growth = (last["value"] / first["value"]) ** (1 / (last["year"] - first["year"])) - 1
        return f"a fitted trend of {growth:+z.1%} a year"
    return (
        f"{number(first['value'])} in {first['year']} to {number(last['value'])} in {last['year']} ({_origin(first)})"
    )


def _origin(adjustment: Record) -> str:
    return adjustment["file"] or words(adjustment["basis"])


def _development(results: Results, line: str) -> str:
    """The factors to ultimate of the latest year, which is the least mature."""
    parts = []
    for what in ("counts", "amounts"):
        years = results.rows("adjustments", line=line, adjustment=f"development.{what}")
        if years:
            latest = max(years, key=lambda row: row["year"])
            parts.append(f"{what} of {latest['year']} times {number(latest['value'], 4)} ({_origin(latest)})")
    return "; ".join(parts) or NOTHING


def _stated(settings: LineSettings, sources: Sequence[Source]) -> Iterator[str]:
    """What the configuration gives of the line's model, beyond its data and adjustments."""
    for shock in ("c", "b"):
        if (variance := getattr(settings, shock)) is not None:
            yield f"{shock} of {variance:g}"
        if (variance := getattr(settings.override, shock, None)) is not None:
            yield f"{shock} of {variance:g}, put in after calibration"
    for what, distribution in (("counts", settings.frequency), ("sizes", settings.severity)):
        if distribution:
            yield f"{what}: {_distribution(distribution)}"
    if known := settings.limited_information:
        yield (
            f"an expected loss of {in_full(known.expected_loss)} with a CV of {known.cv:g}, and "
            f"{known.large_count:g} claims a year above {in_full(known.large_threshold)}"
        )
        yield f"large claims: {_distribution(known.large_severity) if known.large_severity else 'a table of sizes'}"
    if settings.event_table:
        yield f"the events of {settings.event_table.file}"
    if settings.events and settings.events.treat:
        yield f"events, {_how_found(settings.events, sources)}, are {EVENT_TREATMENTS[settings.events.treat]}"
    yield from _other_choices(settings)


def _how_found(events: Events, sources: Sequence[Source]) -> str:
    days = "1 day" if events.days == 1 else f"{events.days} days"
    fewest = f" with at least {events.fewest_claims} claims" if events.fewest_claims else ""
    ways = {
        "named in the extracts": any(source.event for source in sources),
        f"found in windows of {days}{fewest}": not all(source.event for source in sources),
    }
    return " or ".join(way for way, is_used in ways.items() if is_used)


def _other_choices(settings: LineSettings) -> Iterator[str]:
    for what, mixing in (("frequency", settings.frequency_shock), ("severity", settings.severity_shock)):
        if mixing != Shock():
            yield f"{what} shock: {_shock(mixing)}"
    for shock in ("c", "b"):
        if (estimator := getattr(settings.estimator, shock)) != getattr(Estimators(), shock):
            yield f"{shock} is estimated by {words(estimator)}"
    if settings.priced_exposure:
        yield "the priced exposure"


def _distribution(distribution: Distribution) -> str:
    return _with_parameters(distribution.family, list(distribution.parameters.items()))


def _shock(shock: Shock) -> str:
    stated = shock.model_dump(exclude_defaults=True, exclude={"family"})
    numbers = [(name, value) for name, value in stated.items() if isinstance(value, int | float)]
    is_mixture = len(numbers) < len(stated)
    return _with_parameters("a mixture" if is_mixture else shock.family or "gamma", numbers)


def _with_parameters(family: str, parameters: Sequence[tuple[str, float]]) -> str:
    values = listed(f"{words(name)} {in_full(value)}" for name, value in parameters)
    return f"{_family(family)} with {values}" if values else _family(family)


def _family(name: str) -> str:
    """Those that are named for a person get their capital."""
    is_a_name = name in ("poisson", "pareto", "lomax", "weibull", "burr")
    return name.capitalize() if is_a_name else words(name)
