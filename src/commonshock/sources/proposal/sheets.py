"""Which sheets of a new workbook hold the claims."""

from collections.abc import Sequence

from commonshock.settings.source import EVERY_SHEET, Mapping
from commonshock.sources.columns import header_words as words
from commonshock.sources.columns.header import Header
from commonshock.sources.columns.header_words import score
from commonshock.sources.messages import quoted, quoted_list

# A sheet is a selection from another if that has this share of its claims.
REPEATED_SHARE = 0.5


def leading_sheet(headers: Sequence[Header]) -> Header:
    """The best of the sheets whose like ones have the most rows between them."""

    def merit(header: Header) -> tuple[bool, int, int, int]:
        has_rows, roles_named, rows = _sheet_merit(header)
        with_like_sheets = sum(other.sheet.text.lines for other in headers if not other.missing(header.unique_names))
        return has_rows, roles_named, with_like_sheets, rows

    return max(headers, key=merit)


def _sheet_merit(header: Header) -> tuple[bool, int, int]:
    """The best sheet has rows; then it names both a loss date and an amount; then it is the longest."""
    if not header.sample:
        return False, 0, header.sheet.text.lines
    roles_named = [role for role in (words.LOSS_DATE, words.AMOUNT) if has_column_for(header, role)]
    return True, len(roles_named), header.sheet.text.lines


def has_column_for(header: Header, role: words.Weights) -> bool:
    return any(score(name, role) > 0 for name in header.names)


def sheets_to_read(
    best: Header, headers: Sequence[Header], mapping: Mapping, notes: list[str]
) -> str | tuple[str, ...]:
    """All that have the mapped columns, but for those that only repeat another's claims."""
    alike = [each for each in headers if each.sample and not each.missing(mapping.mapped_columns)]
    longest_first = sorted(alike, key=lambda header: (header is not best, -header.sheet.text.lines))
    chosen: list[Header] = []
    for header in longest_first:
        original = next((other for other in chosen if _repeats(header, other, mapping)), None)
        if original:
            notes.append(f"Sheet {_name(header)} repeats claims of {_name(original)}, and is left out.")
        else:
            chosen.append(header)
    if others := [header.sheet.name or "" for header in headers if header not in alike]:
        notes.append(f"Other sheets: {quoted_list(others)}.")

    names = tuple(header.sheet.name or "" for header in headers if header in chosen)
    if len(names) < 2:
        return best.sheet.name or ""
    notes.append(f"The sheets {quoted_list(names)} have the same columns, and are all read.")
    if not mapping.line:
        notes.append("If each sheet is a line of business, give each a [[source]] with its own line_name.")
    return EVERY_SHEET if len(chosen) == len(alike) else names


def _name(header: Header) -> str:
    return quoted(header.sheet.name or "")


def _repeats(header: Header, other: Header, mapping: Mapping) -> bool:
    columns = (mapping.loss_date, *mapping.amount)

    def claims(of: Header) -> set[tuple[str, ...]]:
        return set(zip(*map(of.sample_of, columns), strict=True))

    return len(claims(header) & claims(other)) >= REPEATED_SHARE * len(claims(header))
