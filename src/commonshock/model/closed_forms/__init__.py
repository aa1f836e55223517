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
