"""Which files a source's patterns name."""

from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from os.path import abspath
from pathlib import Path
from unicodedata import normalize

from commonshock.errors import CommonshockError

LITTER_PREFIXES = (".", "~$")
DOWNLOAD_SUFFIXES = (".crdownload", ".download", ".filepart", ".opdownload", ".part", ".partial")
LITTER_SUFFIXES = (*DOWNLOAD_SUFFIXES, ".lock", ".lnk", ".swp", ".tmp", ":zone.identifier", "~")
LITTER_NAMES = frozenset({"__macosx", "desktop.ini", "ehthumbs.db", "icon\r", "thumbs.db"})


def is_litter(name: str) -> bool:
    """Whether a name is that of a hidden file, a lock, an unfinished download or the like."""
    name = name.casefold()
    return name.startswith(LITTER_PREFIXES) or name.endswith(LITTER_SUFFIXES) or name in LITTER_NAMES


def find_files(root: Path, patterns: Sequence[str]) -> list[Path]:
    """The files that the patterns name, sorted. Patterns are relative to `root`, or absolute."""
    found: set[Path] = set()
    for pattern in patterns:
        start, parts = _start_and_parts(root, pattern)
        found.update(_walk(start, parts))
    files = [path for path in found if path.is_file() and not is_litter(path.name)]
    # Windows would sort paths without regard to case, and so give the loads other numbers.
    return sorted(files, key=lambda path: path.parts)


def matches(root: Path, path: Path, patterns: Sequence[str]) -> bool:
    """Whether `find_files` would list this path, if it existed."""
    path = _absolute(root / path)
    if is_litter(path.name):
        return False
    for pattern in patterns:
        start, parts = _start_and_parts(root, pattern)
        if path.is_relative_to(start) and _fits(path.relative_to(start).parts, parts):
            return True
    return False


def _absolute(path: Path) -> Path:
    return Path(abspath(path))  # noqa: PTH100 - resolve() would replace a link's name with its target's


def _start_and_parts(root: Path, pattern: str) -> tuple[Path, tuple[str, ...]]:
    """The folder that a pattern starts from, which is taken literally, and the parts to match below it."""
    root = _absolute(root)
    whole = _absolute(root / Path(pattern.replace("\\", "/")).expanduser())
    start = next(folder for folder in (root, *root.parents, Path(whole.anchor)) if whole.is_relative_to(folder))
    parts = whole.relative_to(start).parts
    if parts and parts[-1] == "**":  # "inbox/**" means every file below the inbox
        parts = (*parts, "*")
    return start, parts


def _is_literal(part: str) -> bool:
    return not any(sign in part for sign in "*?[")


def _name_fits(name: str, part: str) -> bool:
    """Case does not matter. A name such as "c [final].csv" also fits itself, though its brackets are wildcards."""
    name = normalize("NFC", name).casefold()
    part = normalize("NFC", part).casefold()
    return name == part or (not is_litter(name) and fnmatchcase(name, part))


def _fits(names: Sequence[str], parts: Sequence[str]) -> bool:
    """Whether the steps of a path fit the parts of a pattern, in which `**` stands for any number of folders."""
    if not names or not parts:
        return not names and not parts
    if parts[0] == "**":
        return _fits(names, parts[1:]) or (not is_litter(names[0]) and _fits(names[1:], parts))
    return _name_fits(names[0], parts[0]) and _fits(names[1:], parts[1:])


def _walk(path: Path, parts: Sequence[str]) -> Iterator[Path]:
    """All that is below `path` and fits the parts of a pattern. `**` follows no links."""
    if not parts:
        yield path
    elif not path.is_dir():
        return
    elif parts[0] == "**":
        yield from _walk(path, parts[1:])
        for child in _children(path):
            if not is_litter(child.name) and not child.is_symlink():
                yield from _walk(child, parts)
    elif len(parts) > 1 and _is_literal(parts[0]) and (path / parts[0]).is_dir():
        yield from _walk(path / parts[0], parts[1:])  # a folder may be entered where it may not be listed
    else:
        for child in _children(path):
            if _name_fits(child.name, parts[0]):
                yield from _walk(child, parts[1:])


def _children(folder: Path) -> list[Path]:
    try:
        return list(folder.iterdir())
    except OSError as error:
        raise CommonshockError(
            f"The folder {folder} cannot be listed: {error.strerror}.\nCheck its permissions, or narrow `files`."
        ) from error
