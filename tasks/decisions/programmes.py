"""Each programme's variants, and how they compare, as rows."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass
from functools import cached_property

from commonshock.findings import Finding
from commonshock.findings.decisions import (
    ProgrammeAtTechnicalPrices,
    ProgrammeBelowCost,
    ProgrammeBestUnclear,
    ProgrammeIncomplete,
    ProgrammeLeftOut,
    ProgrammeLooksFree,
)
from commonshock.model.decisions.appraisal import Appraiser
from commonshock.model.decisions.choice import Standing, compare
from commonshock.model.treaties.metrics import Loading
from commonshock.model.treaties.programme import Programme
from commonshock.model_catalogue import Model
from commonshock.names import name_key
from commonshock.settings.config import Config
from commonshock.settings.programme import ProgrammeSettings, Variant
from commonshock.settings.treaty import Treaty
from commonshock.store.tables.decisions import NO_REINSURANCE, ProgrammeResult
from commonshock.tasks.runtime.results import StageResult, together


@dataclass(frozen=True)
class Candidate:
    programme: ProgrammeSettings
    variant: Variant

    @property
    def name(self) -> str:
        """What tells it from those that it is compared with."""
        return self.variant.name if self.programme.vary else self.programme.name

    @property
    def prices(self) -> str:
        bases = {"stated" if contract.pricing.finance else "technical" for contract in self.variant.contracts}
        return bases.pop() if len(bases) == 1 else "mixed"


@dataclass(frozen=True)
class ProgrammePlan(StageResult):
    candidates: Sequence[Candidate]

    @cached_property
    def every_contract(self) -> Programme:
        return Programme([contract for each in self.candidates for contract in each.variant.contracts])


def plan_programmes(config: Config, in_book: Set[str], outside: Set[str]) -> ProgrammePlan:
    """The two sets have the keys of the lines in the book, and of those that it leaves out."""
    candidates = []
    findings: list[Finding] = []
    for programme in config.programme:
        lacking = [line for each in programme.members(config.treaty) for line in _lacking(each, in_book, outside)]
        if lacking:
            findings.append(ProgrammeLeftOut(programme=programme.name, lines=tuple(dict.fromkeys(lacking))))
            continue
        variants = list(programme.variants(config.treaty, config.line))
        candidates += [Candidate(programme, variant) for variant in variants]
        findings += _on_prices(programme, variants[0])
    return ProgrammePlan(candidates, findings=findings)


def _lacking(treaty: Treaty, in_book: Set[str], outside: Set[str]) -> list[str]:
    """The lines for want of which a treaty is not priced."""
    if in_book.isdisjoint(map(name_key, treaty.lines)):
        return list(treaty.lines)
    return [line for line in treaty.lines if name_key(line) not in in_book | outside]


def _on_prices(programme: ProgrammeSettings, variant: Variant) -> Iterator[Finding]:
    technical = [contract for contract in variant.contracts if not contract.pricing.finance]
    if programme.vary:
        yield ProgrammeAtTechnicalPrices(
            programme=programme.name, treaties=tuple(f'"{each.name}"' for each in technical)
        )
    for contract in technical:
        if contract.pricing.loading == Loading():
            yield ProgrammeLooksFree(programme=programme.name, treaty=contract.name)


def programme_results(plan: ProgrammePlan, appraiser: Appraiser, model: Model) -> StageResult:
    """A grid is at technical prices, which no one has offered. So it is not compared with other programmes."""
    comparisons: dict[str, list[Candidate]] = {}
    for each in plan.candidates:
        title = f'programme "{each.programme.name}"' if each.programme.vary else "the programmes without a grid"
        comparisons.setdefault(title, []).append(each)
    return together(*(_compared(title, candidates, appraiser, model) for title, candidates in comparisons.items()))


def _compared(title: str, candidates: Sequence[Candidate], appraiser: Appraiser, model: Model) -> StageResult:
    of_none, standings = compare(appraiser, [each.variant.contracts for each in candidates])
    judged = list(zip(candidates, standings, strict=True))
    findings = [finding for candidate, standing in judged for finding in _doubts(candidate, standing)]

    by_name = [(NO_REINSURANCE, of_none), *((candidate.name, standing) for candidate, standing in judged)]
    if others := tuple(name for name, standing in by_name if standing.is_near_best and not standing.is_best):
        best = next(name for name, standing in by_name if standing.is_best)
        findings.append(ProgrammeBestUnclear(comparison=title, best=best, others=others))
    return StageResult(rows=[_row(candidate, standing, model) for candidate, standing in judged], findings=findings)


def _doubts(candidate: Candidate, standing: Standing) -> Iterator[Finding]:
    if standing.benefit.standard_error is None:
        yield ProgrammeIncomplete(programme=candidate.programme.name)
    if standing.appraisal and standing.appraisal.net_cost < 0 and candidate.prices != "technical":
        yield ProgrammeBelowCost(programme=candidate.programme.name)


def _row(candidate: Candidate, standing: Standing, model: Model) -> ProgrammeResult:
    appraisal, terms, grid = standing.appraisal, candidate.variant.terms, candidate.programme.vary
    return ProgrammeResult(
        programme=candidate.programme.name,
        variant=candidate.variant.name,
        model=model.name,
        prices=candidate.prices,
        deposit=appraisal.deposit if appraisal else None,
        premium=appraisal.premium if appraisal else None,
        expected_recovery=appraisal.recovery if appraisal else None,
        expected_commission=appraisal.commission if appraisal else None,
        net_cost=appraisal.net_cost if appraisal else None,
        net_capital=appraisal.net_capital if appraisal else None,
        capital_saved=appraisal.capital_saved if appraisal else None,
        benefit=standing.benefit.value,
        standard_error=standing.benefit.standard_error,
        is_efficient=standing.is_efficient,
        is_best=standing.is_best,
        is_near_best=standing.is_near_best,
        varied_treaty=grid.treaty if grid else None,
        attachment=terms.get("attachment"),
        claim_limit=terms.get("limit"),
        share=terms.get("share"),
        aggregate_deductible=terms.get("aggregate_deductible"),
        aggregate_limit=terms.get("aggregate_limit"),
    )
