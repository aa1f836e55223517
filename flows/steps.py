"""The order of the steps. The Prefect flow, `--direct`, `check` and `reproduce` all run these.

Ingest, reconcile, validate and aggregate the claims; fit, calibrate, assess, simulate, forecast and judge each line;
join the lines into a book and simulate that, with its scenarios and programmes; validate the results, and publish them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from commonshock.findings import gravest_first
from commonshock.findings.portfolio import BookEmpty
from commonshock.flows.industry import industry_study
from commonshock.names import name_key
from commonshock.outcome import Outcome
from commonshock.request import Request
from commonshock.settings.config import Config, load_config
from commonshock.store.published import postgres
from commonshock.store.published.manifest import Manifest
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.ingest import LoadedExtracts, ingest, store_loads
from commonshock.tasks.claims.reconcile import reconcile
from commonshock.tasks.claims.validate import validate_claims
from commonshock.tasks.decisions.programmes import plan_programmes
from commonshock.tasks.decisions.scenarios import plan_scenarios
from commonshock.tasks.experience.aggregate import Aggregates, aggregate
from commonshock.tasks.experience.since_last_version import compare_with_last
from commonshock.tasks.experience.validate import validate_annual
from commonshock.tasks.lines.assess import assess
from commonshock.tasks.lines.backtest import backtest
from commonshock.tasks.lines.calibrate import calibrate
from commonshock.tasks.lines.chart_data import chart_data
from commonshock.tasks.lines.cluster import simulate_all
from commonshock.tasks.lines.fit import fit
from commonshock.tasks.lines.forecast import forecast
from commonshock.tasks.lines.forecast_test import forecast_test
from commonshock.tasks.lines.judge import judge
from commonshock.tasks.lines.nothing_to_study import nothing_to_study
from commonshock.tasks.lines.occurrences import occurrences_outside_the_book
from commonshock.tasks.lines.record import BookLine, CalibratedLine, lines_of
from commonshock.tasks.lines.workload import require_feasible
from commonshock.tasks.portfolio.plan import PortfolioPlan
from commonshock.tasks.portfolio.share import share
from commonshock.tasks.portfolio.simulate import simulate_portfolio
from commonshock.tasks.publishing.changes import changes_since_last
from commonshock.tasks.publishing.publish import already_published, describe, publish, update_copies, way_back
from commonshock.tasks.publishing.validate import validate_results
from commonshock.tasks.risk_factors.plan import weigh_factors
from commonshock.tasks.runtime.results import StageResult, together
from commonshock.tasks.runtime.run import Run, real_run
from commonshock.tasks.treaties.plan import plan_treaties


@dataclass(frozen=True)
class StudiedLines(StageResult):
    lines: Sequence[CalibratedLine] = ()
    book: Sequence[BookLine] = ()
    """Those of them that are in the book, each with its forecast."""


def run_pipeline(workspace: Workspace, request: Request, config: Config | None = None) -> Outcome:
    """One whole run. A `config` takes the place of the workspace's file."""
    config = config or load_config(workspace.config_file, request.edits)
    if config.postgres:
        postgres.require_driver()
    with real_run(workspace, config, request) as run:
        with run.step("ingest"):
            loaded = ingest(run)
        aggregates = prepare(run, loaded)
        with run.step("store"):
            store_loads(run, loaded)

        manifest = describe(run, loaded, aggregates)
        if standing := already_published(run, manifest):
            return _nothing_new(run, standing, loaded)
        since_last_version = compare_with_last(run, aggregates)
        results = study(run, aggregates)
        return _publish(
            run, manifest, together(results, since_last_version, changes_since_last(run, manifest, results))
        )


def prepare(run: Run, loaded: LoadedExtracts) -> Aggregates:
    """From the rows read to validated annual figures, with all that there is to publish so far."""
    with run.step("reconcile"):
        reconciled = reconcile(run, loaded)
    with run.step("validate claims"):
        claim_checks = validate_claims(run, loaded)
    with run.step("aggregate"):
        aggregates = aggregate(run, loaded, reconciled)
    with run.step("validate annual"):
        annual_checks = validate_annual(run, loaded)
    return aggregates.publishing(loaded, reconciled, claim_checks, aggregates, annual_checks)


def study(run: Run, aggregates: Aggregates) -> StageResult:
    """From the annual figures to all of a version's results, validated."""
    industry = industry_study(run)
    studied = study_lines(run, aggregates)
    book = study_book(run, aggregates, studied)
    results = together(aggregates, industry, studied, book)
    with run.step("validate results"):
        return together(results, validate_results(results))


def study_lines(run: Run, aggregates: Aggregates) -> StudiedLines:
    """Each line by itself. A workspace that is meant to have lines publishes nothing without one."""
    if not (run.config.source or run.config.line):
        return StudiedLines()
    settings = run.config.study
    with run.step("fit"):
        fitted = [fit(run, line) for line in aggregates.lines]
    with run.step("calibrate"):
        calibrated = [calibrate(line) for line in fitted]
    if not lines_of(calibrated):
        raise nothing_to_study(together(aggregates, *calibrated).findings, run.request.as_of)
    for line in lines_of(calibrated):
        require_feasible(line, settings)
    with run.step("assess"):
        assessed = [assess(line, settings) for line in lines_of(calibrated)]
    with run.step("simulate"):
        simulated = simulate_all(lines_of(assessed), settings, run.config.dask)
    lines = lines_of(simulated)
    with run.step("backtest"):
        backtests = [backtest(line, settings) for line in lines]
    with run.step("chart data"):
        charts = [chart_data(line, settings) for line in lines]
        charts += [occurrences_outside_the_book(line, settings.iterations) for line in lines if not line.in_book]
    with run.step("forecast"):
        forecasts = [forecast(line, aggregates.plan_year, settings) for line in lines if line.in_book]
    with run.step("forecast test"):
        tests = [forecast_test(line, settings) for line in lines]
    results = together(*calibrated, *assessed, *simulated, *backtests, *charts, *forecasts, *tests)
    findings = together(aggregates, results).findings
    with run.step("judge"):
        verdicts = [judge(line, test.percentiles, findings) for line, test in zip(lines, tests, strict=True)]
    return StudiedLines(lines, [each.line for each in forecasts]).publishing(results, *verdicts)


def study_book(run: Run, aggregates: Aggregates, studied: StudiedLines) -> StageResult:
    """From the calibrated lines to the book's capital, the treaties' prices, and the scenarios and programmes."""
    plan = plan_book(run, aggregates, studied.book)
    if not plan:
        return StageResult(findings=[BookEmpty()] if studied.lines else [])
    with run.step("portfolio"):
        return together(plan, simulate_portfolio(plan))


def plan_book(run: Run, aggregates: Aggregates, lines: Sequence[BookLine]) -> PortfolioPlan | None:
    """None if there is nothing in the book."""
    config = run.config
    has_other_portfolios = config.factors and config.factors.runs_alone
    if not (lines or has_other_portfolios):
        return None
    with run.step("share"):
        book = share(lines, config.portfolio)
    with run.step("plan"):
        in_book = {name_key(line.name) for line in lines}
        outside = {name_key(line.name) for line in aggregates.lines if not line.in_book}
        treaties = plan_treaties(run, book.lines, outside)
        risk_factors = weigh_factors(run, config.factors, aggregates.lines, book.lines) if config.factors else None
        scenarios = plan_scenarios(config, lines, book.lines, treaties.programme.ceded)
        programmes = plan_programmes(config, in_book, outside)
    plan = PortfolioPlan(config, book, treaties, risk_factors, scenarios, programmes)
    return plan.publishing(book, treaties, risk_factors or StageResult(), scenarios, programmes)


def _publish(run: Run, manifest: Manifest, results: StageResult) -> Outcome:
    with run.step("publish"):
        manifest = publish(run, manifest, results)
        copies_behind = update_copies(run.published, run.config.postgres)
    findings = gravest_first(results.findings)
    return Outcome(manifest, True, run.previous_version, findings, copies_behind, way_back(run, manifest))


def _nothing_new(run: Run, standing: Manifest, loaded: LoadedExtracts) -> Outcome:
    """The copies for BI tools may still be behind, from a run that was cut short."""
    with run.step("publish"):
        copies_behind = update_copies(run.published, run.config.postgres)
    return Outcome(standing, False, run.previous_version, gravest_first(loaded.findings), copies_behind)
