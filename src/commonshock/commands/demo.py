"""`demo`: a workspace of synthetic extracts, run in full, with the truth beside the estimates."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from commonshock import synthetic
from commonshock.commands.run import show_outcome, start
from commonshock.errors import ConfigError
from commonshock.model.line import MODELS
from commonshock.report.formats import View, number, show
from commonshock.request import Request
from commonshock.store.published import Published
from commonshock.store.workspace import Workspace

# Each metric with its level, its label and its format.
TREATY_ROWS = (
    ("expected_loss", None, "expected loss", ",.0f"),
    ("sd", None, "standard deviation", ",.0f"),
    ("attachment_probability", None, "chance of attaching", ".1%"),
    ("tvar", 0.99, "TVaR at 99%", ",.0f"),
    ("technical_premium", None, "technical premium", ",.0f"),
    ("burning_cost", None, "burning cost", ",.0f"),
)


def demo(folder: str, direct: bool) -> None:
    workspace = Workspace(Path(folder).expanduser().resolve())
    config = workspace.config_file
    if not (config.is_file() and config.read_bytes().startswith(synthetic.NOTICE.encode())):
        if workspace.root.exists() and (workspace.root.is_file() or any(workspace.root.iterdir())):
            raise ConfigError(f"{folder} is not empty, and is no demo.\nName a new folder.")
        synthetic.write_workspace(workspace.root)
        print(f"Made {folder}, with synthetic quarterly extracts in its inbox.", flush=True)

    outcome = start(workspace, Request(note="Demo on synthetic data", force=True), direct)
    show_outcome(workspace, outcome)
    found = Published(workspace.published).read(outcome.manifest.version, "calibration")
    truth = {name: line.model for name, line in synthetic.BOOK.items()}
    rows = [
        (row["line"], *map(number, (truth[row["line"]].c, row["c"], truth[row["line"]].b, row["b"])))
        for row in found
        if row["line"] in truth
    ]
    show(
        View(
            "The truth behind the synthetic claims",
            ("line", "true c", "estimate", "true b", "estimate"),
            rows,
        )
    )
    print(f"\n{len(synthetic.YEARS)} years are only as many draws of each shock, hence the wide intervals above.")
    show(*_treaties(Published(workspace.published).read(outcome.manifest.version, "treaty_results")))
    print(f'\nNext: commonshock query {folder} "SELECT line, c, b FROM calibration"')


def _treaties(results: Sequence[Mapping[str, Any]]) -> Iterator[View]:
    values = {(row["treaty"], row["model"], row["metric"], row["level"]): row["value"] for row in results}
    for treaty in dict.fromkeys(row["treaty"] for row in results):
        rows = []
        for metric, level, label, form in TREATY_ROWS:
            found = (values.get((treaty, model, metric, level)) for model in MODELS)
            rows.append((label, *("-" if value is None else format(value, form) for value in found)))
        yield View(f'What contagion does to the treaty "{treaty}"', ("", "traditional", "c only", "c and b"), rows)
