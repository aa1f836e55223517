"""The SQL statements, one file each."""

from functools import cache
from importlib.resources import files


@cache
def statement(name: str) -> str:
    """The text of `sql/<name>.sql`. Values go in as bound parameters, never by formatting."""
    return files(__name__).joinpath(f"{name}.sql").read_text(encoding="utf-8")
