"""What a run is called in Prefect, and what its page says first."""

from collections.abc import Iterator

from prefect import get_client
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.objects import FlowRun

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


def name_run(run: FlowRun, request: Request, outcome: Outcome | None = None) -> None:
    """As in "v7 what-if: study.plan_year=2027". The version's number joins it once there is one."""
    parts = [_kind(run, request)]
    if outcome:
        version = f"v{outcome.manifest.version}"
        parts = [version, *parts] if outcome.is_new else [*parts, f"(nothing new since {version})"]
    if about := request.note or ", ".join(_changes_asked(request)):
        parts[-1] += ":"
        parts.append(about)
    name = " ".join(printable(" ".join(parts)).split())
    with get_client(sync_client=True) as client:
        client.update_flow_run(run.id, name=name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1]}…")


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


def summary(workspace: Workspace, outcome: Outcome) -> str:
    """The headline, the verdicts and the report's place, in a few sentences."""
    results = Results(Published(workspace.published), outcome.manifest.version)
    by_verdict = grouped(results.rows("verdicts"), "verdict")
    verdicts = "; ".join(f"{verdict}: {listed(row['line'] for row in rows)}" for verdict, rows in by_verdict.items())
    sentences = [in_sentences(results), verdicts and f"Verdicts – {verdicts}.", f"Report: {_report_file(results)}"]
    return " ".join(filter(None, sentences))


def post_summary(workspace: Workspace, outcome: Outcome) -> None:
    """The same as an artifact, with a link where the server can show the report."""
    results = Results(Published(workspace.published), outcome.manifest.version)
    place = f"The report is {markdown_text(_report_file(results))}"
    if is_served_by_its_own_server(workspace):
        place = f"**[Open the report]({link_to_report(results.version)})**. {place}"
    parts = [markdown_text(outcome.headline), markdown_text(in_sentences(results)), place]
    parts += [markdown(view) for view in forecast_views.brief(results)]
    create_markdown_artifact("\n\n".join(filter(None, parts)), key="summary", description=f"Version {results.version}")


def _report_file(results: Results) -> str:
    return str(results.published.folder(results.version) / REPORT)
