"""A run's working database, in which every row read gets its outcome. It lives as long as the run."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from commonshock.errors import DataError
from commonshock.names import name_key
from commonshock.settings.config import Config
from commonshock.sources import NOT_CLAIMS
from commonshock.sql import statement
from commonshock.store.database import Connection, connect, fetch, insert, literal
from commonshock.store.warehouse.history import Extract

MOST_LINES = 1000


@contextmanager
def open_ledger(scratch: Path, warehouse: Path) -> Iterator[Connection]:
    with connect(scratch / "working.duckdb") as connection:
        connection.execute("SET preserve_insertion_order = false")
        connection.execute(f"ATTACH {literal(warehouse)} AS warehouse (READ_ONLY)")
        connection.execute("SET search_path = 'main,warehouse.main'")
        yield connection


def build_ledger(connection: Connection, config: Config, extracts: Sequence[Extract]) -> list[str]:
    """Match rows to lines and to claims. Gives the lines' names; a line's id is its place among them."""
    connection.execute(statement("claims/ledger/tables"))
    insert(connection, "not_claims", ([problem] for problem in NOT_CLAIMS))
    insert(connection, "extracts", (_extract_row(config, *numbered) for numbered in enumerate(extracts)))
    lines, spellings = _lines(connection, config, extracts)
    insert(connection, "spellings", spellings.items())
    for step in ("single_rows", "restated_claims", "transactions"):
        connection.execute(statement(f"claims/ledger/{step}"))
    return lines


def _extract_row(config: Config, position: int, extract: Extract) -> tuple[object, ...]:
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
    """A line is shown as the configuration spells it, else as most rows do."""
    uses: dict[str, Counter[str]] = defaultdict(Counter)
    found = fetch(connection, "claims/warehouse/spellings", readings=[extract.reading_id for extract in extracts])
    for row in found:
        uses[name_key(row["spelling"])][row["spelling"]] = row["rows"]
    if len(uses) > MOST_LINES:
        columns = ", ".join(sorted({f'"{source.line}"' for source in config.source if source.line}))
        raise DataError(
            f"The line column {columns} has more than {MOST_LINES:,} different values, which is the limit.\n"
            "Set line to the column that names the line of business, or use line_name."
        )
    fixed = [source.line_name for source in config.source if source.line_name]
    for name in fixed:
        uses[name_key(name)][name] += 0
    configured = {name_key(name): name for name in (*fixed, *(config.study.lines or ()), *config.line)}
    keys = sorted(uses)
    names = [configured.get(key) or " ".join(max(sorted(uses[key]), key=uses[key].__getitem__).split()) for key in keys]
    return names, {spelling: line_id for line_id, key in enumerate(keys) for spelling in uses[key]}
