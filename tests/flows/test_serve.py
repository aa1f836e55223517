"""`serve` with its own Prefect server: the UI, the run's page, failures, and stopping."""

import http.server
import os
import shlex
import shutil
import signal
import socket
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import httpx
import pytest
from support.public_data import ROOT
from support.serving import Serving, alive, browser_page, until
from support.workspaces import QUICK, STATED, WITH_IDS, Space, claims, process

from commonshock.settings.config import load_config
from commonshock.store.workspace import Workspace

# Never in a test's lifetime, but for a minute every four years.
CONFIG = WITH_IDS + QUICK + STATED.replace("storm", '"<b>storm|*"') + '[schedule]\ncron = "0 0 29 2 *"\n'


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    space = Space(tmp_path_factory.mktemp("serve") / "my book", CONFIG)
    space.deliver("c_2023Q4.csv", claims())
    space.run()
    return space


@pytest.fixture(scope="module")
def serving(book):
    with Serving(book) as running:
        yield running


def test_a_custom_run_from_the_browser_publishes_a_what_if_with_its_note(book, serving):
    current = book.pointer()["version"]
    with browser_page() as page:
        page.goto(serving.page)
        page.get_by_role("button", name="Run", exact=True).click()
        page.get_by_role("menuitem", name="Custom run").click()
        page.get_by_role("textbox", name="note").fill("c stressed, from the UI")
        page.get_by_role("button", name="Add item").first.click()
        page.get_by_role("button", name="Select Line", exact=True).click()
        page.get_by_role("option", name="motor").click()
        page.get_by_role("spinbutton", name="c (Optional)").fill("0.4")
        page.get_by_role("button", name="Add item").last.click()
        page.get_by_role("textbox").last.fill("study.plan_year=2026")
        assert page.get_by_text("Property is type").count() == 0
        # The form drops a click that comes while it is still checking what was typed.
        page.wait_for_timeout(3000)
        page.get_by_role("button", name="Submit").click()
        page.wait_for_url(lambda url: "/run" not in url)

        (run,) = until(lambda: [run for run in serving.runs("COMPLETED", "FAILED") if run["parameters"].get("shocks")])
        assert run["state_name"] == "Completed", run["state"]["message"]
        artifacts = {artifact["key"]: artifact["id"] for artifact in serving.of_run("artifacts", run["id"])}
        assert set(artifacts) == {
            "summary",
            "calibration",
            "forecast",
            "layer-cvs",
            "portfolio",
            "data-quality",
            "findings",
            "changes",
            "cv-chart",
        }
        page.goto(f"{serving.address}/v2/artifacts/artifact/{artifacts['cv-chart']}")
        page.wait_for_function("document.querySelector('img[src^=\"data:image/svg\"]')?.naturalWidth > 500")
        page.goto(f"{serving.address}/v2/artifacts/artifact/{artifacts['calibration']}")
        page.get_by_role("cell", name="<b>storm|*", exact=True).first.wait_for()

        page.goto(f"{serving.address}/v2/runs/flow-run/{run['id']}")
        first_entry = page.get_by_role("listitem").filter(has_text="INFO").first.inner_text()
        for expected in ("is forecast to cost", "The verdict is", "report.html"):
            assert expected in first_entry
        page.goto(f"{serving.address}/v2/artifacts/artifact/{artifacts['summary']}")
        page.goto(serving.address + page.get_by_role("link", name="Open the report").get_attribute("href"))
        page.get_by_text("This is a what-if.").wait_for()

    latest = book.pointer()["latest"]
    assert book.pairs("SELECT version, note FROM history.versions")[latest] == "c stressed, from the UI"
    assert book.manifest(latest)["overrides"] == {"c": {"motor": 0.4}, "study.plan_year": 2026}
    assert run["name"] == f"v{latest} what-if: c stressed, from the UI"
    assert book.pointer()["version"] == current
    names = {task["name"] for task in serving.of_run("task_runs", run["id"])}
    assert {"ingest", "fit calibrate and simulate: motor", "fit calibrate and simulate: <b>storm|*"} <= names


def test_refused_data_fails_at_once_and_says_why_first(book, serving):
    bad = book.deliver("c_2024Q1.csv", claims([2024]), ("Claim No", "LOB", "Date", "Incurred"))
    run = serving.finished(serving.start_run())
    bad.unlink()
    assert run["state_name"] == "Failed"
    assert run["state"]["message"].startswith("inbox/c_2024Q1.csv")
    tasks = until(lambda: [task for task in serving.of_run("task_runs", run["id"]) if task["state_type"] == "FAILED"])
    assert [(task["name"], task["run_count"]) for task in tasks] == [("ingest", 1)]

    def logs():
        return " ".join(
            log["message"] for log in serving.post("logs/filter", logs={"flow_run_id": {"any_": [run["id"]]}})
        )

    until(lambda: "inbox/c_2024Q1.csv" in logs(), 30)
    assert "Traceback" not in logs()


def test_the_manuals_automation_notifies_of_a_failure(serving):
    received = []

    class Webhook(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(self.rfile.read(int(self.headers["Content-Length"])).decode())
            self.send_response(204)
            self.end_headers()

    script = (ROOT / "docs/operations.md").read_text().split("```python\n")[1].split("```")[0]
    with http.server.HTTPServer(("127.0.0.1", 0), Webhook) as listener:
        settings = {
            "PREFECT_API_URL": f"{serving.address}/api",
            "ALERT_URL": f"http://127.0.0.1:{listener.server_port}",
        }
        subprocess.run([sys.executable, "-c", script], env=os.environ | settings, check=True)
        serving.start_run(workspace="nowhere")
        listener.timeout = 120
        listener.handle_request()
        (automation,) = serving.post("automations/filter")
        httpx.delete(f"{serving.address}/api/automations/{automation['id']}", trust_env=False).raise_for_status()
    assert "Failed: nowhere is not a workspace" in received[0]


def test_a_passing_fault_is_retried_and_a_missing_quarter_is_no_success(book, serving):
    holder = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", holder, book.root / "warehouse.duckdb"], stdin=-1, stdout=-1) as other:
        other.stdout.readline()
        run_id = serving.start_run(tags=["auto-scheduled"])
        until(lambda: serving.of_run("task_runs", run_id) and serving.of_run("task_runs", run_id)[0]["run_count"] > 1)
        other.communicate(b"\n")
    run = serving.finished(run_id)
    assert (run["state_type"], run["state_name"]) == ("FAILED", "ExtractMissing")
    assert "the latest is of 2023-12-31" in run["state"]["message"]


@pytest.mark.slow
def test_run_joins_the_server_that_serve_started(book, serving):
    result = process("run", book.root, "--force", "--note", "joined")
    assert result.status == 0, result.err
    assert "Starting a Prefect server" not in result.err
    assert [run for run in serving.runs("COMPLETED") if run["parameters"].get("note") == "joined"]


@pytest.mark.slow
def test_run_uses_the_server_that_the_user_configured(serving, tmp_path):
    other = Space(tmp_path, QUICK + STATED)
    result = process("run", other.root, env=os.environ | {"PREFECT_API_URL": f"{serving.address}/api"})
    assert result.status == 0, result.err
    assert [run for run in serving.runs("COMPLETED") if run["parameters"]["workspace"] == str(tmp_path)]
    assert not (tmp_path / ".commonshock/prefect").exists()


@pytest.fixture
def team_server(serving):
    """The same server, as another workspace's `serve` would see a team's. Gives a client."""
    from prefect import get_client
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with temporary_settings({PREFECT_API_URL: f"{serving.address}/api"}), get_client(sync_client=True) as client:
        yield client


def registered(client, root):
    """The deployment, as starting `serve` on that folder leaves it."""
    from commonshock.flows.serving.deployment import register

    workspace = Workspace.open(root)
    _, deployment_id = register(workspace, load_config(workspace.config_file))
    return client.read_deployment(deployment_id)


def planned(serving, deployment):
    runs = [run for run in serving.runs("SCHEDULED") if run["deployment_id"] == str(deployment.id)]
    return [run for run in runs if "catch-up" in run["tags"] or run["expected_start_time"] > "2080"]


def test_what_was_set_in_the_ui_stands_until_the_configuration_changes(serving, team_server, tmp_path):
    space = Space(tmp_path, CONFIG)
    first = registered(team_server, space.root)
    address = f"{serving.address}/api/deployments/{first.id}"
    edits = {"paused": True, "tags": ["mine"], "description": "ours", "parameters": first.parameters | {"seed": 3}}
    httpx.patch(address, json=edits, trust_env=False).raise_for_status()
    in_ui = {"active": False, "schedule": {"cron": "0 1 29 2 *", "timezone": "UTC"}}
    httpx.patch(f"{address}/schedules/{first.schedules[0].id}", json=in_ui, trust_env=False).raise_for_status()

    def as_left():
        deployment = registered(team_server, space.root)
        assert {key: getattr(deployment, key) for key in edits} == edits
        return [(each.active, each.schedule.cron) for each in deployment.schedules]

    assert as_left() == [(False, "0 1 29 2 *")]
    space.configure(CONFIG.replace("0 0 29", "0 2 29"))
    assert as_left() == [(False, "0 2 29 2 *")]


@pytest.mark.parametrize(
    ("cron", "hindrance", "due"),
    [
        ("0 6 15 1,4,7,10 *", None, ["2092-07-15T06:00:00Z"]),
        ("0 6 */14 * 1", None, ["2092-07-29T06:00:00Z"]),  # either day will do, as Prefect reads it
        ("0 6 15 1,4,7,10 *", "paused", []),
        ("0 6 15 1,4,7,10 *", "switched off", []),
        ("0 6 15 1,4,7,10 *", "resumed since", []),
    ],
)
def test_years_of_missed_times_become_one_run_due_at_the_last(serving, team_server, tmp_path, cron, hindrance, due):
    from commonshock.flows.schedule import catch_up

    flow = serving.post("flows/", name="idle")["id"]
    schedule = {"schedule": {"cron": cron}, "active": hindrance != "switched off"}
    created = serving.post(
        "deployments/", name=tmp_path.name, flow_id=flow, schedules=[schedule], paused=hindrance == "paused"
    )
    deployment = team_server.read_deployment(created["id"])
    for month in () if hindrance else (1, 4):
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": f"2090-{month:02}-15T06:00:00Z"}}
        serving.post(f"deployments/{deployment.id}/create_flow_run", state=state, tags=["auto-scheduled"])
    changed_at = datetime(2092, 7, 20, tzinfo=UTC) if hindrance == "resumed since" else deployment.updated
    for _ in range(2):
        catch_up(team_server, deployment, changed_at, now=datetime(2092, 8, 1, tzinfo=UTC))
    assert [run["expected_start_time"] for run in planned(serving, deployment)] == due
    team_server.delete_deployment(deployment.id)


def test_a_workspace_keeps_its_deployment_and_a_copy_gets_another(serving, team_server, tmp_path, monkeypatch):
    first = registered(team_server, Space(tmp_path / "first", CONFIG).root)
    state = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2090-01-01T00:00:00Z"}}
    serving.post(f"deployments/{first.id}/create_flow_run", state=state)

    moved = (tmp_path / "first").rename(tmp_path / "moved")
    monkeypatch.setattr(socket, "gethostname", lambda: "another-name")
    assert registered(team_server, moved).id == first.id
    assert [run["parameters"]["workspace"] for run in planned(serving, first)] == [str(moved)]

    copy = shutil.copytree(moved, tmp_path / "copy")
    of_copy = registered(team_server, copy)
    assert first.id != of_copy.id == registered(team_server, copy).id
    assert team_server.read_deployment(first.id).parameters["workspace"] == str(moved)

    other_disk = shutil.copytree(moved, tmp_path / "other disk")
    shutil.rmtree(moved)
    assert registered(team_server, other_disk).id == first.id


@pytest.mark.slow
def test_the_manuals_deployment_to_a_work_pool(serving, tmp_path):
    space = Space(tmp_path / "book", QUICK + STATED)
    manual = (ROOT / "docs/operations.md").read_text(encoding="utf-8").split("## A team's work pool")[1]
    create, deploy, start = manual.split("```sh\n")[1].split("```")[0].splitlines()
    (tmp_path / "prefect.yaml").write_text(
        manual.split("```yaml\n")[1].split("```")[0].replace("/srv/book", str(space.root))
    )

    def prefect(line, *more):
        command = [sys.executable, "-m", *shlex.split(line, comments=True), *more]
        environment = os.environ | {"PREFECT_API_URL": f"{serving.address}/api"}
        environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{environment['PATH']}"
        subprocess.run(command, cwd=tmp_path, env=environment, check=True, timeout=300)

    prefect(create)
    prefect(deploy)
    (deployment,) = serving.post("deployments/filter", deployments={"name": {"any_": ["book"]}})
    run_id = serving.post(f"deployments/{deployment['id']}/create_flow_run")["id"]
    prefect(start, "--run-once")
    run = serving.finished(run_id)
    assert (run["state_name"], run["name"], space.pointer()["version"]) == ("Completed", "v1 run", 1)


def test_a_workspace_is_served_once(book, serving):
    assert "being served already" in book("serve", status=1).err


def test_other_web_pages_may_not_call_the_server(serving):
    headers = {"Origin": "http://127.0.0.1:1", "Access-Control-Request-Method": "POST"}
    answer = httpx.options(f"{serving.address}/api/flow_runs/", headers=headers, trust_env=False)
    assert "access-control-allow-origin" not in answer.headers


def test_stopping_in_the_middle_of_a_run_leaves_no_process(serving):
    run_id = serving.start_run(iterations=3_000_000)
    until(lambda: [run for run in serving.runs("RUNNING") if run["id"] == run_id])
    children = serving.stop(signal.SIGTERM)
    assert len(children) >= 2
    assert (serving.process.returncode, alive(children)) == (0, [])
    assert "Traceback" not in serving.log.read_text()


def test_beyond_loopback_needs_a_password(space):
    assert "PREFECT_SERVER_API_AUTH_STRING" in space("serve", "--host", "0.0.0.0", status=2).err


def test_a_port_in_use(space):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--port" in space("serve", "--port", taken.getsockname()[1], status=2).err


@pytest.mark.slow
def test_with_a_password_a_new_extract_starts_a_run_and_sigkill_leaves_no_server(space):
    space.configure(CONFIG + "watch = true\nwatch_seconds = 1")
    with Serving(space, os.environ | {"PREFECT_SERVER_API_AUTH_STRING": "admin:made-up"}) as serving:
        assert httpx.post(f"{serving.address}/api/flow_runs/filter", trust_env=False).status_code == 401
        space.deliver("c_2023Q4.csv", claims())
        until(lambda: "Published version 1" in serving.log.read_text())

        report = f"{serving.address}/reports/1/report.html"
        assert httpx.get(report, auth=("admin", "wrong"), trust_env=False).status_code == 401
        with browser_page() as page:
            page.goto(serving.page)
            page.locator("input[type=password]").fill("admin:made-up")
            page.keyboard.press("Enter")
            page.wait_for_function("localStorage.getItem('prefect-password')")
            page.goto(f"{serving.address}/reports/1")
            page.get_by_role("heading", name="Common shock report").wait_for()
        for environment in ({}, {"PREFECT_API_URL": f"{serving.address}/api"}):
            result = process("run", space.root, env=os.environ | environment)
            assert ["PREFECT_API_AUTH_STRING" in line for line in result.err.splitlines()] == [True]

        children = serving.kill()
        until(lambda: not alive(children), 60)
    assert "made-up" not in serving.log.read_text()


def test_an_expression_that_prefect_cannot_run_is_refused(space):
    for cron in ("0 6 LW * *", "0 6 30 2 *", "quarterly"):
        space.configure(f'{STATED}[schedule]\ncron = "{cron}"')
        assert "no cron expression that Prefect can run" in space("serve", status=2).err
