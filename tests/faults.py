"""A run of the real command that meets a fault at a chosen moment. It is the body of a child process."""

import contextlib
import io
import os
import signal
import subprocess
import sys

from commonshock import cli


def fill_disk():
    import resource

    resource.setrlimit(resource.RLIMIT_FSIZE, (64, 64))  # every write past 64 bytes now fails


FAULTS = {
    "kill": lambda: os.kill(os.getpid(), signal.SIGKILL),
    "interrupt": lambda: signal.raise_signal(signal.SIGINT),
    "fill": fill_disk,
}


def run(folder, fault, moment, report):
    """`moment` is "rename TARGET", just before that rename; or "call FUNCTION" or "return FUNCTION [TABLE]"."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if fault:
        event, name, *table = moment.split()

        def on_audit(seen, arguments):
            if seen == "os.rename" and f"/{name}" in str(arguments[1]):
                FAULTS[fault]()

        def on_frame(frame, seen, _):
            ours = frame.f_code.co_name == name and frame.f_globals["__name__"].startswith("commonshock")
            if seen == event and ours and table in ([], [frame.f_locals.get("table")]):
                sys.setprofile(None)
                FAULTS[fault]()

        sys.addaudithook(on_audit) if event == "rename" else sys.setprofile(on_frame)
    # Another process writes the report, since this one may have no disk left.
    with subprocess.Popen(["tee", str(report)], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as writer:
        messages = io.TextIOWrapper(writer.stdin, encoding="utf-8", write_through=True)
        with contextlib.redirect_stderr(messages), contextlib.redirect_stdout(io.StringIO()):
            status = cli.main(["run", str(folder), "--direct"])
    sys.exit(status)
