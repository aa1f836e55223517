"""`check` and `rejected`: what a run would make of the extracts, without storing anything."""

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

from duckdb import DuckDBPyConnection

from commonshock.errors import ConfigError
from commonshock.findings import Finding, gravest_first
from commonshock.findings.claims import AmountsMissing
from commonshock.findings.extracts import SheetsUnread, ValuationsSummed
from commonshock.flows.industry import prepare_triangles
from commonshock.flows.steps import prepare
from commonshock.model.experience.summary import FEWEST_CLAIMS, FEWEST_YEARS
from commonshock.report.formats import MISSING, number
from commonshock.report.views import lines as views
from commonshock.report.views.attention import as_rows
from commonshock.report.views.table import View
from commonshock.report.writers import save_csv, show
from commonshock.request import Request
from commonshock.settings.config import load_config
from commonshock.sql import statement
from commonshock.store.warehouse.ledger import build_ledger
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.ingest import LoadedExtracts, ingest
from commonshock.tasks.experience.line import AggregatedLine
from commonshock.tasks.industry.triangles import DevelopedTriangles, IndustryLine
from commonshock.tasks.lines.calibrate import calibrate
from commonshock.tasks.lines.claims import claims_by_line
from commonshock.tasks.lines.fit import fit
from commonshock.tasks.lines.record import LineResult
from commonshock.tasks.runtime.run import Run, trial_run

MOST_SHOWN = 50
ROWS_AT_A_TIME = 10_000
REJECTED_COLUMNS = ("file", "row", "reason", "detail", "sheet")


def check(folder: str, as_of: date | None) -> None:
    workspace = Workspace.open(folder)
    with trial_run(workspace, load_config(workspace.config_file), Request(as_of=as_of)) as run:
        loaded = ingest(run)
        if loaded.extracts:
            show(_detected(loaded))  # before validation, since it often explains a refusal
        aggregates = prepare(run, loaded)
        triangles = prepare_triangles(run, run.config.industry) if run.config.industry else DevelopedTriangles()
        has_a_model = _can_calibrate_a_line(run, aggregates.lines)
    if loaded.extracts:
        show(views.reconciliation([vars(row) for row in aggregates.reconciliation]))
    if aggregates.lines or not triangles.lines:
        show(View("Lines", ("line", "years", "claims", "loss"), [_line(line) for line in aggregates.lines]))
    if triangles.lines:
        rows = [_triangles(line) for line in triangles.lines]
        show(View("Industry triangles", ("line", "years", "insurers to study"), rows))
    findings = gravest_first([*aggregates.findings, *triangles.findings])
    show(views.findings(as_rows(findings)))
    print(f"\n{_conclusion(findings, has_a_model)} Nothing was stored or published.")


def _can_calibrate_a_line(run: Run, lines: Sequence[AggregatedLine]) -> bool:
    """From claims, where the workspace has a source. Lines that are stated in full say nothing of those."""
    if not run.config.source:
        return True
    with_claims = sorted((line for line in lines if line.has_claims), key=lambda line: sum(line.counts))
    fitted = (fit(line, claims_by_line(run, [line]).get(line.name)) for line in with_claims)
    return any(isinstance(calibrate(line), LineResult) for line in fitted)


def _conclusion(findings: Sequence[Finding], has_a_model: bool) -> str:
    if not has_a_model:
        return (
            "No line can be calibrated from these claims: that takes "
            f"{FEWEST_CLAIMS} claims of different amounts in {FEWEST_YEARS} complete years."
        )
    if any(finding.level == "error" for finding in findings):
        return "The files can be read, but a run's numbers would be wrong: settle the errors above first."
    if any(isinstance(finding, AmountsMissing | SheetsUnread) for finding in findings):
        return "The files can be read, but many claims may be missing: see the warnings above."
    if any(isinstance(finding, ValuationsSummed) for finding in findings):
        return "The files can be read, but claims may count more than once: see the warnings above."
    return "The checks pass."


def rejected(folder: str, output: str | None) -> None:
    workspace = Workspace.open(folder)
    if output and Path(output).resolve().is_relative_to(workspace.inbox):
        raise ConfigError(f"{output} is in the inbox, where it would be taken for an extract.\nWrite it elsewhere.")
    with trial_run(workspace, load_config(workspace.config_file), Request()) as run:
        extracts = ingest(run).extracts
        if not extracts:
            print("There are no extracts.")
            return
        with run.ledger() as connection:
            build_ledger(connection, run.config, extracts, as_of=None)
            ((count,),) = connection.execute("SELECT count(*) FROM ledger WHERE rejected").fetchall()
            result = connection.execute(statement("claims/ledger/rejected"))
            if output:
                save_csv(Path(output), REJECTED_COLUMNS, _streamed(result))
                print(f"Wrote {count:,} rejected rows to {output}.")
                return
            first = [[str(cell or "") for cell in row] for row in result.fetchmany(MOST_SHOWN)]
    show(View("Rejected rows", REJECTED_COLUMNS, first))
    if count > MOST_SHOWN:
        print(f"\nThese are the first {MOST_SHOWN} of {count:,}. For all of them, add --output FILE.")


def _streamed(result: DuckDBPyConnection) -> Iterator[tuple[object, ...]]:
    while batch := result.fetchmany(ROWS_AT_A_TIME):
        yield from batch


def _detected(loaded: LoadedExtracts) -> View:
    rows = [
        (
            extract.file,
            f"{extract.reading.rows:,}",
            f"{extract.as_of} (by {extract.dated_by})",
            "; ".join(f"{key} {value}" for key, value in extract.reading.detected.items()),
        )
        for extract in loaded.extracts
    ]
    return View("Files", ("file", "rows", "as of", "detected"), rows)


def _triangles(line: IndustryLine) -> tuple[str, ...]:
    years = f"{line.years[0]}-{line.years[-1]}" if line.years else "none"
    return line.name, years, f"{len(line.insurers):,}"


def _line(line: AggregatedLine) -> tuple[str, ...]:
    if not line.years:
        years = "none" if line.settings.unstated else "stated"
        return line.name, years, MISSING, MISSING
    return (
        line.name,
        f"{line.years[0]}-{line.years[-1]}",
        f"{sum(line.counts):,}",
        number(sum(line.totals)),
    )
