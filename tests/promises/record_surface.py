"""Record the installed release's public surface. Give the checkout of that release, and store its workspace first."""

import re
import sys
import tempfile
from pathlib import Path

from promises import surface
from promises.release import Release


def commands(checkout):
    """Each command's usage, as the manual generates it from the parser."""
    page = (checkout / "docs/compatibility.md").read_text(encoding="utf-8")
    table = page.split("## Commands")[1].split("## Library")[0]
    return [row[0].strip("`") for row in surface.manual_rows(table)]


def configurations(checkout):
    """The text of each configuration in the manual and the examples, by where it stands."""
    found = {}
    for page in [checkout / "README.md", *sorted(checkout.glob("docs/*.md"))]:
        blocks = re.findall(r"^```toml\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
        for number, block in enumerate(blocks, start=1):
            found[f"{page.name} {number}"] = block
    for example in sorted(checkout.glob("examples/*/commonshock.toml")):
        found[example.parent.name] = example.read_text(encoding="utf-8")
    # Trying one with [postgres] would call the server that it names.
    return {place: text for place, text in found.items() if "[postgres]" not in text}


def main(checkout):
    release = Release.installed()
    with tempfile.TemporaryDirectory() as scratch:
        space = release.unpack(Path(scratch))
        record = {
            "commands": commands(checkout),
            "configuration_keys": surface.configuration_keys(checkout),
            "columns": surface.columns(space, version=1),
            "published_paths": surface.published_paths(space, version=1),
            "manifest_keys": surface.record_keys(space.manifest(1)),
            "current_json_keys": surface.record_keys(space.pointer()),
            "flow_signature": surface.flow_signature(),
            "state_names": surface.state_names(checkout),
            "library": surface.library(),
        }
    release.write("surface", record)
    release.write("configurations", configurations(checkout))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
