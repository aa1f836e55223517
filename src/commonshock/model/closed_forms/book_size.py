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
    """A line described by its size, for Meyers's figures of how its loss ratio's volatility depends on that size.

    The loss ratio's variance is (1 + b)(mean² + sd²)/(mean · size) + (1 + c)(1 + g)(1 + b) - 1. Only the first term
    falls as the line grows.

    Args:
        size: The expected annual loss. An infinite size gives the limits.
        mean: The mean claim.
        sd: The standard deviation of a claim, before the severity shock.
        c: The variance of the line's own frequency shock.
        g: The variance of the frequency shock that it shares with other lines.
        b: The variance of the severity shock, which is shared too.

    Raises:
        ValueError: If the size or the mean is not positive, or another argument is negative.

    Example:
        However large the line, the standard deviation stays above √c.

        >>> from commonshock.model import SizedRisk
        >>> round(SizedRisk(size=1e6, mean=15_000, sd=60_000, c=0.01).loss_ratio_sd(), 4)  # √(0.255 + 0.01)
        0.5148
        >>> round(SizedRisk(size=float("inf"), mean=15_000, sd=60_000, c=0.01).loss_ratio_sd(), 4)
        0.1
    """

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
        """The standard deviation of the loss ratio of a book of so many lines like this one.

        For one line it is (3.3) and (4.5), and figures 5 and 6. For several it is figures 8 and 9.
        """
        if lines < 1:
            raise ValueError(f"a book needs 1 line or more, not {lines}")
        process_variance = (1 + self.b) * (self.mean**2 + self.sd**2) / (self.mean * self.size)
        variance = process_variance + compounded(self.c, self.g, self.b)
        return math.sqrt((variance + (lines - 1) * self.loss_ratio_covariance(self)) / lines)

    def loss_ratio_covariance(self, other: "SizedRisk") -> float:
        """The covariance of two lines' loss ratios, which is b + g + bg at any size (5.1).

        Shocks of unequal variance, if perfectly correlated, enter as √(g₁g₂) and √(b₁b₂).
        """
        return compounded(math.sqrt(self.g * other.g), math.sqrt(self.b * other.b))

    def loss_ratio_correlation(self, other: "SizedRisk") -> float:
        """The correlation of two lines' loss ratios (figure 7).

        It rises with either size, since the covariance stays and the standard deviations fall.
        """
        covariance = self.loss_ratio_covariance(other)
        if covariance == 0:  # a standard deviation may be 0 too
            return covariance
        return covariance / (self.loss_ratio_sd() * other.loss_ratio_sd())
