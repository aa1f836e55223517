"""The command line. Each command's work is imported only when it is called, so that `--help` is instant."""

import argparse
import importlib
import io
import logging
import os
import re
import signal
import sys
from collections.abc import Sequence
from datetime import date

from commonshock import __version__
from commonshock.errors import CommonshockError

INTERRUPTED = 130


def parser() -> argparse.ArgumentParser:
    root = argparse.ArgumentParser(
        prog="commonshock",
        description="Calibrate the common shock model from claim extracts, and publish each layer's volatility.",
        epilog="Exit status: 0 done, 1 the data was refused or the run failed, 2 a wrong call or configuration.",
    )
    root.add_argument("--version", action="version", version=f"commonshock {__version__}")
    commands = root.add_subparsers(title="commands", dest="command", metavar="COMMAND", required=True)

    def command(name: str, module: str, summary: str, default_folder: str | None = None) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        added.set_defaults(module=module)
        if default_folder:
            added.add_argument("folder", metavar="DIR", nargs="?", default=default_folder, help="default: %(default)s")
        else:
            added.add_argument("folder", metavar="DIR", help="the workspace")
        return added

    demo = command("demo", "demo", "run synthetic extracts with known c and b", "commonshock-demo")
    init = command("init", "init", "make a workspace")
    init.add_argument(
        "--from", dest="files", metavar="FILE", nargs="+", action="extend", default=[],
        help="extracts to copy into it and propose a configuration for",
    )  # fmt: skip
    check = command("check", "inspect", "read and validate the extracts, and store nothing")
    rejected = command("rejected", "inspect", "list the rejected rows, with file, row and reason")
    rejected.add_argument("--output", metavar="FILE", help="write all of them to a CSV file")
    run = command("run", "run", "ingest, calibrate, simulate and publish a version")
    run.add_argument("--note", metavar="TEXT", help="kept with the version")
    run.add_argument("--force", action="store_true", help="publish even if nothing is new")
    for dated in (check, run):
        dated.add_argument("--as-of", metavar="DATE", type=_day, help="use only extracts dated up to YYYY-MM-DD")
    for flow in (demo, run):
        flow.add_argument("--direct", action="store_true", help="run the same steps with no Prefect server")
    report = command("report", "report", "open a version's report, or write its tables as an Excel workbook")
    report.add_argument("version", metavar="N", nargs="?", type=_version, help="default: the current version")
    report.add_argument("--excel", metavar="FILE", help="write the workbook to this .xlsx file, and open nothing")
    report.add_argument("--no-open", action="store_true", help="only print the report's path")
    serve = command("serve", "serve", "run the schedule, and offer the Prefect UI for reruns")
    serve.add_argument("--port", metavar="N", type=_port, default=4200, help="default: %(default)s; 0 for any")
    serve.add_argument("--host", default="127.0.0.1", help="default: %(default)s; beyond loopback needs a password")

    command("loads", "loads", "list every file that was loaded")
    withdraw = command("withdraw", "loads", "stop using a load; its record and its copy stay")
    withdraw.add_argument("load", metavar="LOAD", help="its number in `loads`, or its file's name")
    withdraw.add_argument("--undo", action="store_true", help="use it again")
    command("versions", "versions", "list the versions, and the record of promotions")
    diff = command("diff", "versions", "compare two versions")
    diff.add_argument("old", metavar="A", type=_version, help="the earlier version")
    diff.add_argument("new", metavar="B", type=_version, help="the later version")
    promote = command("promote", "promote", "make a version current; also to roll back")
    reproduce = command("reproduce", "reproduce", "compute a version again, and confirm that it is the same")
    for single in (promote, reproduce):
        single.add_argument("version", metavar="N", type=_version, help="the version")
    for recorded in (withdraw, promote):
        recorded.add_argument("--note", metavar="TEXT", help="the reason, for the record")
    command("rebuild", "promote", "rebuild current/ and results.duckdb from the versions")
    query = command("query", "query", "run read-only SQL on the published results")
    query.add_argument("sql", metavar="SQL", help="schema main has the current version, and history has all")
    query.add_argument("--format", choices=("table", "csv", "json"), default="table", help="default: %(default)s")
    return root


def main(argv: Sequence[str] | None = None) -> int:
    arguments = vars(parser().parse_args(argv))
    module, name = arguments.pop("module"), arguments.pop("command")
    _prepare_terminal()
    try:
        from commonshock.failures import explained

        with explained():
            getattr(importlib.import_module(f"commonshock.commands.{module}"), name)(**arguments)
        sys.stdout.flush()
    except CommonshockError as error:
        from commonshock.report.formats import printable

        print(f"error: {printable(str(error))}", file=sys.stderr)
        return error.exit_status
    except BrokenPipeError:  # as when piped into `head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except BaseException as error:
        if not _was_interrupted(error):
            raise
        print("Stopped. Whatever was published is whole.", file=sys.stderr)
        return INTERRUPTED
    return 0


def _was_interrupted(error: BaseException | None) -> bool:
    """DuckDB and Prefect raise errors of their own for a signal."""
    while error and not isinstance(error, KeyboardInterrupt) and type(error).__name__ != "TerminationSignal":
        error = error.__cause__ or error.__context__
    return error is not None


def _prepare_terminal() -> None:
    """Our progress goes to standard error; the libraries' chatter goes nowhere."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_LOGGING_INTERNAL_LEVEL", "CRITICAL")
    progress = logging.StreamHandler()
    progress.addFilter(lambda record: getattr(record, "terminal", True))
    log = logging.getLogger("commonshock")
    log.handlers, log.propagate = [progress], False
    log.setLevel(logging.INFO)


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is no date; write it as 2024-06-30") from None


def _version(text: str) -> int:
    if not re.fullmatch(r"v?[0-9]+", text):
        raise argparse.ArgumentTypeError(f"{text!r} is no version; write it as 3 or v0003")
    return int(text.removeprefix("v"))


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 65_536):
        raise argparse.ArgumentTypeError(f"{text!r} is no port; give a number up to 65535")
    return int(text)
