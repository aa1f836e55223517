"""The folder in which one release's records are kept."""

import json
import tarfile
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from support.workspaces import Space

RELEASES_FOLDER = Path(__file__).with_name("releases")


@dataclass(frozen=True)
class Release:
    version: str

    @classmethod
    def installed(cls):
        return cls(version("commonshock"))

    @property
    def folder(self):
        return RELEASES_FOLDER / self.version

    @property
    def archive(self):
        return self.folder / "workspace.tar.xz"

    def read(self, name):
        """The record `name`.json."""
        return json.loads((self.folder / f"{name}.json").read_text(encoding="utf-8"))

    def write(self, name, record):
        """Write `name`.json with a line for each entry of its second level, so that it can be searched."""
        sections = []
        for title, section in record.items():
            if isinstance(section, dict) and section:
                entries = [f"    {json.dumps(key)}: {json.dumps(value)}" for key, value in section.items()]
                text = "{\n" + ",\n".join(entries) + "\n  }"
            elif isinstance(section, list) and section:
                text = "[\n" + ",\n".join(f"    {json.dumps(value)}" for value in section) + "\n  ]"
            else:
                text = json.dumps(section)
            sections.append(f"  {json.dumps(title)}: {text}")
        (self.folder / f"{name}.json").write_text("{\n" + ",\n".join(sections) + "\n}\n", encoding="utf-8")

    def unpack(self, root):
        """A copy of the release's workspace in the folder `root`."""
        space = Space(root)  # first, since it writes a configuration, which the stored one then replaces
        with tarfile.open(self.archive) as archive:
            archive.extractall(root, filter="data")
        return space


RELEASES = [Release(folder.name) for folder in sorted(RELEASES_FOLDER.glob("[0-9]*"))]
