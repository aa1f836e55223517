"""Putting a user's file and its text into a message."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from commonshock.errors import DataError
from commonshock.names import listed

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
    one_line = " ".join(text.split())
    shown = "".join(letter if letter.isprintable() else "?" for letter in one_line[:LONGEST_QUOTE])
    return f'"{shown}..."' if len(one_line) > LONGEST_QUOTE else f'"{shown}"'


def quoted_list(names: Iterable[str]) -> str:
    """A list of names from a file, each made safe to show."""
    return listed(map(quoted, names), most=LONGEST_LIST)
