"""The commonshock.toml that a competent user would write for a synthetic book."""

from collections.abc import Iterator
from math import inf

from known_books.description import LATEST_YEAR, TREATY_LAYER, Book, Delivery, Line
from known_books.truth import factors_to_ultimate

SHARED = """# A synthetic book.
[[source]]
files = "inbox/*"
claim_id = "Claim No"
line = "LOB"
loss_date = "Loss Date"
amount = "Incurred"
mode = "{mode}"

[study]
iterations = 50
engine = "banded"
year_end_month = {year_end_month}
"""


def configuration(book: Book) -> str:
    text = [SHARED.format(mode=book.delivery.mode, year_end_month=book.delivery.year_end_month)]
    for line in book.lines:
        text += _line_table(line, book.delivery)
        if line.in_book:
            text += _treaty_table(line)
    return "\n".join(text) + "\n"


def _line_table(line: Line, delivery: Delivery) -> Iterator[str]:
    yield f'\n[line."{line.name}"]'
    yield f"layers = {line.boundaries}"
    if line.threshold:
        yield f"threshold = {line.threshold}"
    if line.limit < inf:
        yield f"limit = {line.limit}"
    if line.stated_last_year:
        yield f"last_year = {line.stated_last_year}"
    if line.closure_is_stated:
        yield "in_book = false"

    # Exposure and prices are known for as long as the line is written, whichever years are studied.
    years = range(line.first_year, (line.closed_after or LATEST_YEAR) + 1)
    if line.exposure == "stated":
        yield f"exposure = {_by_year({year: 5000 * line.volume(year) for year in years})}"
    if line.exposure == "trend":
        yield 'exposure = "trend"'
    if line.index == "stated":
        yield f"index = {_by_year({year: 100 * line.price_level(year) for year in years})}"
    if line.index == "trend":
        yield 'index = "trend"'
    if line.development != "unstated":
        yield f"development = {_development(line, delivery)}"


def _development(line: Line, delivery: Delivery) -> str:
    if line.development == "chain_ladder":
        return '"chain_ladder"'

    if line.development == "by_age":
        factors = [factors_to_ultimate(line, age) for age in (12, 24, 36)]
        counts = [round(each.counts, 5) for each in factors]
        amounts = [round(each.amounts, 5) for each in factors]
        return f"{{ counts = {counts}, amounts = {amounts} }}" if line.size_shares else str(counts)

    at_year_end = line.development == "by_year_at_year_end"
    valuation = delivery.day_at_age(LATEST_YEAR, 12) if at_year_end else delivery.valuations[-1]
    by_year = {year: factors_to_ultimate(line, delivery.age(year, valuation)) for year in line.years_counted}
    counts = _by_year({year: each.counts for year, each in by_year.items()})
    amounts = _by_year({year: each.amounts for year, each in by_year.items()})
    return f"{{ counts = {counts}, amounts = {amounts}, valued_at = {valuation} }}"


def _by_year(values: dict[int, float]) -> str:
    return "{ " + ", ".join(f"{year} = {value:.6g}" for year, value in values.items()) + " }"


def _treaty_table(line: Line) -> Iterator[str]:
    """Each open line has an excess of loss treaty of its own name."""
    attachment, exhaustion = TREATY_LAYER
    yield "\n[[treaty]]"
    yield f'name = "{line.name}"'
    yield f'lines = ["{line.name}"]'
    yield f"attachment = {attachment}"
    yield f"limit = {exhaustion - attachment}"
