"""Matching the names that people type: columns, lines and configuration keys."""

import difflib
import re
import unicodedata
from collections.abc import Iterable


def name_key(name: str) -> str:
    """The form under which two spellings are one name: no case, no runs of white space."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def line_key(name: str) -> str:
    """The same for lines, which neither punctuation at the ends nor the form of a letter tells apart."""
    if re.fullmatch(r"[a-z]{1,3}-", name_key(name)):
        return name_key(name)  # a grade, such as AA-
    letters = [letter for letter in unicodedata.normalize("NFKC", name) if unicodedata.category(letter) != "Cf"]
    punctuation = "".join(letter for letter in letters if unicodedata.category(letter).startswith("P"))
    return name_key("".join(letters)).strip(f" {punctuation}") or name_key(name)


def without_accents(text: str) -> str:
    """As in "Annee" for "Année"."""
    return "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, with a space before it; empty if none is near."""
    by_key = {name_key(candidate): candidate for candidate in known}
    nearest = difflib.get_close_matches(name_key(name), by_key, n=1, cutoff=0.5)
    return f' Did you mean "{by_key[nearest[0]]}"?' if nearest else ""


def listed(names: Iterable[str], most: int = 6) -> str:
    """As in "a, b and c". A list of more than `most` is cut short, as in "a, b and 7 others"."""
    shown = list(names)
    if len(shown) > most:
        shown = [*shown[: most - 1], f"{len(shown) - most + 1:,} others"]
    if len(shown) < 2:
        return "".join(shown)
    return f"{', '.join(shown[:-1])} and {shown[-1]}"


def listed_in_quotes(names: Iterable[str], most: int = 6) -> str:
    """The same, for names that may hold spaces or commas themselves."""
    return listed((f'"{name}"' for name in names), most)
