"""What the model says when it cannot give what was asked of it."""


class CannotFit(ValueError):
    """No parameters fit. The message gives the reason, as a clause that can follow a colon.

    Example:
        >>> from commonshock.model import CannotFit, Lomax
        >>> try:
        ...     Lomax.by_moments(mean=100, variance=50**2)
        ... except CannotFit as reason:
        ...     print(f"No fit: {reason}")
        No fit: a Lomax has a CV above 1, and 0.5 is needed
    """


class RunsToBoundary(CannotFit):
    """The likelihood keeps rising towards an edge of the parameter space, so it has no maximum."""


class ShockOutOfRange(ValueError):
    """The chosen mixing distribution cannot have the variance that the claims call for."""


class GridError(ArithmeticError):
    """The FFT cannot give a figure within its tolerance. The message is a clause that can follow a colon.

    Example:
        >>> from commonshock.model import Exponential, GridError, LineModel, Poisson, aggregate_distribution
        >>> annual_loss = aggregate_distribution(LineModel(Poisson(10), Exponential(1)))
        >>> try:
        ...     annual_loss.var(0.999999)
        ... except GridError as reason:
        ...     print(reason)
        the FFT gives levels from 0.001 to 0.99999, not 0.999999
    """


class WrapAround(GridError):
    """The figure lies beyond the part of the FFT's grid that is safe from wrap-around."""
