"""A version's tables as one Excel workbook. Every cell is written by its type, so no text becomes a formula or link."""

import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from typing import Any

import xlsxwriter

from commonshock.report.formats import LARGEST_PLAIN
from commonshock.report.results import Results
from commonshock.report.views.headline import BookFigures, Headline
from commonshock.report.views.key_figures import line_figures
from commonshock.store.published.versions import Published
from commonshock.store.tables import TABLES

MOST_ROWS = 1_048_575  # under the header, of one sheet
WIDEST = 70  # characters
NARROWEST_FOR_FLOATS = 10
# A float of this size or more is shown as an amount: with separators, and two decimals.
SMALLEST_AMOUNT = 1000
# As Text ("@"), a cell stays text even after someone has edited it.
CELL_FORMATS = {str: "@", date: "yyyy-mm-dd", datetime: "yyyy-mm-dd hh:mm:ss", float: "#,##0.00"}


def workbook(published: Published, version: int) -> bytes:
    """A sheet for each table that has rows, after a list of them and the key figures; last, every column described."""
    every_table = {name: published.read(version, name) for name in TABLES}
    tables = {name: rows for name, rows in every_table.items() if rows}
    target = io.BytesIO()
    with xlsxwriter.Workbook(target, {"in_memory": True}) as book:
        book.set_properties({"title": f"commonshock, version {version}"})
        contents = [(name, len(rows), TABLES[name].comment()) for name, rows in tables.items()]
        _sheet(book, "contents", ("table", "rows", "description"), contents)
        if figures := list(_key_figures(Results(published, version))):
            _sheet(book, "summary", ("scope", "figure", "value", "unit", "basis"), figures)
        for name, rows in tables.items():
            for part, first in enumerate(range(0, len(rows), MOST_ROWS), start=1):
                values = [tuple(row.values()) for row in rows[first : first + MOST_ROWS]]
                _sheet(book, name if part == 1 else f"{name} {part}", list(rows[0]), values)
        columns = [(name, column.name, column.comment) for name in tables for column in TABLES[name].columns()]
        _sheet(book, "columns", ("table", "column", "description"), columns)
    return target.getvalue()


def _key_figures(results: Results) -> Iterator[tuple[Any, ...]]:
    """Those of the report's first screen, under the same names and with all their digits."""
    if not results.has_lines:
        return
    headline = Headline.of(results)
    currency = results.currency
    of_mean = f"model {headline.model.name}"
    of_capital = f"{of_mean}, {headline.name} less the mean"
    book = BookFigures.of(results, headline)
    yield "whole book", "expected loss", book.expected_loss, currency, of_mean
    yield "whole book", "gross capital", book.capital.value, currency, of_capital
    yield "whole book", "net capital", (book.net_capital or book.capital).value, currency, of_capital
    for line in line_figures(results):
        yield line.name, "verdict", line.verdict, None, line.reason
        yield line.name, "c", line.c, None, "c in calibration"
        yield line.name, "b", line.b, None, "b in calibration"
        yield line.name, "CV with c and b", line.cv, None, "analytic_cv in layer_cv, model contagion, ground-up"
        yield line.name, "expected loss", line.expected_loss, currency, of_mean
        yield line.name, "capital alone", line.capital, currency, of_capital


def _sheet(book: Any, name: str, headers: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    sheet = book.add_worksheet(name)
    bold = book.add_format({"bold": True, "bottom": 1})
    looks = {kind: book.add_format({"num_format": pattern}) for kind, pattern in CELL_FORMATS.items()}
    columns = zip(*rows, strict=True)
    for column, (header, values) in enumerate(zip(headers, columns, strict=True)):
        sheet.write_string(0, column, header, bold)
        sheet.set_column(column, column, _width(header, values))
        for row, value in enumerate(values, start=1):
            _write_cell(sheet, row, column, value, looks)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(headers) - 1)


def _write_cell(sheet: Any, row: int, column: int, value: Any, looks: dict[type, Any]) -> None:
    if isinstance(value, str):
        sheet.write_string(row, column, value, looks[str])
    elif isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, date):
        sheet.write_datetime(row, column, value, looks[type(value)])
    elif value is not None:
        is_amount = isinstance(value, float) and SMALLEST_AMOUNT <= abs(value) < LARGEST_PLAIN
        sheet.write_number(row, column, value, looks[float] if is_amount else None)


def _width(header: str, values: Iterable[Any]) -> int:
    """Of a column, in characters."""
    padding = 2
    widest = max(len(header) + padding, *map(_cell_width, values))
    return min(widest + padding, WIDEST)


def _cell_width(value: Any) -> int:
    if isinstance(value, float):
        return max(len(f"{value:,.2f}"), NARROWEST_FOR_FLOATS)
    return len(str(value))
