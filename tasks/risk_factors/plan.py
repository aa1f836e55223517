"""The risk factor model's weights, and the order that they give to each line's years."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from commonshock.errors import ConfigError, DataError
from commonshock.findings import Finding
from commonshock.findings.risk_factors import LossDoesNotVary, NoFactorWeights, NoRegion, UnsharedFactors
from commonshock.model.layers import GROUND_UP
from commonshock.model.portfolio.joint import LineYears
from commonshock.model.risk_factors.dependence import GammaSplit, shuffled
from commonshock.model.risk_factors.profiles import exposures
from commonshock.names import name_key
from commonshock.settings.risk_factors import RiskFactors, named
from commonshock.store.tables.risk_factors import FactorLine
from commonshock.store.tables.rows import Row, finite
from commonshock.tasks.experience.line import AggregatedLine
from commonshock.tasks.lines.record import BookLine
from commonshock.tasks.risk_factors.claims import observe_causes
from commonshock.tasks.risk_factors.members import Member, of_line, of_portfolio
from commonshock.tasks.risk_factors.priors import LossDates, weight_priors
from commonshock.tasks.risk_factors.weights import weight_posterior
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.runtime.run import Run
from commonshock.tasks.runtime.stage import stage


@dataclass(frozen=True)
class RiskFactorPlan(StageResult):
    members: Mapping[str, Member]
    splits: Mapping[str, GammaSplit]
    """Of the members that are not independent."""
    seed: int

    def other_portfolios(self) -> Iterator[LineYears]:
        """The members that are no line. They are independent until they are reordered."""
        for name, member in self.members.items():
            if member.years is not None:
                yield LineYears(name, None, {GROUND_UP: member.years})

    def reorder(self, years: LineYears) -> LineYears:
        if split := self.splits.get(years.name):
            return years.reordered(split.order(years.ground_up))
        return years.reordered(shuffled(years.name, len(years.ground_up), self.seed))

    def analytic_correlation(self, first: str, second: str, measure: str) -> float | None:
        """That of the lines' gammas, which is that of the losses only as far as they are gamma distributed."""
        if measure != "loss":
            return None
        if first in self.splits and second in self.splits:
            return self.splits[first].correlation(self.splits[second])
        both_vary = all(0 < self.members[name].moments.variance < math.inf for name in (first, second))
        return 0.0 if both_vary else None


@stage
def weigh_factors(
    run: Run, settings: RiskFactors, studied: Sequence[AggregatedLine], book: Sequence[BookLine]
) -> RiskFactorPlan:
    """`studied` has every line of the run, and `book` those that are calibrated and in the book."""
    for name in (*run.config.line, *(line.name for line in studied)):
        if named(settings.portfolios, name):
            raise ConfigError(f'factors.portfolios: "{name}" is the name of a line.\nGive the portfolio another.')
    members = [of_line(line) for line in book]
    for name in sorted(settings.portfolios, key=name_key):
        members.append(of_portfolio(run, name, settings.portfolios[name]))
    priors = weight_priors(settings, run.published)
    causes = observe_causes(run, settings, book, priors)
    profiles = {factor: profile.reaches for factor, profile in settings.profiles.items()}
    seed = run.config.study.seed

    splits = {}
    rows: list[Row] = list(causes.rows)
    findings = list(causes.findings)
    for member in members:
        findings += member.findings
        prior = named(priors, member.name)
        if not prior:
            rows.append(_member_row(member, shape=None, counted=None))
            findings.append(NoFactorWeights(line=member.name))
            continue
        posterior = weight_posterior(member.name, settings, prior, causes.by_line.get(member.name))
        shape = _gamma_shape(member)
        rows += [*posterior.weights, *posterior.experts, _member_row(member, shape, posterior.counted)]
        if shape:
            weights = {row.factor: row.posterior for row in posterior.weights}
            splits[member.name] = GammaSplit(shape, exposures(weights, member.place, profiles), seed)
        else:
            findings.append(LossDoesNotVary(line=member.name))
    findings += [*_without_region(settings, members, splits), *_unshared(splits)]
    return RiskFactorPlan({member.name: member for member in members}, splits, seed, rows=rows, findings=findings)


def _gamma_shape(member: Member) -> float | None:
    """Of the gamma with the member's mean and variance. None for a loss that does not vary."""
    name, moments = member.name, member.moments
    if math.isinf(moments.variance):
        raise ConfigError(
            f"factors: the annual loss of {name} has infinite variance, so no gamma can be fitted to it.\n"
            f"Give line.{name} a limit or a lighter tail; or remove its weights, which leaves it independent. "
            "A limit leaves all loss above it out of the capital and the prices."
        )
    if moments.variance and moments.mean <= 0:
        raise DataError(
            f"factors.portfolios.{name}: the file's years have a mean of {moments.mean:,.6g}, and a gamma needs a "
            "positive one.\nGive whole losses, as positive amounts, and not their changes from the best estimate."
        )
    return moments.cv**-2 if moments.cv else None


def _member_row(member: Member, shape: float | None, counted: LossDates | None) -> FactorLine:
    return FactorLine(
        line=member.name,
        origin=member.origin,
        region=member.place.region or None,
        business=member.place.business,
        maturity=member.place.maturity,
        mean=finite(member.moments.mean),
        cv=member.moments.cv,
        shape=shape,
        claims_from=counted.first if counted else None,
        claims_to=counted.last if counted else None,
    )


def _without_region(
    settings: RiskFactors, members: Sequence[Member], splits: Mapping[str, GammaSplit]
) -> Iterator[Finding]:
    """A forgotten region would otherwise cut a line off from the others in silence."""
    if not any(member.place.region for member in members):
        return
    regional = {
        name_key(factor)
        for factor, profile in settings.profiles.items()
        if any("region" in reach.specific for reach in profile.reaches)
    }
    for member in members:
        if member.place.region or member.name not in splits:
            continue
        if factors := {each.factor for each in splits[member.name].exposures if name_key(each.factor) in regional}:
            yield NoRegion(line=member.name, factors=tuple(sorted(factors)))


def _unshared(splits: Mapping[str, GammaSplit]) -> Iterator[Finding]:
    """Such factors are ordinary; but a misspelt factor, or a misspelt region, looks just the same."""
    every_exposure = [each for split in splits.values() for each in split.exposures]
    lines_by_driver = Counter(each.driver for each in every_exposure)
    shared = {each.factor for each in every_exposure if lines_by_driver[each.driver] > 1}
    if unshared := {each.factor for each in every_exposure} - shared:
        yield UnsharedFactors(factors=tuple(sorted(unshared)))
