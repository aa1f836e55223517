"""Each line's models beside its claims, as the report draws them."""

from commonshock.store.tables.lines import LineRow


class AnnualBand(LineRow):
    """The range that each model gives each year of the data, to set beside adjusted_count and adjusted_loss."""

    table = "annual_bands"
    model: str
    """traditional or contagion."""
    year: int
    """The loss year. Years differ only by their exposure."""
    measure: str
    """count, or loss (ground-up)."""
    p1: float
    """The 1st percentile of the simulated years."""
    p10: float
    """The 10th percentile."""
    p50: float
    """The median."""
    p90: float
    """The 90th percentile."""
    p99: float
    """The 99th percentile."""


class SeverityPoint(LineRow):
    """The claims' sizes beside each model's. Five claims or more lie between any two points, and beyond the ends."""

    table = "severity_points"
    model: str
    """traditional (the claim's own distribution) or contagion (Z times the shock)."""
    amount: float
    """A point of a fixed logarithmic grid, adjusted as the claims are. It is no claim's amount."""
    observed_survival: float
    """The share of the claims above it."""
    model_survival: float
    """The model's chance of a claim above it."""
    model_amount: float
    """The amount that the model's claims exceed as often as the observed ones exceed this one."""
