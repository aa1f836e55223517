"""Follow the tutorial as a reader would, from the page's own blocks. `make tutorial` and the tests both use this.

An `sh` block is run. A `toml` block with a source replaces the configuration, and any other is added to it. A `text`
block shows what the last command printed; under `<!-- only: A, B -->`, just the paragraphs that begin with A or B.
"""

import contextlib
import io
import re
import shlex
import shutil
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from commonshock import cli

ROOT = Path(__file__).parent.parent
PAGE = ROOT / "docs/tutorial.md"
FILES = "examples/tutorial"
WORKSPACE = "tutorial"
# Longer lines are wrapped, as a terminal would wrap them.
PAGE_WIDTH = 92
BLOCK = re.compile(r"^(?:<!-- only: (?P<only>[^\n]*) -->\n)?```(?P<kind>\w+)\n(?P<body>.*?)^```", re.DOTALL | re.M)


@dataclass(frozen=True)
class Output:
    """What the page shows of a command, beside what the command printed."""

    command: str
    shown: str
    printed: str
    span: tuple[int, int]
    """Where `shown` stands in the page."""


def follow(page: str, folder: Path) -> Iterator[Output]:
    """Carry out the page's steps in a folder that stands for the clone."""
    shutil.copytree(ROOT / FILES, folder / FILES)
    configuration = folder / WORKSPACE / "commonshock.toml"
    command = printed = ""
    for block in BLOCK.finditer(page):
        body = block["body"]
        if block["kind"] == "sh":
            for command in body.splitlines():
                printed = _run(command, folder)
        elif block["kind"] == "toml":
            kept = "" if "[[source]]" in body else configuration.read_text(encoding="utf-8")
            configuration.write_text(kept + body, encoding="utf-8")
        elif block["kind"] == "text":
            yield Output(command, body, _excerpt(printed, block["only"]), block.span("body"))


def _run(command: str, folder: Path) -> str:
    arguments = shlex.split(command)[1:]
    if arguments[0] == "report":
        arguments.append("--no-open")
    printed, errors = io.StringIO(), io.StringIO()
    with contextlib.chdir(folder), contextlib.redirect_stdout(printed), contextlib.redirect_stderr(errors):
        status = cli.main(arguments)
    if status:
        raise RuntimeError(f"`{command}` failed: {errors.getvalue()}")
    return printed.getvalue()


def _excerpt(printed: str, beginnings: str | None) -> str:
    lines = [textwrap.fill(line, PAGE_WIDTH, break_on_hyphens=False) for line in printed.splitlines()]
    paragraphs = "\n".join(lines).strip("\n").split("\n\n")
    if beginnings:
        paragraphs = [text for text in paragraphs if text.startswith(tuple(beginnings.split(", ")))]
    return "\n\n".join(paragraphs) + "\n"
