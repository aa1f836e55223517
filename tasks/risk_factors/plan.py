"""Factors: the risk factor model's weights, and the order that they give to each line's years."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from commonshock.errors import ConfigError, DataError
from commonshock.findings import Finding
from commonshock.model.layers import GROUND_UP
from commonshock.model.portfolio.book import Book
from commonshock.model.portfolio.joint import LineYears
from commonshock.model.risk_factors.dependence import GammaSplit, shuffled
from commonshock.model.risk_factors.profiles import exposures
from commonshock.names import name_key
from commonshock.settings.risk_factors import RiskFactors, named
from commonshock.store.tables.risk_factors import FactorLine
from commonshock.store.tables.rows import finite
from commonshock.tasks.experience.aggregate import Aggregates
from commonshock.tasks.lines.calibrate import CalibratedLine
from commonshock.tasks.risk_factors.claims import observe
from commonshock.tasks.risk_factors.members import Member, of_line, of_portfolio
from commonshock.tasks.risk_factors.priors import Period, starts
from commonshock.tasks.risk_factors.tails import allocation_rows, exceedance_rows
from commonshock.tasks.risk_factors.weights import weigh
from commonshock.tasks.runtime.run import Output, Run
from commonshock.tasks.runtime.stage import stage


@dataclass(frozen=True)
class FactorPlan:
    members: Mapping[str, Member]
    splits: Mapping[str, GammaSplit]
    """Of the members that are not independent."""
    seed: int
    levels: Sequence[float]
    output: Output

    def others(self) -> Iterator[LineYears]:
        """The portfolios that are no line. They are independent until they are reordered."""
        for name, member in self.members.items():
            if member.years is not None:
                yield LineYears(name, None, {GROUND_UP: member.years})

    def reorder(self, years: LineYears) -> LineYears:
        split, losses = self.splits.get(years.name), years.ground_up
        return years.reordered(split.order(losses) if split else shuffled(years.name, len(losses), self.seed))

    def analytic_correlation(self, line_a: str, line_b: str) -> float | None:
        """That of the lines' gammas, which is that of the losses only as far as they are gamma distributed."""
        if line_a in self.splits and line_b in self.splits:
            return self.splits[line_a].correlation(self.splits[line_b])
        return 0.0 if all(0 < self.members[name].moments.variance < math.inf for name in (line_a, line_b)) else None

    def examine(self, model: str, book: Book) -> Output:
        if model != "risk_factor":
            return list(exceedance_rows("common_shock", book, self.levels))
        means = {name: member.moments.mean for name, member in self.members.items()}
        return [*exceedance_rows(model, book, self.levels), *allocation_rows(book, self.splits, means, self.levels)]


def plan_factors(run: Run, aggregates: Aggregates, lines: Sequence[CalibratedLine]) -> FactorPlan | None:
    return weigh_factors(run, run.config.factors, aggregates, lines) if run.config.factors else None


@stage
def weigh_factors(
    run: Run, settings: RiskFactors, aggregates: Aggregates, lines: Sequence[CalibratedLine]
) -> FactorPlan:
    for name in (*run.config.line, *(line.line_name for line in aggregates.lines)):
        if named(settings.portfolios, name):
            raise ConfigError(f'factors.portfolios: "{name}" is the name of a line.\nGive the portfolio another.')
    members = [of_line(run, line) for line in lines]
    members += [
        of_portfolio(run, name, settings.portfolios[name]) for name in sorted(settings.portfolios, key=name_key)
    ]
    priors = starts(settings, run.published)
    simulated = {line.line_name for line in lines}
    seen, output = observe(run, settings, [each for each in aggregates.lines if each.line_name in simulated], priors)
    profiles = {factor: profile.reaches for factor, profile in settings.profiles.items()}

    splits, seed = {}, run.config.study.seed
    for member in members:
        name, shape, period = member.name, None, None
        output += member.findings
        if start := named(priors, name):
            weighed = weigh(name, settings, start, seen.get(name))
            output += [*weighed.weights, *weighed.experts]
            shape, period = _shape(member), weighed.period
        if shape:
            weights = {row.factor: row.posterior for row in weighed.weights}
            splits[name] = GammaSplit(shape, exposures(weights, member.place, profiles), seed)
        else:
            reason = "Its annual loss does not vary" if start else "It has no risk factor weights"
            message = f"{reason}, so the risk_factor model takes it as independent of the other lines."
            output.append(Finding(name, "warning", "no_factor_weights", message))
        output.append(_described(member, shape, period))
    output += [*_without_region(settings, members, splits), *_unshared(splits)]
    return FactorPlan({member.name: member for member in members}, splits, seed, run.config.portfolio.levels, output)


def _shape(member: Member) -> float | None:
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


def _described(member: Member, shape: float | None, period: Period | None) -> FactorLine:
    return FactorLine(
        line=member.name,
        origin=member.origin,
        region=member.place.region or None,
        business=member.place.business,
        maturity=member.place.maturity,
        mean=finite(member.moments.mean),
        cv=member.moments.cv,
        shape=shape,
        claims_from=period[0] if period else None,
        claims_to=period[1] if period else None,
    )


def _without_region(
    settings: RiskFactors, members: Sequence[Member], splits: Mapping[str, GammaSplit]
) -> Iterator[Finding]:
    """A forgotten region would otherwise cut a line off from the others in silence."""
    regional = {
        name_key(factor)
        for factor, profile in settings.profiles.items()
        if any("region" in reach.specific for reach in profile.reaches)
    }
    if not any(member.place.region for member in members):
        return
    for member in members:
        if not member.place.region and member.name in splits:
            factors = {each.factor for each in splits[member.name].exposures if name_key(each.factor) in regional}
            if factors:
                message = (
                    f"It has no region, so where {', '.join(sorted(factors))} is specific to one, it moves only with "
                    "other lines that have none. State its region."
                )
                yield Finding(member.name, "warning", "no_region", message)


def _unshared(splits: Mapping[str, GammaSplit]) -> Iterator[Finding]:
    """Such factors are ordinary; but a misspelt factor, or a misspelt region, looks just the same."""
    exposed = [each for split in splits.values() for each in split.exposures]
    lines = Counter(each.driver for each in exposed)
    if alone := {each.factor for each in exposed} - {each.factor for each in exposed if lines[each.driver] > 1}:
        message = f"No two lines share these factors, which so make no dependence: {', '.join(sorted(alone))}."
        yield Finding(None, "info", "unshared_factors", message)
