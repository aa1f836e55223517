"""What the model says when data cannot support what was asked of it."""


class CannotFit(ValueError):
    """No parameters fit. The message gives the reason, as a clause that can follow a colon."""


class RunsToBoundary(CannotFit):
    """The likelihood keeps rising towards an edge of the parameter space, so it has no maximum."""


class ShockOutOfRange(ValueError):
    """The chosen mixing distribution cannot have the variance that the claims call for."""
