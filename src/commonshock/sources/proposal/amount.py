"""Which column holds the cost of a claim, or which columns add up to it, by their names and their arithmetic."""

import json
from collections.abc import Mapping, Sequence
from itertools import combinations

import duckdb
import numpy as np
from numpy.typing import NDArray

from commonshock.errors import DataError
from commonshock.sources.columns import header_words as words
from commonshock.sources.columns.header import Header
from commonshock.sources.columns.header_words import score, words_of
from commonshock.sources.messages import quoted, quoted_list
from commonshock.sources.proposal.profiles import MOSTLY, ColumnProfile, alternatives_note
from commonshock.sql import statement

Samples = Mapping[str, NDArray[np.float64]]
"""Each column's values in the sample."""

MOST_COMPARED = 10
ROUNDING = 0.02
# A column is the sum of others if it is so in this share of the rows. It is another's twin if they agree in the second.
SHARE_OF_A_SUM, SHARE_OF_A_TWIN = 0.9, 0.2


def amount_columns(
    con: duckdb.DuckDBPyConnection, header: Header, columns: Sequence[ColumnProfile], notes: list[str]
) -> tuple[str, ...]:
    numeric = [column for column in columns if column.numbers >= MOSTLY]
    possible = [column for column in numeric if _merit(column) >= 0]
    if not possible:
        raise DataError(
            f"no column holds amounts, among {quoted_list(column.name for column in columns)}.\n"
            "Write the source by hand, with `amount`."
        )
    ranked = sorted([column for column in possible if _merit(column) > 0] or possible, key=_merit, reverse=True)
    names = [column.name for column in ranked]
    compared = sorted((column for column in numeric if _merit(column) >= -1), key=_merit, reverse=True)[:MOST_COMPARED]
    numbers = {column.name: sample_numbers(con, header, column.name) for column in compared}

    parts = _parts_by_name(names)
    if len(parts) == 1:
        parts += _like_parts(parts[0], names, numbers)
    if len(parts) == 1 and _is_only_outstanding(parts[0]):
        # A reserve is never the whole cost, so the likeliest other amount is taken as what was paid.
        parts = [name for name in names if not _is_only_outstanding(name)][:1] + parts
        notes.append(f"{quoted(parts[-1])} is only what is still to be paid. Check that the amount has the rest.")
    if total := _total_of(parts, names, numbers):
        parts = [total]
    if len(parts) > 1:
        notes.append("The amount is a sum of columns. Check that none of them includes another.")
    if score(parts[0], words.AMOUNT) == 0:
        notes.append(f"Check that {quoted(parts[0])} is the cost of the claim: its name does not say so.")
    notes += alternatives_note("amount", [column for column in ranked if column.name not in parts])
    recoveries = [column.name for column in numeric if score(column.name, words.RECOVERY) and column.name not in parts]
    if recoveries:
        notes.append(f"If the amount is before recoveries, `less` can take off {quoted_list(recoveries)}.")
    return tuple(parts)


def sample_numbers(con: duckdb.DuckDBPyConnection, header: Header, name: str) -> NDArray[np.float64]:
    found = con.execute(statement("sources/sample_numbers"), {"cells": json.dumps(header.sample_of(name))})
    return np.nan_to_num(np.asarray(found.fetchnumpy()["number"], dtype=float), posinf=0, neginf=0)


def _merit(column: ColumnProfile) -> float:
    """The name's score. Where the name says nothing, a column with cents ranks above one without."""
    by_name = score(column.name, words.AMOUNT)
    if by_name == 0 and column.fractions > 0:
        return 0.5
    return by_name


def _parts_by_name(ranked: Sequence[str]) -> list[str]:
    """The likeliest column alone, unless it is only what is paid or outstanding: a claim costs the sum of both."""
    best = ranked[0]
    paid = [name for name in ranked if score(name, words.PAID)]
    outstanding = [name for name in ranked if score(name, words.OUTSTANDING)]
    if score(best, words.WHOLE):
        other_outstanding = [name for name in outstanding if name != best]
        return [best, *other_outstanding[:1]] if best in paid else [best]
    if paid and best in paid + outstanding:
        total_paid = [name for name in paid if score(name, words.WHOLE)]
        parts = (total_paid[:1] or paid) + outstanding
        return list(dict.fromkeys(parts))  # each once
    return [best]


def _is_only_outstanding(name: str) -> bool:
    return bool(score(name, words.OUTSTANDING)) and not score(name, words.WHOLE)


def _like_parts(best: str, ranked: Sequence[str], numbers: Samples) -> list[str]:
    """The columns that are named as the best one but for their kind of cost, as "Medical Incurred" is."""
    if score(best, words.TOTAL) or best not in numbers:
        return []
    own_words = set(words_of(best))
    parts = []
    for name in (name for name in ranked if name in numbers):
        shared = own_words & set(words_of(name))
        differing = " ".join(own_words ^ set(words_of(name)))
        has_own_kind = own_words > shared and set(words_of(name)) > shared
        is_one_measure = score(" ".join(shared), words.MEASURE) > 0 and not score(differing, words.MEASURE)
        is_other_version = any(score(differing, kind) for kind in (words.VERSION, words.TOTAL, words.RECOVERY))
        is_twin = _agree(numbers[name], numbers[best]) >= SHARE_OF_A_TWIN
        if has_own_kind and is_one_measure and not (is_other_version or is_twin):
            parts.append(name)
    return parts


def _total_of(parts: Sequence[str], ranked: Sequence[str], numbers: Samples) -> str | None:
    """The column that is the sum of these and perhaps of others, if the file has one."""
    if not numbers.keys() >= set(parts) or (len(parts) == 1 and score(parts[0], words.TOTAL)):
        return None
    chosen = np.sum([numbers[part] for part in parts], axis=0)
    for total in (name for name in ranked if name in numbers and name not in parts):
        others = [name for name in numbers if name != total and name not in parts and numbers[name].any()]
        others = [name for name in others if not score(name, words.RECOVERY)]
        for count in range(int(len(parts) == 1), len(others) + 1):
            for further in combinations(others, count):
                added = chosen + sum(numbers[name] for name in further)
                # A part that is nearly always 0 proves nothing by the rows in which it is.
                tells = added != numbers[parts[0]]
                if _agree(numbers[total][tells], added[tells]) >= SHARE_OF_A_SUM:
                    return total
    return None


def _agree(first: NDArray[np.float64], second: NDArray[np.float64]) -> float:
    """The share of the rows in which they are equal, of those in which either is not zero."""
    counted = (first != 0) | (second != 0)
    return float(np.mean(np.abs(first - second)[counted] <= ROUNDING)) if counted.any() else 0.0
