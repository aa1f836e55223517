"""The papers' formulas for the variances, covariances and correlations of lines that share their shocks.

There are three families of functions: `count_...` for claim counts, `claim_...` for single claims, and `aggregate_...`
for annual losses, which take each line as a `Risk`. They are in `equations.py`, with the equation numbers of
"Advancements in Common Shock Modeling". `book_size.py` has Meyers's view of the same formulas, by the size of a book.
"""

from commonshock.model.closed_forms.equations import (
    Risk,
    aggregate_correlation,
    aggregate_covariance,
    aggregate_variance,
    claim_correlation,
    claim_covariance,
    claim_variance,
    count_correlation,
    count_correlation_limit,
    count_covariance,
    count_variance,
    poisson_aggregate_correlation,
)
from commonshock.model.closed_forms.equations import compounded as compounded

__all__ = [
    "Risk",
    "aggregate_correlation",
    "aggregate_covariance",
    "aggregate_variance",
    "claim_correlation",
    "claim_covariance",
    "claim_variance",
    "count_correlation",
    "count_correlation_limit",
    "count_covariance",
    "count_variance",
    "poisson_aggregate_correlation",
]
