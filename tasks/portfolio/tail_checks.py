"""Each line's simulated VaR and TVaR, checked by FFT."""

from commonshock.findings import Finding
from commonshock.findings.portfolio import TailDisagrees, TailNotChecked
from commonshock.model.analytic.fft import GridError, aggregate_distribution
from commonshock.model.line import LineModel
from commonshock.model.portfolio.capital import RiskFigures, has_few_years_beyond
from commonshock.model.portfolio.tail_check import check_tail
from commonshock.store.tables.portfolio import TailCheck
from commonshock.tasks.runtime.results import StageResult


def tail_checks(name: str, line: LineModel, simulated: RiskFigures, years: int) -> StageResult:
    """`line` is the marginal, with the shocks that sharing gives it."""
    exact = aggregate_distribution(line)
    rows = []
    findings: list[Finding] = []
    for measure, estimate in simulated.items():
        if measure.name not in ("var", "tvar") or estimate.value is None or has_few_years_beyond(measure.level, years):
            continue
        try:
            by_fft, agrees = check_tail(exact, measure, estimate, years)
        except GridError as reason:
            findings.append(TailNotChecked(line=name, reason=str(reason)))
            break
        rows.append(
            TailCheck(
                line=name,
                measure=measure.name,
                level=measure.level,
                simulated=estimate.value,
                fft=by_fft,
                agrees=agrees,
            )
        )
        if not agrees:
            findings.append(
                TailDisagrees(
                    line=name, measure=measure.name, tail_level=measure.level, simulated=estimate.value, by_fft=by_fft
                )
            )
    return StageResult(rows=rows, findings=findings)
