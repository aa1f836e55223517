"""Putting a user's file and its text into a message."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from commonshock.errors import DataError

LONGEST_QUOTE = 60
LONGEST_LIST = 30


@contextmanager
def about(name: str) -> Iterator[None]:
    """Start every refusal with the file's name, which the code inside therefore need not know."""
    try:
        yield
    except DataError as error:
        raise DataError(f"{name}: {error}") from error


def quoted(text: str) -> str:
    """Text from a file, on one line, of bounded length, and unable to steer a terminal."""
    plain = "".join(c if c.isprintable() else "?" for c in " ".join(text.split())[: LONGEST_QUOTE + 1])
    return f'"{plain[:LONGEST_QUOTE]}..."' if len(plain) > LONGEST_QUOTE else f'"{plain}"'


def listed(names: Iterable[str]) -> str:
    """Names from a file, quoted, with commas between."""
    shown = [quoted(name) for name in names]
    more = len(shown) - LONGEST_LIST
    return ", ".join(shown[:LONGEST_LIST]) + (f" and {more} more" if more > 0 else "")
