"""The steps from the annual figures to a version's results. A run that finds nothing new does not even import them.

Fit, calibrate, assess, simulate, forecast and judge each line; join the lines into a book and simulate that, with its
scenarios and programmes; and validate the results.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from commonshock.findings.portfolio import BookEmpty
from commonshock.flows.industry import industry_study
from commonshock.names import name_key
from commonshock.tasks.decisions.programmes import plan_programmes
from commonshock.tasks.decisions.scenarios import plan_scenarios
from commonshock.tasks.experience.aggregate import Aggregates
from commonshock.tasks.lines.chain import STAGES
from commonshock.tasks.lines.judge import judge
from commonshock.tasks.lines.nothing_to_study import nothing_to_study
from commonshock.tasks.lines.record import BookLine, CalibratedLine
from commonshock.tasks.lines.side_by_side import study_all
from commonshock.tasks.portfolio.plan import PortfolioPlan
from commonshock.tasks.portfolio.share import share
from commonshock.tasks.portfolio.simulate import simulate_portfolio
from commonshock.tasks.publishing.validate import validate_results
from commonshock.tasks.risk_factors.plan import weigh_factors
from commonshock.tasks.runtime.results import StageResult, together
from commonshock.tasks.runtime.run import Run
from commonshock.tasks.treaties.plan import plan_treaties


@dataclass(frozen=True)
class StudiedLines(StageResult):
    lines: Sequence[CalibratedLine] = ()
    book: Sequence[BookLine] = ()
    """Those of them that are in the book, each with its forecast."""


def study(run: Run, aggregates: Aggregates) -> StageResult:
    """From the annual figures to all of a version's results, validated."""
    with threadpool_limits(1, user_api="blas"):  # as in a worker, so that a line's last digits are the same in either
        industry = industry_study(run)
        studied = study_lines(run, aggregates)
        book = study_book(run, aggregates, studied)
    results = together(aggregates, industry, studied, book)
    with run.step("validate results"):
        return together(results, validate_results(run, results))


def study_lines(run: Run, aggregates: Aggregates) -> StudiedLines:
    """Each line by itself. A workspace that is meant to have lines publishes nothing without one."""
    if not (run.config.source or run.config.line):
        return StudiedLines()
    studies = study_all(run, aggregates)
    results = together(*(each.results[name] for name in STAGES for each in studies if name in each.results))
    findings = together(aggregates, results).findings
    lines = [each.line for each in studies if each.line]
    if not lines:
        raise nothing_to_study(findings, run.request.as_of)
    with run.step("judge"):
        verdicts = [judge(each.line, each.percentiles, findings) for each in studies if each.line]
    return StudiedLines(lines, [each.in_book for each in studies if each.in_book]).publishing(results, *verdicts)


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
    plan = PortfolioPlan(config, book, treaties, risk_factors, scenarios, programmes, cache=run.cache)
    return plan.publishing(book, treaties, risk_factors or StageResult(), scenarios, programmes)
