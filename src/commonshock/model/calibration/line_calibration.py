"""c, b and the underlying claim Z of one line, by section 6 of "Advancements in Common Shock Modeling"."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from commonshock.findings import Finding
from commonshock.findings.calibration import (
    BCapped,
    BFloored,
    BFollowsC,
    BinomialCounts,
    CFloored,
    FamilyPassedOver,
    NoTail,
    NotSpliced,
    ParetoAsLomax,
    VarianceUnmatched,
)
from commonshock.model.calibration.behind_heaps import uncapped_severity
from commonshock.model.calibration.estimators import SEES_THROUGH_A_LIMIT, Measured, measure
from commonshock.model.calibration.severity_fits import SeverityFit, likelihood_fits, ranked, some_member
from commonshock.model.calibration.stated import BEST_BY_AIC, Stated, require_in_range
from commonshock.model.calibration.underlying import Matching
from commonshock.model.distributions.frequency import Binomial, Frequency, Poisson
from commonshock.model.distributions.sample import Sample
from commonshock.model.distributions.severity import (
    FROM_CLAIMS,
    SEVERITIES,
    Burr,
    Exponential,
    GeneralisedPareto,
    Lomax,
    Pareto,
    Severity,
    Spliced,
)
from commonshock.model.errors import CannotFit
from commonshock.model.experience.heaps import HeapedClaims, heap_findings
from commonshock.model.experience.loss_years import loss_years
from commonshock.model.experience.summary import Summary, raw_c
from commonshock.model.experience.yearly import Experience, Yearly
from commonshock.model.line import LineModel, PolicyLimit, claim_severity
from commonshock.model.numerics.arrays import Floats
from commonshock.model_catalogue import STUDY_MODELS, Model

# With fewer claims, the largest five are too much of the line to stand for its tail.
SPLICED_FROM = 100

# These are no part of the paper's recipe.
ONLY_BY_NAME = {
    Burr.family: "two moments cannot set its three parameters",
    GeneralisedPareto.family: "it would put a ceiling on the claims",
}

# Families to try, best first, each with a member to start from where the claims gave one.
Candidates = Mapping[str, Severity | None]


@dataclass(frozen=True)
class Calibration:
    """`line` is the contagion model; `claim` is the claim's excess over the threshold, shock included."""

    line: LineModel
    claim: Severity
    summary: Summary | None = None
    c_raw: float | None = None
    b_raw: float | None = None
    findings: tuple[Finding, ...] = ()
    matching: Matching | None = None
    counts_alone: Frequency | None = None
    """The traditional model's counts, where a part of their dispersion has since been made a shock of `line`."""
    uncertain: LineModel | None = None
    """`line` with the uncertainty of its parameters blended into its shocks, where that was asked for."""

    @property
    def models(self) -> dict[str, LineModel]:
        """The line under each model of the study, by the model's name."""
        parameters = self._parameters
        return {model.name: self.under(model) for model in STUDY_MODELS if model.parameters in parameters}

    def under(self, model: Model) -> LineModel:
        line = self._parameters[model.parameters].under(model, self.claim)
        if self.counts_alone and not model.has_c:
            return replace(line, frequency=self.counts_alone)
        return line

    @property
    def _parameters(self) -> dict[str, LineModel]:
        """The sets of parameters that this line has, by the names that `Model.parameters` takes."""
        every = {"calibrated": self.line, "uncertain": self.uncertain}
        return {name: line for name, line in every.items() if line}


def calibrate(
    years: ArrayLike, amounts: ArrayLike, stated: Stated | None = None, exposure: Mapping[int, float] | None = None
) -> Calibration:
    """Calibrate a line from each claim's year (or date) and amount, at the last year's exposure.

    Every year from the first to the last is taken as complete, and one without claims as zero.
    Claims that are not positive, or are below the threshold, are left out.
    """
    stated = stated or Stated()
    return calibrate_experience(experience_of(years, amounts, stated, exposure), stated)


def experience_of(
    years: ArrayLike, amounts: ArrayLike, stated: Stated, exposure: Mapping[int, float] | None = None
) -> Experience:
    year, amount = loss_years(years), np.asarray(amounts, dtype=float)
    if year.shape != amount.shape or not year.size or not np.isfinite(amount).all():
        raise ValueError("give one year and one finite amount for each claim")
    span = range(year.min(), year.max() + 1)
    exposures = np.array([1.0 if exposure is None else exposure.get(each, 0.0) for each in span])
    if not ((exposures > 0) & np.isfinite(exposures)).all():
        raise ValueError(f"give a positive exposure for each year from {span[0]} to {span[-1]}")
    kept = (amount > 0) & (amount >= stated.threshold)
    return Experience.of(year[kept] - span[0], amount[kept], exposures / exposures[-1], stated.threshold, stated.limit)


def calibrate_experience(
    experience: Experience, stated: Stated, fits: tuple[SeverityFit, ...] = (), without: int | None = None
) -> Calibration:
    """Calibrate from all years, or from all but the one in place `without`. `fits` saves fitting them again."""
    yearly = experience.yearly if without is None else experience.yearly.without(without)
    measured = measure(yearly, stated)
    sizes = experience.sizes(without)
    notes: list[Finding] = []
    choice = stated.severity or (Spliced.family if yearly.counts.sum() >= SPLICED_FROM else BEST_BY_AIC)
    heaped = HeapedClaims.of(*sizes, experience.heaps, stated.threshold, stated.limit)
    if isinstance(choice, str) and choice in FROM_CLAIMS:
        try:
            if heaped.heaps:
                return _with_heaps_held(yearly, measured, heaped, choice, stated)
            template = FROM_CLAIMS[choice].of(*sizes, experience.room)
            return _calibrated(yearly, measured, {choice: template}, stated, [])
        except CannotFit as reason:
            if stated.severity:
                raise
            notes.append(NotSpliced(reason=str(reason)))
    notes += heap_findings(heaped.heaps, held=False)
    if not (fits or isinstance(choice, Severity)):
        families = [family for family in SEVERITIES if family == choice or family not in ONLY_BY_NAME]
        fits = likelihood_fits(Sample.of_excesses(*sizes, experience.room), stated.threshold, families)
    return _calibrated(yearly, measured, ranked(fits), stated, notes)


def calibrate_summary(summary: Summary, families: Iterable[str], stated: Stated | None = None) -> Calibration:
    """Calibrate from summary statistics. `families` are the severities to try, best first."""
    stated = stated or Stated()
    return _calibrated(summary, measure(summary, stated), dict.fromkeys(families), stated, [])


def as_stated(stated: Stated) -> Calibration:
    """A line that is stated in full, and so needs no claims."""
    frequency, underlying, c, b = stated.frequency, stated.severity, stated.c, stated.b
    if not (isinstance(frequency, Frequency) and isinstance(underlying, Severity)) or c is None or b is None:
        raise CannotFit("without claims, the frequency, the severity, c and b must all be stated in full")
    return Calibration(stated.line(frequency, underlying, c, b), claim_severity(underlying, b))


def overridden(calibration: Calibration, stated: Stated, c: float | None, b: float | None) -> Calibration:
    """The calibrated line with another c, b or both. Its mean count, Z and the other shock stay as they are.

    Counts that were only found to be binomial turn Poisson under a shock, since their c would not be its variance.
    """
    line, findings = calibration.line, calibration.findings
    frequency = line.frequency
    if c and isinstance(frequency, Binomial) and stated.frequency is None:
        frequency = Poisson(frequency.expected)
    if c is not None:
        findings = tuple(finding for finding in findings if not isinstance(finding, CFloored | BinomialCounts))
    if b is not None:
        findings = tuple(finding for finding in findings if not isinstance(finding, BFloored | BCapped))
    line = replace(line, frequency=frequency, c=line.c if c is None else c, b=line.b if b is None else b)
    return replace(calibration, line=line, findings=findings)


def each_uncapped_b(matching: Matching, estimator: str, raw: Floats) -> Floats:
    """Raw estimates as the shock's own variance, before the floor and the cap."""
    return raw if estimator == SEES_THROUGH_A_LIMIT else matching.each_b_behind(raw)


def uncapped_b(matching: Matching, estimator: str, raw: float) -> float:
    """The same for one estimate, to the last digit."""
    return raw if estimator == SEES_THROUGH_A_LIMIT else matching.b_behind(raw)


def _with_heaps_held(
    yearly: Yearly, measured: Measured, claims: HeapedClaims, family: str, stated: Stated
) -> Calibration:
    """Each heap becomes a policy limit, and Z and b are solved for through those limits."""
    candidates = {family: uncapped_severity(claims, family)}
    notes = list(heap_findings(claims.heaps, held=True))
    found = _calibrated(yearly, measured, candidates, replace(stated, limit=claims.limit), notes, claims.policy_limits)
    # Unless a limit is stated, the raw b is the paper's (6.5), which anyone can check from the claims.
    return replace(found, b_raw=measured.b_by_moments) if math.isinf(stated.limit) else found


def _calibrated(
    data: Summary | Yearly,
    measured: Measured,
    candidates: Candidates,
    stated: Stated,
    notes: list[Finding],
    policy_limits: tuple[PolicyLimit, ...] = (),
) -> Calibration:
    """In the first family that can match both the claim and Z."""
    summary = data if isinstance(data, Summary) else data.summary
    families, reasons = _families(candidates, stated, notes), []
    policy_rooms = tuple(PolicyLimit(limit - stated.threshold, share) for limit, share in policy_limits)
    for family in families:
        try:
            matching = replace(_matching(family, candidates.get(family), summary, stated), policy_rooms=policy_rooms)
            uncapped = uncapped_b(matching, stated.b_estimator, measured.raw_b)
            b = matching.bounded(uncapped) if stated.b is None else stated.b
            require_in_range("b", b, stated.severity_mixing)
            underlying = matching.underlying(b)
            claim = claim_severity(underlying, b) if matching.z_is_stated or b == 0 else matching.underlying(0.0)
        except CannotFit as reason:
            reasons.append(f"{family}: {reason}")
            notes.append(FamilyPassedOver(family=family, reason=str(reason)))
            continue
        line = replace(stated.line(measured.frequency, underlying, measured.c, b), policy_limits=policy_limits)
        b_raw = uncapped if stated.b_estimator == "moments" else matching.b_behind(measured.b_by_moments)
        findings = (*_shock_findings(line, stated, measured.raw_c, uncapped), *notes)
        return Calibration(line, claim, summary, raw_c(summary), b_raw, findings, matching)
    raise CannotFit(f"no severity matches both the claim and Z ({'; '.join(reasons)})")


def _families(candidates: Candidates, stated: Stated, notes: list[Finding]) -> list[str]:
    if isinstance(stated.severity, Severity):
        return [stated.severity.family]
    if stated.severity in (None, BEST_BY_AIC):
        return list(candidates)
    if stated.severity == Exponential.family:
        notes.append(VarianceUnmatched())
    if stated.severity == Pareto.family and stated.threshold > 0:
        notes.append(ParetoAsLomax())
        return [Lomax.family]
    return [str(stated.severity)]


def _matching(family: str, template: Severity | None, summary: Summary, stated: Stated) -> Matching:
    mean, variance = summary.claim_mean - stated.threshold, summary.claim_variance
    room = stated.limit - stated.threshold
    if isinstance(stated.severity, Severity):
        return Matching(stated.severity, mean, variance, room, stated.severity_mixing, z_is_stated=True)
    if family != stated.severity:
        if family == Exponential.family or (family == Pareto.family and stated.threshold > 0):
            raise CannotFit("one parameter cannot match a mean and a variance")
        if family in ONLY_BY_NAME:
            raise CannotFit(ONLY_BY_NAME[family])
    if not template and family not in SEVERITIES:
        raise ValueError(f"there is no severity family {family!r} that can be fitted from these figures")
    return Matching(template or some_member(family, mean, variance, room), mean, variance, room, stated.severity_mixing)


def _shock_findings(line: LineModel, stated: Stated, c_raw: float, b_raw: float) -> Iterator[Finding]:
    if stated.c is None and line.c == 0 and (c_raw <= 0 or isinstance(stated.frequency, Frequency)):
        yield CFloored(raw_c=c_raw)
    if stated.frequency is None and isinstance(line.frequency, Binomial):
        yield BinomialCounts()
    if stated.b is None and b_raw < 0:
        yield BFloored(raw_b=b_raw)
    if stated.b is None and b_raw > line.b:
        yield BCapped(raw_b=b_raw, b=line.b)
    if stated.c is not None and stated.b is None and stated.b_estimator == "moments":
        yield BFollowsC()
    if math.isinf(line.limit) and line.severity.family == "empirical":
        yield NoTail()
