"""A real `commonshock serve`, and a real browser on its UI."""

import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import httpx
import psutil
from support.consoles import ON_WINDOWS, OWN_CONSOLE, press_ctrl_c
from support.public_data import absent

QUIET_CHROMIUM = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]


def until(condition, seconds=150):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.3)
    return result


def alive(processes):
    return [p for p in processes if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]


class Serving:
    def __init__(self, space, env=None):
        self.log = space.root.parent / f"serve-{time.monotonic_ns()}.log"
        with self.log.open("w") as log:
            command = [sys.executable, "-m", "commonshock", "serve", str(space.root), "--port", "0"]
            self.process = psutil.Popen(command, stdout=log, stderr=subprocess.STDOUT, env=env, **OWN_CONSOLE)

    def __enter__(self):
        try:
            until(lambda: "Stop with" in self.log.read_text() or self.process.poll() is not None)
            assert self.process.poll() is None, self.log.read_text()
        except BaseException:
            self.__exit__()
            raise
        self.page = re.search(r"http\S+", self.log.read_text())[0]
        self.address, self.deployment = self.page.split("/v2/")[0], self.page.rsplit("/", 1)[1]
        return self

    def __exit__(self, *_):
        if self.process.poll() is None:
            self.stop()

    def stop(self, with_signal=signal.SIGINT):
        """Gives the processes that it had started. Windows has no SIGTERM to catch, so there it is Ctrl-C too."""
        children = self.process.children(recursive=True)
        if with_signal == signal.SIGINT or (ON_WINDOWS and with_signal == signal.SIGTERM):
            press_ctrl_c(self.process)
        else:
            self.process.send_signal(with_signal)
        self.process.wait(60)
        return children

    def kill(self):
        """With no chance to tidy up. Gives the processes that it had started."""
        children = self.process.children(recursive=True)
        self.process.kill()
        self.process.wait(60)
        return children

    def post(self, path, **body):
        """The server answers 503 while its SQLite is locked. Like Prefect's own client, this tries again."""

        def answer_unless_busy():
            answer = httpx.post(f"{self.address}/api/{path}", json=body, timeout=30, trust_env=False)
            return None if answer.status_code == httpx.codes.SERVICE_UNAVAILABLE else answer

        return until(answer_unless_busy, 30).raise_for_status().json()

    def runs(self, *types):
        found = self.post("flow_runs/filter", sort="EXPECTED_START_TIME_ASC")
        return [run for run in found if run["state_type"] in types]

    def start_run(self, tags=(), **parameters):
        return self.post(f"deployments/{self.deployment}/create_flow_run", parameters=parameters, tags=list(tags))["id"]

    def finished(self, run_id):
        return until(lambda: [run for run in self.runs("COMPLETED", "FAILED", "CRASHED") if run["id"] == run_id])[0]

    def of_run(self, kind, run_id):
        return self.post(f"{kind}/filter", flow_runs={"id": {"any_": [run_id]}})


@contextmanager
def browser_page():
    chromium = shutil.which("chromium") or absent("there is no chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET_CHROMIUM).new_page()
        page.set_default_timeout(60_000)
        page.route(lambda url: not url.startswith("http://127.0.0.1"), lambda route: route.abort())
        yield page
