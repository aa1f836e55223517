"""Writing a table out: to the terminal, or as Markdown, CSV or JSON. In every one, users' text stays text."""

import codecs
import csv
import io
import json
import os
import re
import stat
import string
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, TextIO, TypeGuard

from commonshock.report.formats import printable
from commonshock.report.views.table import View

# In characters. Output that goes to a file or a pipe should not be folded.
PIPED_WIDTH = 1000
MARKDOWN_SPECIALS = set(string.punctuation) - set(",.-+%:;/='\"?")
FORMULA_STARTS = ("=", "+", "-", "@")
# Excel reads a CSV file as UTF-8 only if it starts with this, and otherwise in the machine's code page.
BYTE_ORDER_MARK = "\ufeff"


def show(*views: View) -> None:
    """Print tables in the terminal."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console(highlight=False, width=None if sys.stdout.isatty() else PIPED_WIDTH)
    for view in views:
        if view.title:
            console.print(Text(f"\n{printable(view.title)}", style="bold"))
        if not view.rows:
            console.print(view.when_empty)
            continue
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for header, numeric in zip(view.headers, view.numeric, strict=True):
            table.add_column(Text(printable(header)), justify="right" if numeric else "left", overflow="fold")
        for row in view.rows:
            table.add_row(*(Text(printable(cell)) for cell in row))
        with console.capture() as drawn:
            console.print(table)
        without_trailing_spaces = re.sub(r" +\n", "\n", drawn.get())
        print(without_trailing_spaces, end="")


def markdown(view: View) -> str:
    title = f"### {markdown_text(view.title)}"
    if not view.rows:
        return f"{title}\n\n{view.when_empty}"
    rule = "|---" * len(view.headers) + "|"
    return "\n".join([title, "", _markdown_row(view.headers), rule, *map(_markdown_row, view.rows)])


def _markdown_row(cells: Sequence[str]) -> str:
    return f"| {' | '.join(map(markdown_text, cells))} |"


def markdown_text(text: str) -> str:
    one_line = " ".join(text.split())
    # A word joiner after ":", "@" and "www" keeps a renderer from making a link of the text.
    unlinked = re.sub(r"(:(?=//)|@|www(?=\.))", "\\1\u2060", one_line, flags=re.IGNORECASE)
    return "".join(f"\\{char}" if char in MARKDOWN_SPECIALS else char for char in unlinked)


def write_csv(target: TextIO, headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    writer = csv.writer(target, lineterminator="\n")
    writer.writerow(map(csv_cell, headers))
    writer.writerows(map(csv_cell, row) for row in rows)


def save_csv(path: Path, headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """A file that Excel opens with every name intact."""
    with path.open("w", encoding="utf-8", newline="") as target:
        target.write(BYTE_ORDER_MARK)
        write_csv(target, headers, rows)


def print_csv(headers: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """To standard output. Where that is a file or a pipe, it is in UTF-8.

    On Windows, and under a code page elsewhere, text beyond ASCII gets a byte order mark for Excel. A pipe gets it
    too, since PowerShell's `>` is one. Where UTF-8 is the custom there is none: programs there do not expect it.
    """
    output = sys.stdout
    if _is_redirected(output):
        expects_code_page = sys.platform == "win32" or codecs.lookup(output.encoding).name != "utf-8"
        use_utf8_if_redirected(output)
        is_ascii = all(str(cell).isascii() for row in (headers, *rows) for cell in row)
        if expects_code_page and not is_ascii and not _has_content(output):
            output.write(BYTE_ORDER_MARK)
    write_csv(output, headers, rows)


def use_utf8_if_redirected(stream: TextIO) -> None:
    """Python gives a file or a pipe the machine's code page, which lacks most of the world's letters."""
    if _is_redirected(stream):
        # Windows would also turn a line break inside a cell into another.
        stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")


def _is_redirected(stream: TextIO) -> TypeGuard[io.TextIOWrapper]:
    return isinstance(stream, io.TextIOWrapper) and not stream.isatty()


def _has_content(stream: TextIO) -> bool:
    """Whether it adds to the end of a file, as after `>>`."""
    status = os.fstat(stream.fileno())
    return stat.S_ISREG(status.st_mode) and status.st_size > 0


def csv_cell(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    could_run = value.lstrip().startswith(FORMULA_STARTS) or value.startswith(("\t", "\r"))
    return f"'{value}" if could_run else value


def write_json(target: TextIO, headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """A list with an object for each row. It is all ASCII, by JSON's own escapes, so no code page can harm it."""
    keys = _distinct(headers)
    text = json.dumps([dict(zip(keys, row, strict=True)) for row in rows], default=_json_value)
    # JSON has no NaN or infinity, which a query can still produce. Reading the text back makes them null.
    records = json.loads(text, parse_constant=lambda _: None)
    print(json.dumps(records, indent=2), file=target)


def _distinct(headers: Sequence[str]) -> list[str]:
    """A repeated name gets a number, as in DuckDB, or its first column would be lost."""
    keys: list[str] = []
    for header in headers:
        key = header
        repeats = 0
        while key in keys:
            repeats += 1
            key = f"{header}_{repeats}"
        keys.append(key)
    return keys


def _json_value(value: Any) -> Any:
    if isinstance(value, Decimal):
        return float(value)
    return value.isoformat() if hasattr(value, "isoformat") else str(value)
