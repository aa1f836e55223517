"""A run of the real command that meets a fault at a chosen moment. It is the body of a child process."""

import contextlib
import functools
import inspect
import io
import os
import signal
import subprocess
import sys
from pathlib import Path

import commonshock.commands.run  # noqa: F401  (so that `watch` finds its functions)
from commonshock import cli

# On Windows, SIGTERM ends a process on the spot and becomes its exit code.
KILL = signal.SIGTERM if os.name == "nt" else signal.SIGKILL
KILLED = KILL if os.name == "nt" else -KILL
WRITE_REPORT = "import sys; open(sys.argv[1], 'wb', buffering=0).writelines(sys.stdin.buffer)"


def fill_disk():
    import resource

    resource.setrlimit(resource.RLIMIT_FSIZE, (64, 64))  # every write past 64 bytes now fails


FAULTS = {
    "kill": lambda: os.kill(os.getpid(), KILL),
    "interrupt": lambda: signal.raise_signal(signal.SIGINT),
    "fill": fill_disk,
}


def watch(name, event, table, fault):
    """The real function still runs. A profile hook would need no wrapping, and makes a run three times as slow."""

    def watched(function):
        @functools.wraps(function)
        def call(*arguments, **options):
            due = table in ([], list(arguments[1:2]))
            if due and event == "call":
                fault()
            result = function(*arguments, **options)
            if due and event == "return":
                fault()
            return result

        return call

    for module in [module for key, module in sys.modules.items() if key.startswith("commonshock")]:
        if inspect.isfunction(function := vars(module).get(name)):
            setattr(module, name, watched(function))


def run(folder, fault, moment, report):
    """`moment` is "rename TARGET", just before that rename; or "call FUNCTION" or "return FUNCTION [TABLE]"."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if fault:
        event, name, *table = moment.split()

        def on_audit(seen, arguments):
            if seen == "os.rename" and f"/{name}" in Path(arguments[1]).as_posix():
                FAULTS[fault]()

        sys.addaudithook(on_audit) if event == "rename" else watch(name, event, table, FAULTS[fault])
    # Another process writes the report, since this one may have no disk left.
    report.touch()  # a killed run does not wait for that process to make it
    with subprocess.Popen([sys.executable, "-c", WRITE_REPORT, report], stdin=subprocess.PIPE) as writer:
        messages = io.TextIOWrapper(writer.stdin, encoding="utf-8", write_through=True)
        with contextlib.redirect_stderr(messages), contextlib.redirect_stdout(io.StringIO()):
            status = cli.main(["run", str(folder), "--direct"])
    sys.exit(status)
