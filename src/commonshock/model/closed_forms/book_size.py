"""How volatility falls, and correlation grows, with the size of a book.

Letters and equation numbers are those of Meyers, "The Common Shock Model for Correlated Insurance Losses": c is a
line's own frequency shock, and g and b are shared. His (4.1) to (4.6) are `closed_forms` with negative binomial
counts of dispersion c, under the contagion g. A loss ratio here is the annual loss over its mean.
"""

import math
from dataclasses import dataclass

from commonshock.model.closed_forms.equations import compounded, require_non_negative


@dataclass(frozen=True)
class SizedRisk:
    """A line whose expected loss is `size`, with claims of this mean and sd. An infinite size gives the limits."""

    size: float
    mean: float
    sd: float
    c: float = 0.0
    g: float = 0.0
    b: float = 0.0

    def __post_init__(self) -> None:
        require_non_negative(mean=self.mean, sd=self.sd, c=self.c, g=self.g, b=self.b)
        if not (self.size > 0 and self.mean > 0):
            raise ValueError("the size and the mean claim must be positive")

    def loss_ratio_sd(self, lines: int = 1) -> float:
        """Of one line, by (3.3) and (4.5) (figures 5 and 6), or of the sum of several like it (figures 8 and 9)."""
        if lines < 1:
            raise ValueError(f"a book needs 1 line or more, not {lines}")
        process = (1 + self.b) * (self.mean**2 + self.sd**2) / (self.mean * self.size)
        variance = process + compounded(self.c, self.g, self.b)
        return math.sqrt((variance + (lines - 1) * self.loss_ratio_covariance(self)) / lines)

    def loss_ratio_covariance(self, other: "SizedRisk") -> float:
        """b + g + bg at any size (5.1). Unequal shocks, if perfectly correlated, enter as √(g₁g₂) and √(b₁b₂)."""
        return compounded(math.sqrt(self.g * other.g), math.sqrt(self.b * other.b))

    def loss_ratio_correlation(self, other: "SizedRisk") -> float:
        """Figure 7. It rises with either size, since the covariance stays and the standard deviations fall."""
        covariance = self.loss_ratio_covariance(other)
        return covariance and covariance / (self.loss_ratio_sd() * other.loss_ratio_sd())
