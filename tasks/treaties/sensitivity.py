"""The same treaties under other mixing distributions at equal c. Each takes a simulation of its own."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from commonshock.findings import Finding
from commonshock.findings.treaties import SensitivityFamilyLeftOut, SensitivityWithoutEffect
from commonshock.model.distributions.frequency import Binomial
from commonshock.model.line import LineModel
from commonshock.model.portfolio.joint import joint_years
from commonshock.model.portfolio.sharing import Sharing
from commonshock.model.treaties.programme import Contract, Programme, price_programme
from commonshock.names import name_key
from commonshock.settings.config import Config
from commonshock.settings.shock import Shape, Shock
from commonshock.store.tables.treaties import TreatySensitivity
from commonshock.tasks.lines.record import simulating
from commonshock.tasks.runtime.results import StageResult, together
from commonshock.tasks.treaties.plan import TreatyPlan
from commonshock.tasks.treaties.prices import price_findings


def sensitivity(plan: TreatyPlan, lines: Mapping[str, LineModel], sharing: Sharing, config: Config) -> StageResult:
    shocks_of = {treaty.name: treaty.sensitivity for treaty in config.treaty}
    asking = [contract for contract in plan.programme.contracts if shocks_of[contract.name]]
    shocks = {_label(shock): shock for contract in asking for shock in shocks_of[contract.name]}
    # A twisted product exists only for gammas, and the families are compared on one footing.
    sharing = replace(sharing, twisted=False)

    results = []
    for family, shock in shocks.items():
        contracts = [contract for contract in asking if family in map(_label, shocks_of[contract.name])]
        results.append(_under_family(shock, contracts, _lines_under(contracts, lines), sharing, config))
    without_effect = StageResult(findings=list(_without_effect(_lines_under(asking, lines))))
    return together(*results, without_effect)


def _lines_under(contracts: Sequence[Contract], lines: Mapping[str, LineModel]) -> dict[str, LineModel]:
    covered = {key for contract in contracts for key in contract.cession.lines}
    return {name: line for name, line in lines.items() if name_key(name) in covered}


def _under_family(
    shock: Shock, contracts: Sequence[Contract], lines: Mapping[str, LineModel], sharing: Sharing, config: Config
) -> StageResult:
    family = _label(shock)
    changed = {}
    findings: list[Finding] = []
    for name, line in lines.items():
        try:
            changed[name] = (
                line if isinstance(line.frequency, Binomial) else replace(line, frequency_mixing=shock.mixing())
            )
        except ValueError as reason:
            findings.append(SensitivityFamilyLeftOut(line=name, family=family, reason=str(reason)))
    refused = {name_key(name) for name in lines if name not in changed}
    programme = Programme([contract for contract in contracts if refused.isdisjoint(contract.cession.lines)])
    if not programme.contracts:
        return StageResult(findings=findings)

    study = config.study
    layers = {name: programme.layers_of(name) for name in changed}
    with simulating(f"The treaties under a {family} shock"):
        years = joint_years(changed, layers, sharing, years=study.iterations, seed=study.seed, engine=study.engine)
        prices = price_programme(programme, years, study.iterations, config.portfolio.tail_levels)
    rows = [
        TreatySensitivity(
            treaty=price.contract.name,
            family=family,
            metric=metric.name,
            level=metric.level,
            **metric.estimate._asdict(),
        )
        for price in prices
        for metric in price.metrics
    ]
    findings += [finding for price in prices for finding in price_findings(price)]
    return StageResult(rows=rows, findings=findings)


def _without_effect(lines: Mapping[str, LineModel]) -> Iterator[Finding]:
    for name, line in lines.items():
        if line.c == 0:
            yield SensitivityWithoutEffect(line=name, reason="its c is 0")
        elif isinstance(line.frequency, Binomial):
            yield SensitivityWithoutEffect(line=name, reason="binomial counts keep their beta")


def _label(shock: Shape) -> str:
    """As in "binomial (trials 50)", or "0.5 gamma + 0.5 uniform"."""
    components = shock.components if isinstance(shock, Shock) else None
    family: str = shock.family or "gamma"
    if components:
        family = " + ".join(f"{part.weight} {_label(part)}" for part in components)
    details = [f"{key} {getattr(shock, key)}" for key in ("points", "trials", "shift") if getattr(shock, key)]
    return f"{family} ({', '.join(details)})" if details else family
