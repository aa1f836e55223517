"""The order of the steps. The Prefect flow, `--direct`, `check` and `reproduce` all run these."""

from commonshock.errors import DataError
from commonshock.findings import Finding
from commonshock.flows.industry import industry_study
from commonshock.outcome import Outcome
from commonshock.request import Request
from commonshock.settings.config import load_config
from commonshock.store.published import postgres
from commonshock.store.tables.rows import only
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.ingest import LoadedExtracts, ingest, store_loads
from commonshock.tasks.claims.reconcile import reconcile
from commonshock.tasks.claims.validate import validate_annual, validate_claims, validate_results
from commonshock.tasks.experience.aggregate import Aggregates, aggregate
from commonshock.tasks.experience.since_last_version import compare_with_last
from commonshock.tasks.lines.assess import assess
from commonshock.tasks.lines.backtest import backtest
from commonshock.tasks.lines.calibrate import CalibratedLine, calibrate
from commonshock.tasks.lines.chart_data import chart_data
from commonshock.tasks.lines.cluster import simulate_all
from commonshock.tasks.lines.fit import Fits, fit
from commonshock.tasks.portfolio.share import records_of, share
from commonshock.tasks.portfolio.simulate import PortfolioPlan, simulate_portfolio
from commonshock.tasks.publishing.publish import already_published, describe, in_order, publish, update_copies
from commonshock.tasks.risk_factors.plan import plan_factors
from commonshock.tasks.runtime.run import Output, Run, real_run
from commonshock.tasks.treaties.plan import plan_treaties


def run_pipeline(workspace: Workspace, request: Request) -> Outcome:
    config = load_config(workspace.config_file)
    if config.postgres:
        postgres.require_driver()
    with real_run(workspace, config, request) as run:
        with run.step("ingest"):
            intake = ingest(run)
        aggregates, output = prepare(run, intake)
        with run.step("store"):
            store_loads(run, intake)

        manifest = describe(run, intake, aggregates)
        standing = None if request.force or run.overrides else already_published(run, manifest)
        if standing:
            output = list(intake.findings)
        else:
            output += compare_with_last(run, aggregates)
            output = study(run, aggregates, output)
        with run.step("publish"):
            manifest = standing or publish(run, manifest, output)
            behind = update_copies(run.published, config.postgres)
        previous = run.previous.version if run.previous else None
        displaces_a_later_one = not standing and run.is_backdated and manifest.make_current
        way_back = f'commonshock promote "{workspace.root}" {previous}' if displaces_a_later_one else None
        return Outcome(manifest, not standing, previous, in_order(output), behind, way_back)


def prepare(run: Run, intake: LoadedExtracts) -> tuple[Aggregates, Output]:
    """From the rows read to validated annual figures."""
    with run.step("reconcile"):
        book = reconcile(run, intake)
    with run.step("validate claims"):
        output = [*intake.findings, *book.findings, *validate_claims(run, intake)]
    with run.step("aggregate"):
        aggregates = aggregate(run, intake, book)
    with run.step("validate annual"):
        output += aggregates.output + validate_annual(run, intake)
    return aggregates, output


def study(run: Run, aggregates: Aggregates, output: Output) -> Output:
    """From the annual figures to validated results."""
    config = run.config
    if config.industry:
        with run.step("industry"):
            output = output + industry_study(run, config.industry)
    lines: list[CalibratedLine] = []
    fits: dict[str, Fits] = {}
    if config.source or config.line:
        lines, fits, output = study_lines(run, aggregates, output)
    book = [line for line in lines if line.in_book]
    if book or (config.factors and config.factors.runs_alone):
        output = output + portfolio(run, aggregates, book, fits, output)
    elif lines:
        message = "No line is in the book, so there is no capital and there are no prices. See in_book."
        output = [*output, Finding(None, "warning", "book_empty", message)]
    with run.step("validate results"):
        return output + validate_results(output)


def study_lines(
    run: Run, aggregates: Aggregates, output: Output
) -> tuple[list[CalibratedLine], dict[str, Fits], Output]:
    """Each line by itself. A workspace that is meant to have lines publishes nothing without one."""
    with run.step("fit"):
        fits = [fit(run, line) for line in aggregates.lines]
    with run.step("calibrate"):
        calibrated = [calibrate(line, found) for line, found in zip(aggregates.lines, fits, strict=True)]
    stages = zip(aggregates.lines, fits, calibrated, strict=True)
    ready = [(data, found, line) for data, found, (line, _) in stages if line]
    output = output + [item for _, items in calibrated for item in items]
    if not ready:
        raise _nothing_to_study(run, output)
    with run.step("assess"):
        assessed = [assess(*each, run.config.study) for each in ready]
    lines = [line for line, _ in assessed]
    output += [item for _, items in assessed for item in items]
    with run.step("simulate"):
        output += simulate_all(lines, run.config.study, run.config.dask)
    with run.step("backtest"):
        output += [item for each in ready for item in backtest(*each, run.config.study)]
    with run.step("chart data"):
        output += [item for each in ready for item in chart_data(*each, run.config.study)]
    return lines, {line.line_name: found for line, found in zip(aggregates.lines, fits, strict=True)}, output


def portfolio(
    run: Run, aggregates: Aggregates, lines: list[CalibratedLine], fits: dict[str, Fits], so_far: Output
) -> Output:
    """From the calibrated lines to the book's capital and the treaties' prices."""
    with run.step("share"):
        records = records_of(aggregates.lines, fits)
        sharing, lines, output = share(lines, records, run.config.portfolio)
    with run.step("portfolio"):
        treaties, factors = plan_treaties(run, aggregates, lines, so_far), plan_factors(run, aggregates, lines)
        output += treaties.output + (factors.output if factors else [])
        return output + simulate_portfolio(PortfolioPlan(run.config, lines, records, sharing, treaties, factors))


def _nothing_to_study(run: Run, output: Output) -> DataError:
    causes = ("line_skipped", "source_without_extracts", "part_year", "absent_years", "line_without_claims")
    found = sorted((f for f in only(Finding, output) if f.code in causes), key=lambda f: causes.index(f.code))
    reasons = [f"{finding.line}: {finding.message}" if finding.line else finding.message for finding in found]
    when = f" as of {run.request.as_of}" if run.request.as_of else ""
    return DataError(
        "\n".join([f"No line has enough data to calibrate{when}, so nothing is published.", *reasons[:12]])
    )
