"""Each scenario's stressed lines, and its effects as rows."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from commonshock.errors import ConfigError
from commonshock.findings import Finding
from commonshock.findings.decisions import (
    ScenarioLiftsSmallClaims,
    ScenarioLineOutsideTheBook,
    ScenarioLowersCappedClaims,
    ScenarioSkipsPortfolios,
)
from commonshock.model.decisions.scenarios import BaseYears
from commonshock.model.distributions.severity import Empirical
from commonshock.model.portfolio.joint import LineYears
from commonshock.model.portfolio.stress import Stress
from commonshock.model.treaties.amounts import Amount
from commonshock.model_catalogue import Model
from commonshock.names import name_key
from commonshock.settings.config import Config
from commonshock.settings.scenario import Scenario
from commonshock.store.tables.decisions import ScenarioResult
from commonshock.store.tables.portfolio import scope_name
from commonshock.tasks.lines.record import BookLine, simulating
from commonshock.tasks.runtime.results import StageResult

Stresses = Mapping[str, Stress]
"""By the name of each line that a scenario changes."""


@dataclass(frozen=True)
class ScenarioPlan(StageResult):
    stresses: Mapping[str, Stresses]
    """By each scenario's name."""


def plan_scenarios(
    config: Config, published: Sequence[BookLine], book: Sequence[BookLine], ceded: Amount
) -> ScenarioPlan:
    """`published` has the lines before they share anything. `ceded` is what the book's treaties pay."""
    model = config.study.headline_model
    by_key = {name_key(line.name): line for line in book}
    published_c = {line.name: line.under(model).c for line in published}
    portfolios = tuple(config.factors.portfolios) if config.factors else ()
    stresses: dict[str, dict[str, Stress]] = {}
    findings: list[Finding] = []
    for scenario in config.scenario:
        named = {name_key(name): name for name in scenario.lines or by_key}
        if absent := tuple(name for key, name in named.items() if key not in by_key):
            findings.append(ScenarioLineOutsideTheBook(scenario=scenario.name, lines=absent))
        if portfolios and not scenario.lines:
            findings.append(ScenarioSkipsPortfolios(scenario=scenario.name, portfolios=portfolios))
        stresses[scenario.name] = {}
        for line in (line for key, line in by_key.items() if key in named):
            stress = scenario.stress.beside_dispersion(published_c[line.name], line.under(model).c)
            if _changes(scenario, stress, line, model):
                stresses[scenario.name][line.name] = stress
                findings += _small_claims_lifted(scenario, line, model, ceded)
                findings += _capped_claims_lowered(scenario, line, model)
    return ScenarioPlan(stresses, findings=findings)


def _changes(scenario: Scenario, stress: Stress, line: BookLine, model: Model) -> bool:
    try:
        return stress.changes(line.under(model))
    except ValueError as reason:
        raise ConfigError(
            f'scenario "{scenario.name}" cannot be applied to line {line.name}: {reason}.\n'
            "Make it milder, or give it `lines` that leave this one out."
        ) from None


def _capped_claims_lowered(scenario: Scenario, line: BookLine, model: Model) -> Iterator[Finding]:
    """An empirical severity has a claim that reached a limit at just that limit. The others have a tail above it."""
    simulated = line.under(model)
    if scenario.severity < 1 and simulated.has_limits and simulated.severity.family == Empirical.family:
        yield ScenarioLowersCappedClaims(line=line.name, scenario=scenario.name)


def _small_claims_lifted(scenario: Scenario, line: BookLine, model: Model, ceded: Amount) -> Iterator[Finding]:
    """Under a threshold there are no claims, and with limited information the small ones are stand-ins."""
    limited = line.settings.limited_information
    threshold = limited.large_threshold if limited else line.under(model).threshold
    edges = [edge for key, bounds in ceded.layers() if key == name_key(line.name) for edge in bounds if edge]
    is_within_reach = scenario.severity > 1 and any(edge < threshold * scenario.severity for edge in edges)
    if is_within_reach or (limited and scenario.b and edges):
        yield ScenarioLiftsSmallClaims(line=line.name, scenario=scenario.name, threshold=threshold)


def scenario_results(
    plan: ScenarioPlan, base: BaseYears, model: Model, simulate: Callable[[Stresses], Iterable[LineYears]]
) -> StageResult:
    """`simulate` gives the years of the lines that are stressed."""
    rows = []
    for scenario, stresses in plan.stresses.items():
        with simulating(f'Scenario "{scenario}"'):
            effects = list(base.effects(simulate(stresses)))
        rows += [
            ScenarioResult(
                scenario=scenario,
                model=model.name,
                scope=scope_name(effect.scope.line),
                basis=effect.scope.basis,
                measure=effect.measure.name,
                level=effect.measure.level or None,
                base=effect.base,
                value=effect.stressed,
                change=effect.change.value,
                standard_error=effect.change.standard_error,
            )
            for effect in effects
        ]
    return StageResult(rows=rows)
