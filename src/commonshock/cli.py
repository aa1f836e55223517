"""The command line. Each command's work is imported only when it is called, so that `--help` is instant."""

import argparse
import atexit
import gc
import importlib
import io
import logging
import os
import re
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from datetime import date

from commonshock import __version__
from commonshock.errors import CommonshockError
from commonshock.machine import ONE_THREAD_OF_ALGEBRA, manage_memory_for_speed

# As shells report a process that Ctrl-C ended.
INTERRUPTED = 130
HIGHEST_PORT = 65_535
SHOW_DEFAULT = "default: %(default)s"

AddCommand = Callable[..., argparse.ArgumentParser]


def parser() -> argparse.ArgumentParser:
    root = argparse.ArgumentParser(
        prog="commonshock",
        description="Calibrate the common shock model from claim extracts, and publish each layer's volatility.",
        epilog="Exit status: 0 done, 1 the data was refused or the run failed, 2 a wrong call or configuration.",
    )
    root.add_argument("--version", action="version", version=f"commonshock {__version__}")
    commands = root.add_subparsers(title="commands", dest="command", metavar="COMMAND", required=True)

    def add_command(
        name: str, summary: str, *, module: str | None = None, default_folder: str | None = None
    ) -> argparse.ArgumentParser:
        """Its work is the function `name` in `commands/`, in the module of that name unless `module` gives another."""
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        command.set_defaults(module=module or name)
        if default_folder:
            command.add_argument("folder", metavar="DIR", nargs="?", default=default_folder, help=SHOW_DEFAULT)
        else:
            command.add_argument("folder", metavar="DIR", help="the workspace")
        return command

    _add_commands_for_runs(add_command)
    _add_commands_for_records(add_command)
    return root


def _add_commands_for_runs(add_command: AddCommand) -> None:
    """From making a workspace to reading a run's report."""
    demo = add_command("demo", "run synthetic extracts with known c and b", default_folder="commonshock-demo")
    _add_direct(demo)
    _add_full(demo)

    init = add_command("init", "make a workspace")
    init.add_argument(
        "--from", dest="files", metavar="FILE", nargs="+", action="extend", default=[],
        help="extracts to copy into it and propose a configuration for",
    )  # fmt: skip

    check = add_command("check", "read and validate the extracts, and store nothing", module="inspect")
    _add_as_of(check)

    rejected = add_command("rejected", "list the rejected rows, with file, row and reason", module="inspect")
    rejected.add_argument("--output", metavar="FILE", help="write all of them to a CSV file")

    run = add_command("run", "ingest, calibrate, simulate and publish a version")
    run.add_argument("--note", metavar="TEXT", help="kept with the version")
    run.add_argument("--force", action="store_true", help="publish even if nothing is new")
    run.add_argument("--what-if", action="store_true", help="publish a version that does not become current")
    run.add_argument(
        "--set", dest="settings", metavar="KEY=VALUE", nargs="+", action="extend", default=[],
        help="a setting for this run alone, such as study.plan_year=2027; implies --what-if",
    )  # fmt: skip
    _add_as_of(run)
    _add_direct(run)
    _add_full(run)

    report = add_command("report", "open a version's report, or write its tables as an Excel workbook")
    _add_optional_version(report)
    report.add_argument("--excel", metavar="FILE", help="write the workbook to this .xlsx file, and open nothing")
    report.add_argument("--full", action="store_true", help="draw it anew, with all charts for every line")
    report.add_argument("--no-open", action="store_true", help="only print the report's path")

    export = add_command("export", "write a version's simulated years, by line, layer and treaty")
    export.add_argument("file", metavar="FILE", help="a .parquet or .csv file")
    _add_optional_version(export)
    export.add_argument("--model", metavar="M", help="default: the model of the version's headline")

    serve = add_command("serve", "run the schedule, and offer the Prefect UI for reruns")
    serve.add_argument("--port", metavar="N", type=_port, default=4200, help=f"{SHOW_DEFAULT}; 0 for any")
    serve.add_argument("--host", default="127.0.0.1", help=f"{SHOW_DEFAULT}; beyond loopback needs a password")


def _add_commands_for_records(add_command: AddCommand) -> None:
    """For the loads and the versions that runs have left."""
    add_command("loads", "list every file that was loaded")

    withdraw = add_command("withdraw", "stop using a load; its record and its copy stay", module="loads")
    withdraw.add_argument("load", metavar="LOAD", help="its number in `loads`, or its file's name")
    withdraw.add_argument("--undo", action="store_true", help="use it again")
    _add_reason(withdraw)

    add_command("restore", "make a lost or damaged warehouse again from the archive", module="loads")

    add_command("versions", "list the versions, and the record of promotions")

    diff = add_command("diff", "compare two versions", module="versions")
    diff.add_argument("old", metavar="A", type=_version, help="the earlier version")
    diff.add_argument("new", metavar="B", type=_version, help="the later version")
    diff.add_argument(
        "--explain", action="store_true", help="split the change by cause, by computing the steps between"
    )
    diff.add_argument("--chart", metavar="FILE", help="also draw the waterfalls in this .svg file; implies --explain")

    promote = add_command("promote", "make a version current; also to roll back")
    promote.add_argument("version", metavar="N", type=_version, help="the version")
    _add_reason(promote)

    reproduce = add_command("reproduce", "compute a version again, and confirm that it is the same")
    reproduce.add_argument("version", metavar="N", type=_version, help="the version")

    add_command("rebuild", "rebuild current/, star/ and results.duckdb from the versions", module="promote")

    query = add_command("query", "run read-only SQL on the published results")
    query.add_argument("sql", metavar="SQL", help="schema main has the current version, and history has all")
    query.add_argument("--format", choices=("table", "csv", "json"), default="table", help=SHOW_DEFAULT)
    query.add_argument("--output", metavar="FILE", help="write the rows to a .csv file for Excel, or a .json file")


def _add_optional_version(command: argparse.ArgumentParser) -> None:
    command.add_argument("version", metavar="N", nargs="?", type=_version, help="default: the current version")


def _add_as_of(command: argparse.ArgumentParser) -> None:
    command.add_argument("--as-of", metavar="DATE", type=_day, help="use only extracts dated up to YYYY-MM-DD")


def _add_direct(command: argparse.ArgumentParser) -> None:
    command.add_argument("--direct", action="store_true", help="run the same steps with no Prefect server")


def _add_full(command: argparse.ArgumentParser) -> None:
    command.add_argument("--full", action="store_true", help="print the main tables and findings, and not one screen")


def _add_reason(command: argparse.ArgumentParser) -> None:
    command.add_argument("--note", metavar="TEXT", help="the reason, for the record")


def main(argv: Sequence[str] | None = None) -> int:
    """Carry out one command, and give its exit status."""
    arguments = vars(parser().parse_args(argv))
    module_name = arguments.pop("module")
    function_name = arguments.pop("command")
    _prepare_terminal()
    try:
        with _starting_own_process() if argv is None else nullcontext():
            from commonshock.failures import explained

            module = importlib.import_module(f"commonshock.commands.{module_name}")
        with explained():
            getattr(module, function_name)(**arguments)
        sys.stdout.flush()
    except CommonshockError as error:
        from commonshock.report.formats import printable

        print(f"error: {printable(str(error))}", file=sys.stderr)
        return error.exit_status
    except BrokenPipeError:
        # As when piped into `head`. Python flushes the output once more at exit, so it must lead somewhere.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except BaseException as error:
        if not _was_interrupted(error):
            raise
        print("Stopped. Whatever was published is whole.", file=sys.stderr)
        return INTERRUPTED
    return 0


def _was_interrupted(error: BaseException | None) -> bool:
    """DuckDB and Prefect raise errors of their own for a signal, so the whole chain of causes is searched."""
    while error is not None:
        # Prefect's class is known by its name, which saves importing Prefect.
        if isinstance(error, KeyboardInterrupt) or type(error).__name__ == "TerminationSignal":
            return True
        error = error.__cause__ or error.__context__
    return False


@contextmanager
def _starting_own_process() -> Iterator[None]:
    """For a quick start and end. A program that calls `main` keeps its process as it is."""
    for name, value in ONE_THREAD_OF_ALGEBRA.items():
        os.environ.setdefault(name, value)
    manage_memory_for_speed()
    gc.disable()
    yield
    # What is imported stays for good, so it need never be searched for garbage: not now, and not at the end.
    gc.freeze()
    gc.enable()
    atexit.register(gc.freeze)


def _prepare_terminal() -> None:
    """Our progress goes to standard error; the libraries' chatter goes nowhere."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows gives a file or a pipe its code page, which lacks most of the world's letters.
            encoding = "utf-8" if sys.platform == "win32" else stream.encoding
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_LOGGING_INTERNAL_LEVEL", "CRITICAL")
    progress = logging.StreamHandler()
    # A record with `terminal` false is only for the run's page in Prefect.
    progress.addFilter(lambda record: getattr(record, "terminal", True))
    log = logging.getLogger("commonshock")
    log.handlers = [progress]
    log.propagate = False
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
    if not (text.isdecimal() and int(text) <= HIGHEST_PORT):
        raise argparse.ArgumentTypeError(f"{text!r} is no port; give a number up to {HIGHEST_PORT}")
    return int(text)
