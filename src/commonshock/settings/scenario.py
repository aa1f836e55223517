"""`[[scenario]]`: a stress that is published beside the base figures."""

from typing import Annotated

from pydantic import Field

from commonshock.model.portfolio.stress import Stress
from commonshock.settings.section import Name, NonNegative, Section
from commonshock.settings.treaty_cover import Lines

Multiplier = Annotated[float, Field(gt=0, le=100, strict=True)]


class Scenario(Section):
    """A stress on the headline's model, with all else held as calibrated. It leaves the other tables as they are."""

    name: Name
    """Its name in the results."""
    lines: Lines | None = None
    """The lines that it strikes. By default, all in the book."""
    frequency: Multiplier = 1.0
    """Multiplies the expected count, by up to 100."""
    severity: Multiplier = 1.0
    """Multiplies each claim, by up to 100. Limits and treaties stay where they are."""
    c: NonNegative | None = None
    """In place of each line's c."""
    b: NonNegative | None = None
    """In place of each line's b."""

    @property
    def stress(self) -> Stress:
        return Stress(self.frequency, self.severity, self.c, self.b)
