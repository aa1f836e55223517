"""c, b and the underlying claim Z of one line, by section 6 of "Advancements in Common Shock Modeling"."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from commonshock.findings import Finding
from commonshock.model.errors import CannotFit, ShockOutOfRange
from commonshock.model.frequency import Binomial, Frequency, NegativeBinomial, Poisson
from commonshock.model.frequency_fits import binomial_by_moments, under_dispersed
from commonshock.model.line import LineModel, claim_severity, three_models
from commonshock.model.mixing import GammaMixing, Mixing
from commonshock.model.severity import SEVERITIES, Exponential, Lomax, Pareto, Severity
from commonshock.model.severity_fits import fit_severities, ranked
from commonshock.model.summary import Summary, raw_b, raw_c, underlying_variance

# Ours: b may take at most this share of the claim's variance, so that Z keeps some.
B_CAP = 0.9


@dataclass(frozen=True)
class Stated:
    """What is given rather than fitted. A family's name fixes the family and leaves its parameters free."""

    frequency: Frequency | str | None = None
    dispersion: float | None = None
    severity: Severity | str | None = None
    c: float | None = None
    b: float | None = None
    threshold: float = 0.0
    frequency_mixing: Mixing = field(default_factory=GammaMixing)
    severity_mixing: Mixing = field(default_factory=GammaMixing)

    def line(self, frequency: Frequency, underlying: Severity, c: float, b: float) -> LineModel:
        for name, variance, mixing in (("c", c, self.frequency_mixing), ("b", b, self.severity_mixing)):
            try:
                mixing.check(variance)
            except ValueError as error:
                raise ShockOutOfRange(f"{name} = {variance:.4g} is out of range: {error}") from None
        return LineModel(
            frequency,
            underlying,
            c=c,
            b=b,
            threshold=self.threshold,
            frequency_mixing=self.frequency_mixing,
            severity_mixing=self.severity_mixing,
        )


@dataclass(frozen=True)
class Calibration:
    """`line` is the contagion model; `claim` is the claim's excess over the threshold, shock included."""

    line: LineModel
    claim: Severity
    summary: Summary | None = None
    c_raw: float | None = None
    b_raw: float | None = None
    findings: tuple[Finding, ...] = ()

    @property
    def models(self) -> dict[str, LineModel]:
        return three_models(self.line, self.claim)


def calibrate(years: ArrayLike, amounts: ArrayLike, stated: Stated | None = None) -> Calibration:
    """Calibrate a line from each claim's year and amount.

    Every year from the first to the last is taken as complete, and one without claims as zero.
    Claims that are not positive, or are below the threshold, are left out.
    """
    stated = stated or Stated()
    year, amount = np.asarray(years, dtype=int), np.asarray(amounts, dtype=float)
    if year.shape != amount.shape or not year.size or not np.isfinite(amount).all():
        raise ValueError("give one year and one finite amount for each claim")
    kept = (amount > 0) & (amount >= stated.threshold)
    index, span, amount = year[kept] - year.min(), int(np.ptp(year)) + 1, amount[kept]
    summary = Summary.of(np.bincount(index, minlength=span), np.bincount(index, amount, span), amount)
    return calibrate_summary(summary, ranked(fit_severities(amount, stated.threshold)), stated)


def calibrate_summary(summary: Summary, families: Sequence[str], stated: Stated | None = None) -> Calibration:
    """Calibrate from summary statistics. `families` are the severities to try, best first."""
    stated = stated or Stated()
    if summary.claim_variance <= 0:
        raise CannotFit("all claims are of one size")
    c_raw = raw_c(summary)
    frequency, c = _counts(summary, stated)
    # b is measured on the observed years, so a stated mean count has no part in it.
    model_c = (frequency.variance(c) - frequency.expected) / frequency.expected**2
    b_raw = raw_b(summary, summary.mean_count + model_c * summary.mean_count**2, stated.threshold)

    mean = summary.claim_mean - stated.threshold
    cap = math.inf if isinstance(stated.severity, Severity) else B_CAP * summary.claim_variance / mean**2
    b = min(max(b_raw, 0.0), cap) if stated.b is None else stated.b
    claim, underlying, notes = _severities(mean, summary.claim_variance, b, families, stated)

    line = stated.line(frequency, underlying, c, b)
    findings = (*_shock_findings(line, stated, c_raw, b_raw), *notes)
    return Calibration(line, claim, summary, c_raw, b_raw, findings)


def as_stated(stated: Stated) -> Calibration:
    """A line that is stated in full, and so needs no claims."""
    frequency, underlying, c, b = stated.frequency, stated.severity, stated.c, stated.b
    if not (isinstance(frequency, Frequency) and isinstance(underlying, Severity)) or c is None or b is None:
        raise CannotFit("without claims, the frequency, the severity, c and b must all be stated in full")
    return Calibration(stated.line(frequency, underlying, c, b), claim_severity(underlying, b))


def _counts(summary: Summary, stated: Stated) -> tuple[Frequency, float]:
    """The count family and its c, which between them give the observed variance where they can."""
    mean, variance, spread = summary.mean_count, summary.count_variance, raw_c(summary)
    frequency = stated.frequency
    if frequency is None:
        shock_is_free = not stated.c and stated.frequency_mixing == GammaMixing()
        steady = shock_is_free and under_dispersed(summary.years, mean, variance)
        frequency = Binomial.family if steady else Poisson.family
    if frequency == Poisson.family:
        frequency = Poisson(mean)
    elif frequency == Binomial.family:
        return binomial_by_moments(mean, variance, summary.largest_count), stated.c or 0.0
    elif frequency == NegativeBinomial.family:
        if stated.dispersion is None:
            # Two moments cannot give both; as in the paper's second study, the dispersion takes what c leaves.
            c = stated.c or 0.0
            return NegativeBinomial(mean, max((spread - c) / (1 + c), 0.0)), c
        frequency = NegativeBinomial(mean, stated.dispersion)
    elif isinstance(frequency, str):
        raise ValueError(f"there is no frequency family {frequency!r}")

    if stated.c is not None:
        return frequency, stated.c
    if isinstance(frequency, Binomial):
        return frequency, _binomial_c(frequency, variance)
    dispersion = frequency.dispersion if isinstance(frequency, NegativeBinomial) else 0.0
    return frequency, max((spread - dispersion) / (1 + dispersion), 0.0)


def _binomial_c(frequency: Binomial, variance: float) -> float:
    """Solves V = np(1 - p)(1 + cnp)/(1 + cp) for c."""
    if variance <= frequency.variance():
        return 0.0
    if variance >= frequency.n * frequency.variance():
        raise CannotFit("the counts vary more than the stated binomial can under any c")
    ratio = variance / frequency.variance()
    return (ratio - 1) / (frequency.p * (frequency.n - ratio))


def _severities(
    mean: float, variance: float, b: float, families: Sequence[str], stated: Stated
) -> tuple[Severity, Severity, list[Finding]]:
    """The claim's excess and Z, in the first family that can match both."""
    if isinstance(stated.severity, Severity):
        return claim_severity(stated.severity, b), stated.severity, []
    z_variance = underlying_variance(mean, variance, b)
    if z_variance <= 0:
        raise CannotFit(f"b = {b:.4g} leaves Z no variance; these claims allow b below {variance / mean**2:.4g}")

    if stated.severity == Exponential.family:
        message = "An exponential severity matches the claims' mean, and not their variance."
        return Exponential(mean), Exponential(mean), [Finding(None, "warning", "variance_unmatched", message)]
    notes = []
    if stated.severity == Pareto.family and stated.threshold > 0:
        families = [Lomax.family]
        message = "A Pareto from the threshold has a Lomax excess. Its scale was freed to match the variance."
        notes.append(Finding(None, "info", "pareto_as_lomax", message))
    elif stated.severity:
        families = [stated.severity]

    reasons = []
    for family in families:
        try:
            if family == Exponential.family or (family == Pareto.family and stated.threshold > 0):
                raise CannotFit("one parameter cannot match a mean and a variance")
            kind = SEVERITIES[family]
            return kind.by_moments(mean, variance), kind.by_moments(mean, z_variance), notes
        except CannotFit as reason:
            reasons.append(f"{family}: {reason}")
            message = f"The {family} severity ranks higher by AIC and was passed over: {reason}."
            notes.append(Finding(None, "info", "family_passed_over", message))
    raise CannotFit(f"no severity matches both the claim and Z ({'; '.join(reasons)})")


def _shock_findings(line: LineModel, stated: Stated, c_raw: float, b_raw: float) -> Iterator[Finding]:
    if stated.c is None and line.c == 0 and (c_raw < 0 or isinstance(stated.frequency, Frequency)):
        message = f"The counts vary no more than they would without a shock (raw c {c_raw:.3g}), so c is 0."
        yield Finding(None, "warning", "c_floored", message)
    if stated.frequency is None and isinstance(line.frequency, Binomial):
        message = "The counts are steadier than a Poisson's at the 5% level, so a binomial is simulated."
        yield Finding(None, "info", "binomial_counts", message)
    if stated.b is None and b_raw < 0:
        message = f"Annual losses vary less than counts and claim sizes explain (raw b {b_raw:.3g}), so b is 0."
        yield Finding(None, "warning", "b_floored", message)
    if stated.b is None and b_raw > line.b:
        message = (
            f"The raw b of {b_raw:.3g} would leave Z almost no variance, so b is capped at {line.b:.3g}. "
            "The model understates the observed volatility."
        )
        yield Finding(None, "warning", "b_capped", message)
    if stated.c is not None and stated.b is None:
        message = "c is stated and b is fitted, so b takes up whatever volatility that c leaves unexplained."
        yield Finding(None, "info", "b_follows_c", message)
