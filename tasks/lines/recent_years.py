"""The last guard: each line's expected count and loss, beside its recent years as they were read.

It starts again from the annual figures as read, and applies only the factors that are published. So it does not
depend on knowing what went wrong on the way from them to the model.
"""

import math
from collections.abc import Iterator

import numpy as np

from commonshock.findings import Finding
from commonshock.model.analytic.exact_moments import exact_moments
from commonshock.model.assessment.recent_years import Comparison, compare_with_recent
from commonshock.model.experience.yearly import Yearly
from commonshock.model.layers import GROUND_UP
from commonshock.model.line import LineModel
from commonshock.names import listed
from commonshock.tasks.experience.aggregate import AggregatedLine


def unlike_recent_years(line: AggregatedLine, yearly: Yearly, model: LineModel) -> Iterator[Finding]:
    assert line.adjusted
    counts, exposures = np.array(line.counts, dtype=float), line.adjusted.exposures
    mean_count = model.frequency.expected
    comparisons = {"count": compare_with_recent(mean_count, counts, counts, exposures, mean_count)}

    (ground_up,) = exact_moments(model, [GROUND_UP])
    if math.isfinite(ground_up.mean):
        as_read = np.array(line.capped_totals)
        restated = as_read * line.adjusted.prices * line.adjusted.mean_growth
        # Claims at a limit do not move, so a capped total lies somewhere between the two.
        bases = [restated, (as_read + restated) / 2, as_read] if line.settings.limit else [restated]
        claim_cv = math.sqrt(yearly.claim_variance) / yearly.claim_mean
        losses = [compare_with_recent(ground_up.mean, each, counts, exposures, mean_count, claim_cv) for each in bases]
        comparisons["loss"] = next((each for each in losses if not each.is_unexplained), losses[0])

    if gaps := {figure: each for figure, each in comparisons.items() if each.is_unexplained}:
        yield Finding(line.line_name, "warning", "unlike_recent_years", _message(line, gaps))


def _message(line: AggregatedLine, gaps: dict[str, Comparison]) -> str:
    first = next(iter(gaps.values()))
    years = line.years[-first.years :]
    period = f"{years[0]} to {years[-1]}" if len(years) > 1 else str(years[0])
    figures = [f"a {figure} of {each.expected:,.0f} against {each.recent:,.0f}" for figure, each in gaps.items()]
    direction = "more" if first.expected > first.recent else "less"
    keys = dict.fromkeys(key.split(".")[0] for key in line.settings.adjustments)
    allowed_for = f", after allowing for its {listed(keys)}" if keys else ""
    return (
        f"The model expects {direction} than the line had a year in {period}{allowed_for}: {listed(figures)}. "
        "If the line has changed, state its exposure, index or development, or set a later first_year. "
        "Else check what is stated."
    )
