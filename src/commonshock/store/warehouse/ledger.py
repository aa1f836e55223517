"""A run's working database, in which every row read gets its outcome. It lives as long as the run."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from commonshock.errors import DataError
from commonshock.names import listed_in_quotes, name_key
from commonshock.settings.config import Config
from commonshock.sources import NOT_CLAIMS
from commonshock.sql import statement
from commonshock.store.database import Connection, connect, fetch, insert, literal
from commonshock.store.warehouse.history import Extract

MOST_LINES = 1000


@contextmanager
def open_ledger(scratch: Path, warehouse: Path) -> Iterator[Connection]:
    """A new database in `scratch`, from which the warehouse's tables can be read too."""
    with connect(scratch / "working.duckdb") as connection:
        connection.execute("SET preserve_insertion_order = false")
        connection.execute(f"ATTACH {literal(warehouse)} AS warehouse (READ_ONLY)")
        connection.execute("SET search_path = 'main,warehouse.main'")
        yield connection


def build_ledger(connection: Connection, config: Config, extracts: Sequence[Extract]) -> list[str]:
    """Match rows to lines and to claims. Gives the lines' names; a line's id is its place among them."""
    connection.execute(statement("claims/ledger/tables"))
    insert(connection, "not_claims", ([problem] for problem in NOT_CLAIMS))
    insert(
        connection, "extracts", (_extract_row(config, position, extract) for position, extract in enumerate(extracts))
    )
    lines, spellings = _lines(connection, config, extracts)
    insert(connection, "spellings", spellings.items())
    for step in ("single_rows", "restated_claims", "transactions"):
        connection.execute(statement(f"claims/ledger/{step}"))
    return lines


def _extract_row(config: Config, position: int, extract: Extract) -> tuple[object, ...]:
    """In the order of the columns of `extracts`, in `sql/claims/ledger/tables.sql`."""
    source = config.source[extract.source]
    return (
        position,
        extract.source,
        extract.reading_id,
        extract.file,
        extract.as_of,
        extract.is_dated,
        extract.batch,
        extract.replaced_by is not None,
        extract.reading.rows,
        source.mode,
        source.id_scope,
        source.line_name,
        source.max_rejected,
        source.allow_repeats,
    )


def _lines(connection: Connection, config: Config, extracts: Sequence[Extract]) -> tuple[list[str], dict[str, int]]:
    """The lines' names, and the line id of each spelling. "Motor" and "MOTOR " are one line.

    A line is shown as the configuration spells it, else as most rows do.
    """
    rows_by_spelling: dict[str, Counter[str]] = defaultdict(Counter)  # for each line's key
    readings = [extract.reading_id for extract in extracts]
    for row in fetch(connection, "claims/warehouse/spellings", readings=readings):
        rows_by_spelling[name_key(row["spelling"])][row["spelling"]] = row["rows"]
    if len(rows_by_spelling) > MOST_LINES:
        raise _too_many_lines(config)
    stated_by_sources = [source.line_name for source in config.source if source.line_name]
    for name in stated_by_sources:
        rows_by_spelling[name_key(name)].setdefault(name, 0)
    configured = {name_key(name): name for name in (*stated_by_sources, *(config.study.lines or ()), *config.line)}

    names = []
    line_ids = {}
    for line_id, key in enumerate(sorted(rows_by_spelling)):
        names.append(configured.get(key) or _commonest(rows_by_spelling[key]))
        for spelling in rows_by_spelling[key]:
            line_ids[spelling] = line_id
    return names, line_ids


def _commonest(rows_by_spelling: Counter[str]) -> str:
    """With single spaces. Of spellings that tie, it is the first in sorted order."""
    spelling = max(sorted(rows_by_spelling), key=lambda spelling: rows_by_spelling[spelling])
    return " ".join(spelling.split())


def _too_many_lines(config: Config) -> DataError:
    columns = listed_in_quotes(sorted({source.line for source in config.source if source.line}))
    return DataError(
        f"The line column {columns} has more than {MOST_LINES:,} different values, which is the limit.\n"
        "Set line to the column that names the line of business, or use line_name."
    )
