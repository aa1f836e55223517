"""Each line's plan year, how earlier years were forecast, and how far the line can be trusted."""

from commonshock.store.tables.lines import LineRow


class ForecastRow(LineRow):
    """What the model `forecast` expects of each line in the book."""

    table = "forecasts"
    plan_year: int | None
    """The year that is forecast. NULL where none is stated, and no line in the book has claims."""
    exposure: float | None
    """The plan year's, in the unit of the line's exposure. NULL without one."""
    price_level: float | None
    """The plan year's value of the line's index. NULL without one, or where the severity is stated in full."""
    expected_count: float
    """The mean number of claims."""
    expected_loss: float | None
    """The mean ground-up loss, after any limit. NULL where a stated severity has no mean."""
    count_trend: float
    """The change in the count that is expected in the next year, as a share, beyond any stated exposure."""
    size_trend: float
    """The same for claims' excesses over the threshold, beyond any stated index."""
    c: float
    """The variance of the frequency shock around the moving level, averaged over what is not known of it."""
    b: float
    """The same for the severity shock."""
    threshold: float
    """The least claim that is forecast, at the plan year's prices."""


class ForecastBand(LineRow):
    """The range that the forecast gives each year up to the plan year, at that year's exposure and prices."""

    table = "forecast_bands"
    year: int
    """The loss year."""
    measure: str
    """count, or loss (ground-up)."""
    observed: float | None
    """At ultimate, and at the plan year's exposure and prices. NULL for a year that is still ahead."""
    expected: float | None
    """The year's level: its mean, before its shocks. NULL where a stated severity has no mean."""
    p1: float
    """The 1st percentile of the simulated years. Only the years ahead allow for what is not known."""
    p10: float
    """The 10th percentile."""
    p50: float
    """The median."""
    p90: float
    """The 90th percentile."""
    p99: float
    """The 99th percentile."""


class ForecastTestRow(LineRow):
    """Each of a line's latest years, against each model as fitted to the years before it alone."""

    table = "forecast_test"
    model: str
    """As in layer_cv, or forecast."""
    layer: int
    """0 is ground-up, then 1, 2 and so on."""
    year: int
    """The year that is forecast."""
    actual: float
    """The loss of its reported claims at their ultimate sizes, at that year's own exposure and prices."""
    expected: float
    """The mean of the simulated years, on the same basis."""
    percentile: float
    """The actual loss's place among them, from 0 to 1. Among ties, as at zero, the place is drawn by lot."""
    score: float
    """The continuous ranked probability score, in the losses' unit; lower is better."""


class VerdictRow(LineRow):
    """How far each line's figures can be trusted. A line that was skipped has no figures, and no row."""

    table = "verdicts"
    verdict: str
    """sound, caution or unreliable."""
    reason: str
    """Why, in a sentence for each reason, the gravest first."""
