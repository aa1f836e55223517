"""What a source hands over. Ingestion knows a source only through `Delivery`, whatever lies behind it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from commonshock.sources.files.copies import fingerprint, take_copy


class Delivery(Protocol):
    """One table of claims, as bytes in a format that `files.formats` knows."""

    @property
    def name(self) -> str:
        """What the load is recorded as. The source's patterns must match it, and it may carry the as-of date."""

    def fingerprint(self) -> str:
        """The SHA-256 of the bytes, which shows whether they are new."""

    def copy_to(self, target: Path) -> str:
        """Write the bytes to a file, and give their SHA-256."""


@dataclass(frozen=True)
class FileDelivery:
    """A file on disk, such as one in the inbox."""

    name: str
    path: Path

    def fingerprint(self) -> str:
        return fingerprint(self.path)

    def copy_to(self, target: Path) -> str:
        return take_copy(self.path, target)
