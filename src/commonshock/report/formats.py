"""A small table of text, and the forms it is shown in. In every one of them, users' text stays text."""

import csv
import json
import math
import re
import string
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import count
from typing import Any, TextIO

MODEL_NAMES = {
    "traditional": "traditional",
    "frequency_contagion": "c only",
    "contagion": "c and b",
    "contagion_uncertain": "c and b, uncertain",
    "independent": "independent",  # portfolios that are no lines, under any of the above
    "risk_factor": "risk factors",
}
MAGNITUDES = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k"))


@dataclass(frozen=True)
class View:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    when_empty: str = "None."

    @property
    def numeric(self) -> list[bool]:
        """For each column, whether it holds figures, which are set to the right."""
        figure = r"[-+\d,.%e ]*(k|m|bn|tn)?( to (any|[-\d,.%]+))?"
        return [all(re.fullmatch(figure, cell) for cell in cells) for cells in zip(*self.rows, strict=True)]


def number(value: float | None, digits: int = 3) -> str:
    """To about `digits` significant digits, but never rounding a whole part."""
    if value is None:
        return "-"
    if value == 0 or not 1e-5 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def amount(value: float | None, *, exact: bool = False) -> str:
    """As people say it: 1.25m. An `exact` one, such as a layer's edge, keeps its digits and gains no zeros."""
    if value is None:
        return "-"
    digits = 10 if exact else 3
    value = float(f"{value:.{digits}g}")
    unit, suffix = next((each for each in MAGNITUDES if each[0] <= abs(value) < 1e15), (1, ""))
    return (f"{value / unit:.{digits}g}" if exact else number(value / unit)) + suffix


def percent(share: float | None, decimals: int = 0) -> str:
    return "-" if share is None else f"{share:z,.{decimals}%}"


def heading(text: str) -> str:
    """With a capital, unless it starts with a symbol such as c or p10."""
    return text[0].upper() + text[1:] if re.match("[a-z]{2}", text) else text


def printable(text: str) -> str:
    """Without the control characters that could rewrite a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


def show(*views: View) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console(highlight=False, width=None if sys.stdout.isatty() else 1000)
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
        print(re.sub(r" +\n", "\n", drawn.get()), end="")


def markdown(view: View) -> str:
    def escaped(text: str) -> str:
        # A word joiner after ":", "@" and "www" keeps a renderer from making a link of the text.
        text = re.sub(r"(:(?=//)|@|www(?=\.))", "\\1\u2060", " ".join(text.split()), flags=re.IGNORECASE)
        return "".join(f"\\{char}" if char in MARKDOWN_SPECIALS else char for char in text)

    lines = [f"| {' | '.join(map(escaped, row))} |" for row in (view.headers, *view.rows)]
    lines.insert(1, "|---" * len(view.headers) + "|")
    return f"### {escaped(view.title)}\n\n" + ("\n".join(lines) if view.rows else view.when_empty)


MARKDOWN_SPECIALS = set(string.punctuation) - set(",.-+%:;/='\"?")


def write_csv(target: TextIO, headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def cell(value: Any) -> Any:
        risky = isinstance(value, str) and (value.lstrip()[:1] in tuple("=+-@") or value[:1] in ("\t", "\r"))
        return f"'{value}" if risky else value

    writer = csv.writer(target, lineterminator="\n")
    writer.writerow(map(cell, headers))
    writer.writerows(map(cell, row) for row in rows)


def write_json(target: TextIO, headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    def plain(value: Any) -> Any:
        if isinstance(value, Decimal):
            return float(value)
        return value.isoformat() if hasattr(value, "isoformat") else str(value)

    keys: list[str] = []
    for header in headers:  # a repeated name gets a number, as in DuckDB, or its first column would be lost
        keys.append(next(key for n in count() if (key := f"{header}_{n}" if n else header) not in keys))
    # JSON has no NaN or infinity, which a query can still produce.
    text = json.dumps([dict(zip(keys, row, strict=True)) for row in rows], default=plain)
    print(json.dumps(json.loads(text, parse_constant=lambda _: None), indent=2), file=target)
