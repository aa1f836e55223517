"""Treaties: what each costs, on the portfolio's joint years."""

from collections.abc import Sequence

from commonshock.model.layers import Bounds
from commonshock.model.portfolio.joint import LineYears
from commonshock.model.portfolio.sharing import Sharing
from commonshock.tasks.aggregate import Aggregates
from commonshock.tasks.calibrate import Calibrated
from commonshock.tasks.context import Output, Run


class Tally:
    def add(self, years: LineYears) -> None:
        pass

    def output(self) -> Output:
        return []


class Programme:
    output: Output = []  # noqa: RUF012

    def bounds(self, line_name: str) -> Sequence[Bounds]:
        return ()

    def tally(self, model: str) -> Tally:
        return Tally()

    def sensitivity(self, sharing: Sharing) -> Output:
        return []


def plan_treaties(run: Run, aggregates: Aggregates, lines: Sequence[Calibrated], output: Output) -> Programme:
    return Programme()
