"""Workbooks as CSV, under a cap on memory and time."""

import json
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from commonshock.errors import DataError
from commonshock.sources import limits
from commonshock.sources.files.sheet import Export, MergedCell

SCRIPT = Path(__file__).with_name("workbook_script")
POLL_SECONDS = 0.02


def export_workbook(path: Path, folder: Path) -> list[Export]:
    """Every sheet of an xlsx, xls, xlsb or ods workbook."""
    log = folder / "workbook.log"
    with log.open("wb") as output:
        command = [sys.executable, "-P", str(SCRIPT), str(path), str(folder)]
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
    try:
        _watch(process)
    finally:
        process.kill()
        process.wait()
    if process.returncode:
        raise _refusal(log.read_text(encoding="utf-8", errors="replace"))
    index = json.loads((folder / "sheets.json").read_text(encoding="utf-8"))
    return [
        Export(
            folder / f"sheet{number}",
            sheet["name"],
            hidden=sheet["hidden"],
            merged_cells=tuple(MergedCell(*corners) for corners in sheet["merged_cells"]),
            counts_from_1904=sheet["counts_from_1904"],
        )
        for number, sheet in enumerate(index)
    ]


def _watch(process: subprocess.Popen[bytes]) -> None:
    """Wait for the script to end, and refuse the workbook once it takes too much memory or time."""
    deadline = time.monotonic() + limits.WORKBOOK_SECONDS
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(process.pid)
            # A virtual environment's Python on Windows is a launcher, whose child does the work.
            family = [parent, *parent.children()] if sys.platform == "win32" else [parent]
            memory = sum(member.memory_info().rss for member in family)
            if memory > limits.WORKBOOK_MEMORY or time.monotonic() > deadline:
                raise _too_large()
        time.sleep(POLL_SECONDS)


def _refusal(log: str) -> DataError:
    """Why the script failed, as far as its output shows."""
    if "PasswordError" in log:
        return DataError("the workbook needs a password.\nSave a copy without one.")
    if any(sign in log for sign in ("Cell limit exceeded", "memory allocation", "MemoryError")):
        return _too_large()
    return DataError("the file is a damaged or cut-off workbook, or another kind of document.\nExport it again.")


def _too_large() -> DataError:
    return DataError(
        f"the workbook cannot be read within the limits of {limits.size_in_words(limits.WORKBOOK_MEMORY)} "
        f"of memory and {limits.WORKBOOK_SECONDS} seconds.\n"
        "Delete any stray cells far from the table, or save it as CSV."
    )
