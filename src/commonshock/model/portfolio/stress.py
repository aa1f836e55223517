"""A stress on a line: more or fewer claims, larger or smaller ones, or another c or b, with all else held."""

from dataclasses import dataclass, replace
from typing import Self

from commonshock.model.engines.under_stress import ClaimStress
from commonshock.model.line import LineModel


@dataclass(frozen=True)
class Stress(ClaimStress):
    """Limits stay where they are. A forecast's c or b stays as uncertain, in proportion, as it was."""

    c: float | None = None
    b: float | None = None

    def beside_dispersion(self, published_c: float, simulated_c: float) -> Self:
        """For a line that has had a part of its dispersion moved into its c, to make room for a shared shock.

        That part stays in the new c, so that the count's variance is that of the new c and the whole dispersion.
        """
        if self.c is None or simulated_c == published_c:
            return self
        if self.c == published_c:
            return replace(self, c=simulated_c)
        return replace(self, c=(1 + self.c) * (1 + simulated_c) / (1 + published_c) - 1)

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
