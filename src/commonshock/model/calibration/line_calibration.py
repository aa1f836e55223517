"""c, b and the underlying claim Z of one line, by section 6 of "Advancements in Common Shock Modeling"."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from commonshock.findings import Finding
from commonshock.findings.calibration import BCapped, BFloored, BFollowsC, BinomialCounts, CFloored, NoTail, NotSpliced
from commonshock.model.calibration.behind_heaps import uncapped_severity
from commonshock.model.calibration.estimators import B_BY_MOMENTS
from commonshock.model.calibration.point_estimates import PointEstimates, point_estimates
from commonshock.model.calibration.severity_choice import ONLY_BY_NAME, Candidates, choose_severity
from commonshock.model.calibration.severity_fits import SeverityFit, likelihood_fits, ranked
from commonshock.model.calibration.stated import BEST_BY_AIC, Stated
from commonshock.model.calibration.underlying import MomentMatcher
from commonshock.model.distributions.frequency import Binomial, Frequency, Poisson
from commonshock.model.distributions.sample import Sample
from commonshock.model.distributions.severity import FROM_CLAIMS, SEVERITIES, Empirical, Severity, Spliced
from commonshock.model.errors import CannotFit
from commonshock.model.experience.heaps import HeapedClaims, heap_findings
from commonshock.model.experience.loss_years import loss_years
from commonshock.model.experience.summary import Summary, raw_c
from commonshock.model.experience.yearly import Experience
from commonshock.model.line import LineModel, PolicyLimit, claim_severity
from commonshock.model_catalogue import STUDY_MODELS, Model

# With fewer claims, the largest five are too much of the line to stand for its tail.
SPLICED_FROM = 100


@dataclass(frozen=True)
class Calibration:
    """A calibrated line, as `calibrate` and `calibrate_summary` return it.

    Args:
        line: The contagion model: the counts, the underlying claim Z, c and b.
        claim: The claim's excess over the threshold, shock included. The models without b draw this in place of Z.
        summary: The statistics that it was calibrated to. None for a line that is stated in full.
        c_raw: c by moments (6.1), before the floor at 0, whichever estimator is simulated.
        b_raw: b by moments (6.5), before the floor and the cap. Under a stated limit it is the b behind that limit.
        findings: What the user should know, such as that b was floored or that a family was passed over.
        matching: What solved for Z, and can do so for another b. None for a line that is stated in full.
        counts_alone: The traditional model's counts, where a part of their dispersion has since been made a shock
            of `line`.
        uncertain: `line` with the uncertainty of its parameters blended into its shocks, where that was asked for.

    The models without b keep the claim's whole variance. Here that is 400, of which (6.7) leaves Z (400 - 25)/1.25:

    >>> from commonshock.model import Stated, Summary, calibrate_summary
    >>> summary = Summary(10, mean_count=20, count_variance=60, claim_mean=10, claim_variance=400, loss_variance=25_000)
    >>> calibration = calibrate_summary(summary, ["gamma"])
    >>> for name, line in calibration.models.items():
    ...     print(name, round(line.c, 6), round(line.b, 6), round(line.severity.variance))
    traditional 0.0 0.0 400
    frequency_contagion 0.1 0.0 400
    contagion 0.1 0.25 300
    """

    line: LineModel
    claim: Severity
    summary: Summary | None = None
    c_raw: float | None = None
    b_raw: float | None = None
    findings: tuple[Finding, ...] = ()
    matching: MomentMatcher | None = None
    counts_alone: Frequency | None = None
    uncertain: LineModel | None = None

    @property
    def models(self) -> dict[str, LineModel]:
        """The line under each model of the study, by the model's name."""
        parameters = self._parameters
        return {model.name: self.under(model) for model in STUDY_MODELS if model.parameters in parameters}

    def under(self, model: Model) -> LineModel:
        """The line with only the shocks that one model of the catalogue has."""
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
    """Calibrate a line from its claims, at the last year's exposure. `calibrate_summary` gives the equations.

    Every year from the first to the last is taken as complete, and one without claims as zero. Unless a severity is
    stated, it is spliced from 100 claims on, and with fewer it is the best family by AIC that can match the claims.

    Args:
        years: Each claim's year, or its date.
        amounts: Each claim's amount. Claims that are not positive, or are below the threshold, are left out.
        stated: What is given rather than fitted. By default, nothing.
        exposure: Each year's exposure, by year and in any unit. By default all are equal.

    Returns:
        The calibration, whose `line` is the contagion model.

    Raises:
        CannotFit: With fewer than 3 years or 10 claims, or if no severity matches both the claim and Z.
        ValueError: If a year, an amount or an exposure is missing or impossible, or a shock cannot have its variance.

    Counts of 10, 20 and 30 have the mean 20 and the variance 100, so c is 100/20² - 1/20:

    >>> from commonshock.model import Stated, calibrate
    >>> years = [2021] * 10 + [2022] * 20 + [2023] * 30
    >>> amounts = [100, 200, 300, 400, 1000] * 12
    >>> line = calibrate(years, amounts, Stated(severity="gamma")).line
    >>> round(line.frequency.expected), round(line.c, 6), round(line.severity.mean)
    (20, 0.2, 400)
    >>> line.b  # every year has the same mean claim
    0.0
    """
    stated = stated or Stated()
    return calibrate_experience(experience_of(years, amounts, stated, exposure), stated)


def calibrate_summary(summary: Summary, families: Iterable[str], stated: Stated | None = None) -> Calibration:
    """Calibrate a line from summary statistics, as the paper's case studies do.

    With λ and V the mean and variance of the count, μ and σ² those of a claim, S the annual loss, and m = μ less the
    threshold:

        c = V/λ² - 1/λ                                   (6.1)
        b = (Var(S) - λσ² - μ²V) / (m²(V + λ² - λ))      (6.5) and (6.6), with the fitted counts' V
        E[Z] = m, and Var(Z) = (σ² - bm²)/(1 + b)        (6.7)

    Ours: c and b are floored at 0, and b is capped at 0.9σ²/m², so that Z keeps some variance.

    Args:
        summary: The line's statistics.
        families: The names of the severities to try, best first. The first that matches the claim and Z is taken.
        stated: What is given rather than fitted. By default, nothing.

    Returns:
        The calibration, whose `line` is the contagion model.

    Raises:
        CannotFit: If none of the families matches both the claim and Z.
        ValueError: For a family that is unknown or needs the claims themselves, or an estimator other than by moments.

    The paper's first case study. It prints 0.115 and 0.13, but its own figures give these:

    >>> from commonshock.model import Summary, calibrate_summary
    >>> summary = Summary(10, 67, 604, claim_mean=17_842, claim_variance=32_329**2, loss_variance=697_245**2)
    >>> line = calibrate_summary(summary, ["lomax"]).line
    >>> round(line.c, 4), round(line.b, 4), round(line.severity.variance**0.5)
    (0.1196, 0.1399, 29628)
    """
    stated = stated or Stated()
    return _calibrated(point_estimates(summary, stated), dict.fromkeys(families), stated)


def experience_of(
    years: ArrayLike, amounts: ArrayLike, stated: Stated, exposure: Mapping[int, float] | None = None
) -> Experience:
    """The arguments of `calibrate`, checked and summed by year."""
    claim_years = loss_years(years)
    claim_amounts = np.asarray(amounts, dtype=float)
    if claim_years.shape != claim_amounts.shape or not claim_years.size or not np.isfinite(claim_amounts).all():
        raise ValueError("give one year and one finite amount for each claim")
    all_years = range(claim_years.min(), claim_years.max() + 1)
    exposures = np.array([1.0 if exposure is None else exposure.get(year, 0.0) for year in all_years])
    if not ((exposures > 0) & np.isfinite(exposures)).all():
        raise ValueError(f"give a positive exposure for each year from {all_years[0]} to {all_years[-1]}")
    kept = (claim_amounts > 0) & (claim_amounts >= stated.threshold)
    year_indices = claim_years[kept] - all_years[0]
    return Experience.of(year_indices, claim_amounts[kept], exposures / exposures[-1], stated.threshold, stated.limit)


def calibrate_experience(
    experience: Experience, stated: Stated, fits: tuple[SeverityFit, ...] = (), without: int | None = None
) -> Calibration:
    """Calibrate from all years, or from all but the one with the index `without`. `fits` saves fitting them again."""
    yearly = experience.yearly if without is None else experience.yearly.without(without)
    estimates = point_estimates(yearly, stated)
    excesses, counts = experience.sizes(without)
    heaped = HeapedClaims.of(excesses, counts, experience.heaps, stated.threshold, stated.limit)
    default_choice = Spliced.family if yearly.counts.sum() >= SPLICED_FROM else BEST_BY_AIC
    choice = stated.severity or default_choice

    findings: list[Finding] = []
    if isinstance(choice, str) and choice in FROM_CLAIMS:
        try:
            if heaped.heaps:
                return _with_heaps_held(estimates, heaped, choice, stated)
            template = FROM_CLAIMS[choice].of(excesses, counts, experience.excess_limit)
            return _calibrated(estimates, {choice: template}, stated)
        except CannotFit as reason:
            if stated.severity:
                raise
            findings.append(NotSpliced(reason=str(reason)))

    findings += heap_findings(heaped.heaps, held=False)
    if not (fits or isinstance(choice, Severity)):
        families = [family for family in SEVERITIES if family == choice or family not in ONLY_BY_NAME]
        sample = Sample.of_excesses(excesses, counts, experience.excess_limit)
        fits = likelihood_fits(sample, stated.threshold, families)
    return _calibrated(estimates, ranked(fits), stated, findings)


def as_stated(stated: Stated) -> Calibration:
    """A line that is stated in full, and so needs no claims."""
    has_distributions = isinstance(stated.frequency, Frequency) and isinstance(stated.severity, Severity)
    if not has_distributions or stated.c is None or stated.b is None:
        raise CannotFit("without claims, the frequency, the severity, c and b must all be stated in full")
    line = stated.line(cast(Frequency, stated.frequency), cast(Severity, stated.severity), stated.c, stated.b)
    return Calibration(line, claim_severity(line.severity, line.b))


def overridden(calibration: Calibration, stated: Stated, c: float | None, b: float | None) -> Calibration:
    """The calibrated line with another c, b or both. Its mean count, Z and the other shock stay as they are.

    Counts that were only found to be binomial turn Poisson under a shock, since their c would not be its variance.
    """
    line = calibration.line
    findings = calibration.findings
    frequency = line.frequency
    if c and isinstance(frequency, Binomial) and stated.frequency is None:
        frequency = Poisson(frequency.expected)
    if c is not None:
        findings = tuple(finding for finding in findings if not isinstance(finding, CFloored | BinomialCounts))
    if b is not None:
        findings = tuple(finding for finding in findings if not isinstance(finding, BFloored | BCapped))
    line = replace(line, frequency=frequency, c=line.c if c is None else c, b=line.b if b is None else b)
    return replace(calibration, line=line, findings=findings)


def _with_heaps_held(estimates: PointEstimates, claims: HeapedClaims, family: str, stated: Stated) -> Calibration:
    """Each heap becomes a policy limit, and Z and b are solved for through those limits."""
    candidates = {family: uncapped_severity(claims, family)}
    findings = list(heap_findings(claims.heaps, held=True))
    with_limit = replace(stated, limit=claims.limit)
    calibration = _calibrated(estimates, candidates, with_limit, findings, claims.policy_limits)
    # Unless a limit is stated, the raw b is the paper's (6.5), which anyone can check from the claims.
    return replace(calibration, b_raw=estimates.b_by_moments) if math.isinf(stated.limit) else calibration


def _calibrated(
    estimates: PointEstimates,
    candidates: Candidates,
    stated: Stated,
    earlier_findings: Sequence[Finding] = (),
    policy_limits: tuple[PolicyLimit, ...] = (),
) -> Calibration:
    """The fitted counts, with the first severity that can match both the claim and Z."""
    severity = choose_severity(estimates, candidates, stated, policy_limits)
    line = stated.line(estimates.frequency, severity.underlying, estimates.c, severity.b)
    line = replace(line, policy_limits=policy_limits)
    summary = estimates.evidence.summary
    shock_findings = _shock_findings(line, stated, estimates, severity.uncapped_b)
    return Calibration(
        line,
        severity.claim,
        summary,
        c_raw=raw_c(summary),
        b_raw=B_BY_MOMENTS.uncapped(estimates.b_by_moments, severity.matcher),
        findings=(*shock_findings, *earlier_findings, *severity.findings),
        matching=severity.matcher,
    )


def _shock_findings(line: LineModel, stated: Stated, estimates: PointEstimates, uncapped_b: float) -> Iterator[Finding]:
    if stated.c is None and line.c == 0 and (estimates.raw_c <= 0 or isinstance(stated.frequency, Frequency)):
        yield CFloored(raw_c=estimates.raw_c)
    if stated.frequency is None and isinstance(line.frequency, Binomial):
        yield BinomialCounts()
    if stated.b is None:
        if uncapped_b < 0:
            yield BFloored(raw_b=uncapped_b)
        if uncapped_b > line.b:
            yield BCapped(raw_b=uncapped_b, b=line.b)
        if stated.c is not None and estimates.b_estimator.depends_on_c:
            yield BFollowsC()
    if math.isinf(line.limit) and line.severity.family == Empirical.family:
        yield NoTail()
