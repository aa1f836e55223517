"""The SQL statements, one file each, opening with a comment that needs no Python to follow.

`statement` is the way in. The folders follow a run:

    sources/        from a file's text to typed rows, in the warehouse's `extract_rows`
    claims/         from those rows to claims, by way of a ledger that gives every row its outcome
    experience/     from the claims to each line's annual figures
    treaties/, risk_factors/, industry/
                    what each of those studies asks of its data
    publishing/     the results database
    migrations/     the warehouse's own tables; a script that has been released is never changed

`$name` in a statement is a value that is bound when it runs. In `sources/`, `{name}` is a slot for a piece of our own
SQL, such as the place of a column in the file at hand. To read the statements, start with `claims/ledger/tables.sql`
and `experience/tables.sql`, which define the tables that the others use.
"""

from functools import cache
from importlib.resources import files


@cache
def statement(name: str) -> str:
    """The text of `sql/<name>.sql`. Values go in as bound parameters, never by formatting."""
    return files(__name__).joinpath(f"{name}.sql").read_text(encoding="utf-8")
