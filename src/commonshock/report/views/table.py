"""A small table of text, ready to be shown."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

# A number, an amount such as 1.25m, an interval such as "0.1 to any", or a change with its error or a mark, or noise.
FIGURE = re.compile(r"noise|[-+\d,.%e ]*(k|m|bn|tn)?( to (any|[-\d,.%]+)| ± \S+| \(noise\))?")


@dataclass(frozen=True)
class View:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    when_empty: str = "None."
    has_names_as_headers: bool = False
    """Such headers are users' names, and are shown as they are spelt."""

    def in_currency(self, currency: str | None) -> Self:
        """For a table of amounts: with the currency in its title, if one is configured."""
        return replace(self, title=f"{self.title} (amounts in {currency})") if currency else self

    @property
    def columns(self) -> list[Sequence[str]]:
        return list(zip(*self.rows, strict=True))

    @property
    def numeric(self) -> list[bool]:
        """For each column, whether it holds figures, which are set to the right."""
        return [all(FIGURE.fullmatch(cell) for cell in cells) for cells in self.columns]
