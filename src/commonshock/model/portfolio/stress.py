"""A stress on a line: more or fewer claims, larger or smaller ones, or another c or b, with all else held."""

from dataclasses import dataclass, replace

from commonshock.model.engines.under_stress import ClaimStress
from commonshock.model.line import LineModel


@dataclass(frozen=True)
class Stress(ClaimStress):
    """Limits stay where they are. A forecast's c or b stays as uncertain, in proportion, as it was."""

    c: float | None = None
    b: float | None = None

    def shocks_of(self, line: LineModel) -> LineModel:
        """The line with this c and b. Raises `ValueError` if its shocks' families cannot have them."""
        return replace(line, c=line.c if self.c is None else self.c, b=line.b if self.b is None else self.b)

    def changes(self, line: LineModel) -> bool:
        """Whether it changes anything of the line. Raises `ValueError` if the line cannot take it."""
        shocked = self.shocks_of(line)
        threshold = line.threshold * self.severity
        lowest_limit = min(limit for limit, _ in line.all_limits)
        if threshold >= lowest_limit:
            raise ValueError(f"its smallest claim would be {threshold:,.6g}, and reach a limit of {lowest_limit:,.6g}")
        return (self.frequency, self.severity, shocked.c, shocked.b) != (1, 1, line.c, line.b)
