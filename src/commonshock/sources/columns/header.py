"""A table's header: the names of its columns, in one row or two, and the rows around it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from commonshock.errors import DataError
from commonshock.names import name_key
from commonshock.sources import limits
from commonshock.sources.columns.header_rows import cleaned, filled_cells, headings_over, is_upper_row
from commonshock.sources.files.records import Record
from commonshock.sources.files.sheet import Sheet
from commonshock.sources.messages import quoted, quoted_list


@dataclass(frozen=True)
class Header:
    """In a header of two rows, a column is named by both joined, or by either where that tells it from the others."""

    sheet: Sheet
    delimiter: str
    top: list[Record]
    """The first rows of the sheet."""
    row: int
    """Its last row, counted from 1. It is 0 where the file has none."""
    stated_names: tuple[str, ...] = ()
    """The user's `columns`, for such a file."""

    @cached_property
    def _lower(self) -> list[str]:
        lower = cleaned(self.stated_names or self.top[self.row - 1])
        return lower + [""] * (len(self._upper) - len(lower))

    @cached_property
    def _upper(self) -> list[str]:
        """The row above, if it could be a part of the header."""
        if self.row < 2 or not is_upper_row(self.top[self.row - 2], self.top[self.row - 1]):
            return []
        return cleaned(self.top[self.row - 2])

    @cached_property
    def _headings(self) -> list[str]:
        """For each column, the name above it or across it."""
        merged = [cell for cell in self.sheet.merged_cells if cell.top == self.row - 2]
        return headings_over(self._upper, self._lower, merged)

    @cached_property
    def _joined(self) -> list[str]:
        pairs = zip(self._headings, self._lower, strict=True)
        return [" ".join(dict.fromkeys(filter(None, pair))) for pair in pairs]

    @cached_property
    def has_two_rows(self) -> bool:
        """A row above a complete header is more often a remark, unless it has a heading for every column."""
        if not self._upper:
            return False
        lacks_names = any(heading and not name for heading, name in zip(self._headings, self._lower, strict=True))
        named = list(filter(None, self._lower))
        tells_apart = len(set(named)) < len(set(filter(None, self._joined)))
        heads_only_some = not self._upper[0] and bool(self._lower[0])
        return lacks_names or tells_apart or heads_only_some or filled_cells(self._upper) >= len(named)

    @cached_property
    def names(self) -> list[str]:
        return self._joined if self.has_two_rows else self._lower

    @cached_property
    def sample(self) -> list[Record]:
        """The first rows under the header that fill more than one cell."""
        return [record for record in self.top[self.row :] if filled_cells(record) > 1]

    def sample_of(self, name: str) -> list[str]:
        """A column's cell in each row of the sample."""
        place = self.position(name)
        return [record[place].strip() if place < len(record) else "" for record in self.sample]

    @cached_property
    def unique_names(self) -> list[str]:
        """A name that two columns share could not be put in a mapping."""
        return [name for name in self.names if name and len(self._places(name)) == 1]

    @cached_property
    def width(self) -> int:
        """The fields in a sound row. Some systems end just the header, or just the rows, with a delimiter."""
        last_named = max(place for place, name in enumerate(self.names, 1) if name)
        widths = Counter(len(record) for record in self.sample or [self.names])
        [(usual_width, _)] = widths.most_common(1)
        usual_rows = [record for record in self.sample if len(record) == usual_width]
        has_cells_past_header = any(filled_cells(record[len(self.names) :]) for record in usual_rows)
        if last_named <= usual_width <= limits.COLUMNS and not has_cells_past_header:
            return usual_width
        return len(self.names)

    def position(self, name: str) -> int:
        """The place of a column, counted from 0."""
        places = self._places(name)
        if len(places) == 1:
            return places[0]
        parts = [self._joined[place] for place in places]
        if len(set(map(name_key, parts))) < len(parts):
            raise DataError(
                f"row {self.row} has {len(places)} columns named {quoted(name)}.\nRename all but the one to be read."
            )
        raise DataError(
            f"the header has two rows, and {quoted(name)} stands for {len(parts)} columns: {quoted_list(parts)}.\n"
            "Name one of those, or for an amount list the ones to be added."
        )

    def missing(self, names: Sequence[str]) -> list[str]:
        """Those of the `names` that are not columns here."""
        return [name for name in names if not self._places(name)]

    def _places(self, name: str) -> list[int]:
        return self._places_by_key.get(name_key(name), [])

    @cached_property
    def _places_by_key(self) -> dict[str, list[int]]:
        """A joined name comes before a name in the lower row, and that before a heading."""
        by_key: dict[str, list[int]] = {}
        headings = self._headings if self.has_two_rows else []
        rows = (headings, self._lower, self._joined) if self.has_two_rows else (self._joined, self._lower)
        for row in rows:
            in_row: dict[str, list[int]] = {}
            for place, name in enumerate(row):
                in_row.setdefault(name_key(name), []).append(place)
            by_key |= in_row
        return by_key
