"""One factor's contribution to a line: a gamma of scale 1, taken at the factor's uniform of each year.

SciPy's quantile costs microseconds. Here it is called at 300 normal scores, a spline through its logarithms fills
the exact engine's kind of table, and that engine's kernel does the rest. The kernel derives a year's uniform from
a key, so lines that share a factor need share nothing but the key.
"""

from functools import cache, cached_property

import numpy as np
import scipy
from scipy import special

from commonshock.model.numerics.arrays import Floats

# Evenly spaced normal scores, with the weights that make a sum over them an expectation.
STEP = 1 / 16
REACH = 9.25  # beyond the rarest chance in the table
NODES = np.arange(-REACH, REACH + STEP / 2, STEP)
NODE_WEIGHTS = STEP * np.exp(-(NODES**2) / 2) / np.sqrt(2 * np.pi)
# Where ln x is below this, the chance of not exceeding x is x^shape / Γ(1 + shape), to double precision.
LOG_TINY = -40.0
# Stands in for a shape of 0, so that it can be divided by.
LEAST_SHAPE = 1e-100


class GammaPart:
    """A gamma of this shape and of scale 1."""

    def __init__(self, shape: float) -> None:
        self.shape = max(shape, LEAST_SHAPE)

    @cached_property
    def _log_quantiles(self) -> Floats:
        """The logarithms of the quantiles at the nodes. They are finite where the quantiles themselves underflow."""
        logs = (special.log_ndtr(NODES) + special.gammaln(1 + self.shape)) / self.shape
        # The others come from SciPy, each by the chance in its nearer tail, which keeps its digits.
        not_tiny = logs > LOG_TINY
        below = not_tiny & (NODES < 0)
        above = not_tiny & (NODES >= 0)
        logs[below] = np.log(special.gammaincinv(self.shape, special.ndtr(NODES[below])))
        logs[above] = np.log(special.gammainccinv(self.shape, special.ndtr(-NODES[above])))
        return logs

    @cached_property
    def _deviations(self) -> Floats:
        """From the mean, at the nodes, and weighted so that the dot product of two is a covariance."""
        return (np.exp(self._log_quantiles) - self.shape) * np.sqrt(NODE_WEIGHTS)

    def covariance(self, other: "GammaPart") -> float:
        """The covariance of two gammas that are taken at the same uniform."""
        return float(self._deviations @ other._deviations)

    def draw(self, key: np.uint64, out: Floats, *, logs: bool = False) -> Floats:
        """Fill `out` with each year's contribution, or with its logarithm."""
        from commonshock.model.engines import claim_kernels  # reading a configuration must not wait for Numba

        edges, edge_scores = _edges_and_scores()
        values = scipy.interpolate.CubicSpline(NODES, self._log_quantiles)(edge_scores)
        if not logs:
            values = np.exp(values)
        table = claim_kernels.Quantiles(values, edges, values, np.empty(0, np.uint64))
        claim_kernels.draw(table, key, out)
        return out


@cache
def _edges_and_scores() -> tuple[Floats, Floats]:
    """The chances of exceeding at which the kernel's table has its values, and their normal scores."""
    from commonshock.model.engines.claim_kernels import cell_edges

    edges = cell_edges()
    return edges, np.clip(-special.ndtri(edges), -REACH, REACH)
