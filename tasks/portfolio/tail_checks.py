"""Tails: each line's simulated VaR and TVaR, checked by FFT."""

from collections.abc import Iterator, Mapping

from commonshock.findings import Finding
from commonshock.model.analytic.fft import GridError, aggregate_distribution
from commonshock.model.line import LineModel
from commonshock.model.portfolio.risk import Estimate, Measure
from commonshock.model.portfolio.tail_check import check_tail
from commonshock.store.tables.portfolio import TailCheck
from commonshock.tasks.portfolio.capital import is_thin


def tail_checks(
    name: str, line: LineModel, estimates: Mapping[Measure, Estimate], years: int
) -> Iterator[TailCheck | Finding]:
    """`line` is the marginal, with the shocks that sharing gives it."""
    exact = aggregate_distribution(line)
    for measure, found in estimates.items():
        if measure.name not in ("var", "tvar") or found.value is None or is_thin(measure.level, years):
            continue
        try:
            value, agrees = check_tail(exact, measure, found, years)
        except GridError as reason:
            yield Finding(name, "info", "tail_not_checked", f"The simulated tail was not checked in full: {reason}.")
            return
        yield TailCheck(
            line=name, measure=measure.name, level=measure.level, simulated=found.value, fft=value, agrees=agrees
        )
        if not agrees:
            message = (
                f"Do not use the line's tail. Its simulated {measure.name} at {measure.level:g} is {found.value:.6g} "
                f"and the FFT's is {value:.6g}: further apart than sampling error explains."
            )
            yield Finding(name, "error", "tail_disagrees", message)
