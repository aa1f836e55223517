"""Findings: what a run noticed, in words for the actuary who relies on it."""

from dataclasses import dataclass
from typing import Literal

Level = Literal["error", "warning", "info"]
LEVELS: tuple[Level, ...] = ("error", "warning", "info")


@dataclass(frozen=True)
class Finding:
    """An error means that a published number is not to be trusted; a warning, that it needs judgement."""

    line: str | None
    level: Level
    code: str
    message: str
