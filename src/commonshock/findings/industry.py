"""The industry study."""

from commonshock.findings.declaration import Finding, Rank


class IndustryPaidFalls(Finding, code="industry_paid_falls", level="error"):
    """The triangles do not look cumulative.

    The industry's payments fall by over 10% from one age to the next. The amounts are probably incremental, or 0 stands
    for a blank.
    """

    fall: float
    lag: float
    wording = "The industry's paid losses fall by {fall:.0%} after lag {lag:g}."
    remedy = "They must be cumulative, and a cell that lies in the future must be blank or absent, not 0."


class IndustryTriangleHoles(Finding, code="industry_triangle_holes", level="warning"):
    """Some cells of the triangles are missing.

    A hole is a cell that is absent, or whose loss is blank. The development factors pass over it.
    """

    holes: int
    with_holes: int
    first_hole: str
    wording = (
        "The industry's triangles have holes. Missing paid losses: {holes:,}, in {with_holes:,} of the triangles; the "
        "first is {first_hole}. The factors pass over a hole, and an insurer that lacks the latest value of a year is "
        "left out."
    )


class IndustryYearsMissing(Finding, code="industry_years_missing", level="warning"):
    """The accident years do not follow one another."""

    missing_years: int
    wording = (
        "The industry's triangles have holes: most insurers lack {missing_years:,} of the accident years between the "
        "first and the last."
    )


class IndustryStrayCells(Finding, code="industry_stray_cells", level="warning"):
    """Some rows lie outside the shape that most triangles have."""

    strays: int
    wording = (
        "Rows of the industry's triangles that are not used, since most insurers do not report their year or lag: "
        "{strays:,}."
    )


class IndustryPremiumVaries(Finding, code="industry_premium_varies", level="warning"):
    """An accident year has more than one premium."""

    varying_premiums: int
    wording = (
        "In the industry's triangles the premium changes with the lag, in {varying_premiums:,} of the insurers' "
        "years. The latest is used."
    )


class IndustryInsurersLeftOut(Finding, code="industry_insurers_left_out", level="info"):
    """Some insurers have no usable loss ratios.

    An insurer is left out of a line if in any year it lacks the latest valuation (`incomplete`), has no positive
    premium (`no_premium`), has less than `minimum_premium` (`small_premium`) or has paid less than nothing
    (`negative_paid`); or if it has paid nothing at all (`no_losses`). `industry_left_out` counts them.
    """

    left_out: int
    insurers: int
    reasons: tuple[str, ...]
    wording = "The industry study leaves out {left_out:,} of {insurers:,} insurers: {reasons:clauses}."


class IndustryNotEstimated(Finding, code="industry_not_estimated", level="warning"):
    """A line has no estimate at some degree of the year effect.

    An estimate needs three insurers, and three more years than the degree.
    """

    degrees: tuple[int, ...]
    reason: str
    wording = "The industry study has no estimate for year effect {degrees:list}: {reason}."


class IndustryFewInsurers(Finding, code="industry_few_insurers", level="warning"):
    """A line has under ten insurers."""

    insurers: int
    wording = "The industry study has only {insurers} insurers, so its test will seldom find a shock that is there."


class IndustryNoSlope(Finding, code="industry_no_slope", level="info", rank=Rank.ROUTINE):
    """The test of size cannot be made."""

    wording = "The insurers are of one size, so there is no slope on size."


class IndustryNoCorrelation(Finding, code="industry_no_correlation", level="info", rank=Rank.ROUTINE):
    """An insurer's correlation between two lines does not exist."""

    insurer: str
    other_line: str
    wording = "Insurer {insurer} has no correlation with {other_line}: its ratios do not vary."
