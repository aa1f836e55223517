"""An event loss table, under the names that catastrophe models give its columns."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import duckdb
import numpy as np
from numpy.typing import NDArray

from commonshock.errors import DataError
from commonshock.model.distributions.severity.event_losses import EventTable
from commonshock.names import name_key
from commonshock.settings.catastrophes import EventTableFile
from commonshock.sources.columns.currencies import currency_of
from commonshock.sources.columns.currency_column import currency_column
from commonshock.sources.columns.header import Header
from commonshock.sources.columns.header_search import candidate_headers
from commonshock.sources.columns.workbench import workbench
from commonshock.sources.files.formats import read_sheets
from commonshock.sources.messages import about, quoted, quoted_list
from commonshock.sources.readers.small_tables import ColumnKinds, TableRow, read_table
from commonshock.sql import statement

_SD = "(sd|std|stdev|stddev|stddeviation|standarddeviation|sigma|sdloss|losssd)"
# Patterns for a name in lower case, without its spaces and punctuation.
USUAL_NAMES = {
    "rate": "(annual|event|occurrence|poisson)?(rate|freq|frequency)|lambda",
    "mean": "(event)?(mean|meanloss|loss|lossmean|expectedloss|averageloss|perspvalue)"
    "|(gross|groundup|net|gu)(mean)?loss",
    "sd": f"(total)?{_SD}(total)?",
    "independent": f"{_SD}(i|ind|indep|independent|uncorrelated)|(ind|indep|independent|uncorrelated){_SD}",
    "correlated": f"{_SD}(c|cor|corr|correl|correlated)|(cor|corr|correlated){_SD}",
    "exposure": "exposure(value|amount)?|exp|expvalue|exposedvalue|tiv|max(imum)?loss|impactedexposure",
    "event": "event(id|no|number)?|id",
}
UNIT = re.compile(r"[(\[]\s*([A-Z]{3}|\W)\s*[)\]]")
# A column that is not read, and has such a name, may hold the secondary uncertainty.
LIKE_A_DEVIATION = re.compile(r"sd|std|deviation|sigma|^cv$|variance")
LIKE_AN_EXPOSURE = re.compile("expos|insured|limit")


class EventColumns(NamedTuple):
    rate: str
    mean: str
    deviations: tuple[str, ...]
    exposure: str | None
    event: str | None
    unread: tuple[str, ...]
    """Those that may hold the secondary uncertainty."""
    currencies: tuple[str, ...] = ()


def read_event_table(
    con: duckdb.DuckDBPyConnection, path: Path, settings: EventTableFile, *, name: str, scratch: Path
) -> tuple[EventTable, EventColumns]:
    """One row that no event could have refuses the file."""
    stated = [column for column in (settings.rate, settings.mean, *(settings.sd or ()), settings.exposure) if column]
    with workbench(con, name, scratch) as folder:
        headers = candidate_headers(read_sheets(path, folder, settings.encoding, stated), settings, stated)
        header = max(headers, key=lambda each: (not each.missing(stated), len(_usual("rate", each.names))))
        columns = _columns(settings, header.names)
        columns = columns._replace(currencies=_currencies(con, header, columns.mean))
    numbers = [columns.rate, columns.mean, *columns.deviations, *filter(None, [columns.exposure])]
    kinds: ColumnKinds = {**dict.fromkeys(filter(None, [columns.event]), "text"), **dict.fromkeys(numbers, "number")}
    rows = read_table(con, path, settings, kinds, name=name, scratch=scratch)
    with about(name):
        table = _checked(rows, columns)
        _refuse_repeated_events(rows, columns.event)
    return table, columns


def _plain(name: str) -> str:
    """Without a unit in brackets, such as (USD)."""
    return re.sub(r"[\W_]", "", UNIT.sub("", name).casefold())


def _usual(role: str, names: Sequence[str]) -> list[str]:
    return [name for name in names if re.fullmatch(USUAL_NAMES[role], _plain(name))]


def _columns(settings: EventTableFile, names: Sequence[str]) -> EventColumns:
    def one_for(role: str, key: str) -> str | None:
        found = _usual(role, names)
        if len(found) > 1:
            raise DataError(f"several columns could be the {key}: {quoted_list(found)}.\nName one with `{key}`.")
        return found[0] if found else None

    rate, mean = settings.rate or one_for("rate", "rate"), settings.mean or one_for("mean", "mean")
    if not (rate and mean):
        key = "mean" if rate else "rate"
        raise DataError(f"no column is named as the {key}, among {quoted_list(names)}.\nName it with `{key}`.")
    deviations = settings.sd
    if not deviations:
        whole = one_for("sd", "sd")
        parts = (one_for("independent", "sd"), one_for("correlated", "sd"))
        deviations = (whole,) if whole else tuple(filter(None, parts))
    exposure = settings.exposure or (one_for("exposure", "exposure") if deviations else None)
    read = set(map(name_key, (rate, mean, *deviations, exposure or "")))
    unread = [name for name in names if name_key(name) not in read]
    # Beside a whole deviation, its parts say nothing new.
    is_whole = bool(settings.sd) or any(name in _usual("sd", names) for name in deviations)
    may_matter = [name for name in unread if not is_whole and LIKE_A_DEVIATION.search(_plain(name).replace("usd", ""))]
    may_matter += [name for name in unread if deviations and not exposure and LIKE_AN_EXPOSURE.search(_plain(name))]
    event = next(iter(_usual("event", names)), None)
    return EventColumns(rate, mean, deviations, exposure, event, tuple(may_matter))


def _currencies(con: duckdb.DuckDBPyConnection, header: Header, mean: str) -> tuple[str, ...]:
    """Those that the first rows show: in the name of the losses' column, on the losses, or in a column of their own."""
    column = currency_column(con, header)
    cells = [*UNIT.findall(mean), *(header.sample_of(column) if column else ())]
    if not header.missing([mean]):
        cells += [re.sub(r"[-+\d\s.,']|(?<=\d)[eE](?=[-+\d])", "", cell) for cell in header.sample_of(mean)]
    found = con.execute(statement("sources/currency_cells"), {"cells": json.dumps(sorted(set(cells)))}).fetchall()
    return tuple(sorted({currency_of(sign) for (sign,) in found}))


def _checked(rows: Sequence[TableRow], columns: EventColumns) -> EventTable:
    def refuse(is_wrong: NDArray[np.bool_], fault: str, remedy: str = "Correct it.") -> None:
        if is_wrong.any():
            row = rows[int(np.argmax(is_wrong))]
            cells = ", ".join(
                f"{column} {value:,.10g}" for column, value in row.values.items() if isinstance(value, float)
            )
            raise DataError(f"row {row.row_number} has {fault} ({cells}).\n{remedy}")

    def numbers(column: str, what: str, blank: float | None = None) -> NDArray[np.float64]:
        values = np.array([row.values[column] for row in rows], dtype=float)
        if blank is None:
            refuse(np.isnan(values), f"no {what}")
        refuse(values < 0, f"a negative {what}")
        return np.where(np.isnan(values), blank or 0.0, values)

    deviations = [numbers(column, "standard deviation", blank=0.0) for column in columns.deviations]
    table = EventTable(
        rates=numbers(columns.rate, "rate") / (100 if re.search("(?i)%|per ?cent", columns.rate) else 1),
        means=numbers(columns.mean, "mean loss"),
        deviations=np.sum(deviations, axis=0) if deviations else np.zeros(len(rows)),
        exposures=numbers(columns.exposure, "exposure", np.inf) if columns.exposure else np.full(len(rows), np.inf),
    )
    refuse(table.means > table.exposures, "a mean loss above its exposure")
    refuse(
        (table.deviations > 0) & (table.deviations >= table.most_deviations),
        "a standard deviation that no beta distribution can have",
        "It must be below the square root of mean × (exposure − mean). Correct it, or the exposure.",
    )
    is_sum_of_the_rest = np.isclose(2 * table.rates, table.rates.sum()) & np.isclose(2 * table.means, table.means.sum())
    refuse(is_sum_of_the_rest & (len(rows) > 2), "the sum of the other rows", "If it is a total, delete it.")
    if columns.event:
        is_unnamed = np.array([not row.values[columns.event] for row in rows], dtype=bool)
        refuse(is_unnamed & ~is_unnamed.all(), "no event id", "If it is a total, delete it. If not, give it an id.")
    if not table.annual_average_loss > 0:
        raise DataError("no event has both a rate and a loss.\nCheck that it is the right file.")
    return table


def _refuse_repeated_events(rows: Sequence[TableRow], column: str | None) -> None:
    """Two rows of one event would strike in different years, and so thin the tail."""
    if not column:
        return
    uses = Counter(row.values[column] for row in rows)
    repeated = next((row for row in rows if row.values[column] and uses[row.values[column]] > 1), None)
    if repeated:
        raise DataError(
            f"event {quoted(str(repeated.values[column]))}, in row {repeated.row_number}, has more than one row.\n"
            "Export one row for each event, with the loss of the whole portfolio."
        )
