"""What a run is called in Prefect, and what its page says first."""

import logging
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from urllib.parse import urljoin

from prefect import get_client
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.actions import LogCreate
from prefect.client.schemas.objects import FlowRun
from prefect.settings import get_current_settings

from commonshock.flows.schedule import NEW_EXTRACT
from commonshock.flows.serving.reports import link_to_report
from commonshock.flows.serving.server import is_served_by_its_own_server
from commonshock.names import listed
from commonshock.outcome import Outcome
from commonshock.report.formats import printable
from commonshock.report.results import Results, grouped
from commonshock.report.views import forecast as forecast_views
from commonshock.report.views.headline import in_sentences
from commonshock.report.writers import markdown, markdown_text
from commonshock.request import Request
from commonshock.store.published.versions import REPORT, Published
from commonshock.store.workspace import Workspace

LONGEST_NAME = 80
# As Prefect makes them up: "sleek-iguana".
MADE_UP_NAME = re.compile(r"[a-z]+(-[a-z]+)+", re.IGNORECASE)


class RunPage:
    def __init__(self, run: FlowRun, workspace: Workspace, request: Request) -> None:
        self._run = run
        self._workspace = workspace
        self._kind = _kind(run, request)
        # On a retry, the name is the one given here before.
        typed_name = "" if MADE_UP_NAME.fullmatch(run.name) or run.run_count > 1 else run.name
        self._about = typed_name or request.note or ", ".join(_changes_asked(request))

    def begin(self) -> None:
        self._name(self._kind)

    def finish(self, outcome: Outcome) -> str:
        """Name the run for its version, and post its results. Gives them in a few sentences too."""
        version = outcome.manifest.version
        self._name(f"v{version} {self._kind}" if outcome.is_new else f"{self._kind} (nothing new since v{version})")
        results = Results(Published(self._workspace.published), version)
        link = link_to_report(version) if is_served_by_its_own_server(self._workspace) else None
        findings = " ".join(filter(None, [in_sentences(results), _verdicts(results)]))
        place = f"The report is {results.published.folder(version) / REPORT}"

        self._pin([outcome.headline, findings, link and self._way_to(link), place])
        opening = f"**[Open the report]({link})**" if link else ""
        parts = [opening, *map(markdown_text, (outcome.headline, findings, place))]
        parts += map(markdown, forecast_views.brief(results))
        description = f"Version {version}: the headline, the verdicts and the report"
        create_markdown_artifact("\n\n".join(filter(None, parts)), key="summary", description=description)
        return f"{findings} {place}".strip()

    def _name(self, kind: str) -> None:
        """As in "v7 what-if: study.plan_year=2027"."""
        name = " ".join(printable(f"{kind}: {self._about}" if self._about else kind).split())
        self._run.name = name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1]}…"
        with get_client(sync_client=True) as client:
            client.update_flow_run(self._run.id, name=self._run.name)

    def _way_to(self, link: str) -> str:
        """A log links only to a whole address, and a run from the command line may have a server of the moment."""
        if not self._run.deployment_id:
            return "The artifact `summary` opens the report."
        address = urljoin(str(get_current_settings().api.url), link)
        return f"Open the report at {address} or from the artifact `summary`."

    def _pin(self, lines: Sequence[str | None]) -> None:
        """A page opens on its log, oldest first. So the results are given the time for which the run was due."""
        entry = LogCreate(
            name="results",
            level=logging.INFO,
            message=printable("\n".join(filter(None, lines))),
            timestamp=self._run.expected_start_time or datetime.now(UTC),
            flow_run_id=self._run.id,
        )
        with get_client(sync_client=True) as client:
            client.create_logs([entry])


def _kind(run: FlowRun, request: Request) -> str:
    if request.what_if or any(_changes_asked(request)):
        return "what-if"
    if request.scheduled:
        return f"scheduled for {request.as_of}"
    if request.as_of:
        return f"as of {request.as_of}"
    return "new extract" if NEW_EXTRACT in run.tags else "run"


def _changes_asked(request: Request) -> Iterator[str]:
    yield from request.settings
    for shock, by_line in (("c", request.c), ("b", request.b)):
        yield from (f"{shock}={variance:g} for {line}" for line, variance in by_line.items())
    if request.lines:
        yield f"only {listed(request.lines)}"
    for key, value in (("iterations", request.iterations), ("seed", request.seed)):
        if value is not None:
            yield f"{key}={value}"


def _verdicts(results: Results) -> str:
    by_verdict = grouped(results.rows("verdicts"), "verdict")
    parts = [f"{verdict} for {listed(row['line'] for row in rows)}" for verdict, rows in by_verdict.items()]
    return f"The verdict is {'; '.join(parts)}." if parts else ""
