"""A run's working database, in which every row read gets its outcome. It lives as long as the run."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from commonshock.settings.config import Config
from commonshock.sources import NOT_CLAIMS
from commonshock.sql import statement
from commonshock.store.database import Connection, connect, insert, literal
from commonshock.store.warehouse.history import Extract
from commonshock.store.warehouse.line_names import LineNames, line_names
from commonshock.store.warehouse.rates import rate_rows

VALUED_LATER = "valued after the as-of date"


@contextmanager
def open_ledger(scratch: Path, warehouse: Path) -> Iterator[Connection]:
    """A new database in `scratch`, from which the warehouse's tables can be read too."""
    with connect(scratch / "working.duckdb") as connection:
        connection.execute("SET preserve_insertion_order = false")
        connection.execute(f"ATTACH {literal(warehouse)} AS warehouse (READ_ONLY)")
        connection.execute("SET search_path = 'main,warehouse.main'")
        yield connection


def build_ledger(connection: Connection, config: Config, extracts: Sequence[Extract], as_of: date | None) -> LineNames:
    """Match rows to lines and to claims, in the study's currency and as they were known on the day `as_of`."""
    connection.execute(statement("claims/ledger/tables"))
    insert(connection, "not_claims", ([problem] for problem in (*NOT_CLAIMS, VALUED_LATER)))
    insert(connection, "extracts", _extract_rows(config, extracts, as_of))
    insert(connection, "rates", rate_rows(connection, config, extracts))
    lines = line_names(connection, config, extracts)
    insert(connection, "spellings", lines.spellings)
    connection.execute(statement("claims/ledger/single_rows"))
    if connection.execute("FROM recurring LIMIT 1").fetchall():
        connection.execute(statement("claims/ledger/restated_claims"))
        if any(source.mode == "transactions" for source in config.source):
            connection.execute(statement("claims/ledger/transactions"))
    if any(source.claim_id and (source.keep or source.drop) for source in config.source):
        connection.execute(statement("claims/ledger/voided_claims"))
    return lines


def id_advice(extract: Extract) -> str:
    """What to do about rows that share an id. Adding up a claim's valuations would multiply its loss."""
    if column := extract.reading.unmapped_valuations:
        return f'the file has a row for each claim and valuation, so set as_of = "{column}"'
    if extract.is_history:
        return "give each claim one row at each valuation, or choose among its rows with `keep`"
    if extract.reading.has_running_totals:
        return "they look like a claim's valuations, so name their dates with `as_of`, or choose one with `keep`"
    return 'if they are movements on a claim, set mode = "transactions"'


def _extract_rows(config: Config, extracts: Sequence[Extract], as_of: date | None) -> Iterator[tuple[object, ...]]:
    """In the order of the columns of `extracts`, in `sql/claims/ledger/tables.sql`."""
    stated_month = config.study.year_end_month
    tables_before = 0
    for position, extract in enumerate(extracts):
        source = config.source[extract.source]
        yield (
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
            extract.is_history,
            as_of,
            stated_month if isinstance(stated_month, int) else 12,
            list(extract.reading.sheets),
            tables_before,
            id_advice(extract),
        )
        tables_before += len(extract.tables)
