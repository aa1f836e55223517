"""Judge: one line's verdict, from all that the earlier stages found."""

from collections.abc import Iterator, Mapping, Sequence

from commonshock.findings import Finding, Rank
from commonshock.findings.adjustments import ImmatureYears, UnlikeRecentYears
from commonshock.findings.assessment import DecisiveClaim, DecisiveYear
from commonshock.findings.forecast import ExtremeShock, LineUnreliable, NotForecast, TailInDoubt
from commonshock.model.forecasting.verdict import Concern, LineEvidence, judged, verdict_on
from commonshock.names import listed
from commonshock.store.tables.forecast import VerdictRow
from commonshock.tasks.lines.record import CalibratedLine
from commonshock.tasks.runtime.results import StageResult

ONLY_STATED = Concern("It is stated, and there are too few claims, or none, to check it against.")
# These warnings on the basis are not listed with the others. The first has a sentence of its own, and the second is
# no concern, since the forecast follows the recent years.
NOT_ON_THE_BASIS = (NotForecast, UnlikeRecentYears)


def judge(line: CalibratedLine, percentiles: Mapping[int, float], findings: Sequence[Finding]) -> StageResult:
    """`percentiles` are the forecast test's, by year. Of the `findings`, only the line's own count."""
    own = [finding for finding in findings if finding.line == line.name]
    if line.experience:
        verdict, reason = judged(_evidence(line, percentiles, own))
    else:
        verdict, reason = verdict_on([ONLY_STATED, *_concerns(own)])
    return StageResult(
        rows=[VerdictRow(line=line.name, verdict=verdict, reason=reason)],
        findings=[LineUnreliable(line=line.name, reason=reason)] if verdict == "unreliable" else [],
    )


def _evidence(line: CalibratedLine, percentiles: Mapping[int, float], findings: Sequence[Finding]) -> LineEvidence:
    decisive = []
    for finding in findings:
        if isinstance(finding, DecisiveClaim):
            decisive.append("its largest claim")
        elif isinstance(finding, DecisiveYear):
            decisive += map(str, finding.years)
    return LineEvidence(
        losses=dict(zip(line.years, line.layer_losses[0], strict=True)),
        claims=sum(line.counts),
        layers_fit=line.layers_fit,
        percentiles=percentiles,
        decisive=decisive,
        extreme_shocks=[finding.parameter for finding in findings if isinstance(finding, ExtremeShock)],
        other_concerns=list(_concerns(findings)),
    )


def _concerns(findings: Sequence[Finding]) -> Iterator[Concern]:
    if errors := sorted({finding.code for finding in findings if finding.level == "error"}):
        yield Concern(f"It has a finding of level error: {listed(errors)}.", is_grave=True)
    if any(isinstance(finding, NotForecast) for finding in findings):
        yield Concern("No level or trend could be fitted to it.")
    if any(isinstance(finding, TailInDoubt) for finding in findings):
        yield Concern("A few large claims decide its tail, and a small change could move its capital far.")
    if any(isinstance(finding, ImmatureYears) for finding in findings):
        yield Concern("Its latest year may be immature, and the forecast would take that for a fall.")
    on_the_basis = {
        finding.code
        for finding in findings
        if finding.rank == Rank.BASIS and finding.level == "warning" and not isinstance(finding, NOT_ON_THE_BASIS)
    }
    if on_the_basis:
        yield Concern(f"Its volume, prices or maturity are in doubt: see the finding {listed(sorted(on_the_basis))}.")
