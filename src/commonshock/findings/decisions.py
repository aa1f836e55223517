"""Scenarios and programmes."""

from commonshock.findings.declaration import Finding, Rank


class ScenarioLineOutsideTheBook(Finding, code="scenario_line_outside_the_book", level="warning"):
    """A scenario names a line that the book does not have."""

    scenario: str
    lines: tuple[str, ...]
    wording = 'Scenario "{scenario}" does nothing to {lines:list}, which the book leaves out or the study skipped.'


class ScenarioLiftsSmallClaims(Finding, code="scenario_lifts_small_claims", level="warning", rank=Rank.BASIS):
    """A scenario lifts claims of which too little is known into a treaty."""

    scenario: str
    threshold: float
    wording = (
        'Scenario "{scenario}" lifts claims from below {threshold:,.10g} into a treaty, and their sizes are not known. '
        "Its net figures may be wrong."
    )


class ScenarioLowersCappedClaims(Finding, code="scenario_lowers_capped_claims", level="warning", rank=Rank.BASIS):
    """A scenario lowers claims that would in truth stay at their limit."""

    scenario: str
    wording = (
        'Scenario "{scenario}" takes every capped claim below its limit, since an empirical severity does not say how '
        "far above it they were. The fall in the losses is overstated."
    )
    remedy = 'Use severity = "spliced", which has a tail.'


class ScenarioSkipsPortfolios(Finding, code="scenario_skips_portfolios", level="warning", rank=Rank.MISSING):
    """A scenario on the whole book leaves out the portfolios that are no lines."""

    scenario: str
    portfolios: tuple[str, ...]
    wording = 'Scenario "{scenario}" does nothing to {portfolios:list}, which have annual losses and no claims.'
    remedy = "If that is meant, name its `lines`."


class AboutProgramme(Finding):
    programme: str


class ProgrammeLeftOut(AboutProgramme, code="programme_left_out", level="warning"):
    """A programme is not judged, for want of its lines."""

    lines: tuple[str, ...]
    wording = 'Programme "{programme}" is not judged: the book has no {lines:list}.'


class ProgrammeLooksFree(AboutProgramme, code="programme_looks_free", level="warning", rank=Rank.BASIS):
    """A programme's reinsurance costs nothing, or less, so more of it always looks better."""

    treaty: str
    wording = (
        'Programme "{programme}" takes treaty "{treaty}" at its technical premium, which has no loading. That makes '
        "its cover look free, and more of it always better."
    )
    remedy = "Give the treaty a loading, as in loading = 0.3."


class ProgrammeBelowCost(AboutProgramme, code="programme_below_cost", level="warning", rank=Rank.BASIS):
    """A programme's stated premiums are less than it is expected to pay back."""

    wording = (
        'At its stated premiums, programme "{programme}" is expected to pay back more than it costs. The reinsurer '
        "may take another view of the losses than the model."
    )
    remedy = "Compare the treaties' expected losses with their burning costs."


class ProgrammeAtTechnicalPrices(AboutProgramme, code="programme_at_technical_prices", level="info"):
    """A grid's prices are the model's, and no quotes."""

    treaties: tuple[str, ...]
    wording = (
        'The variants of programme "{programme}" take {treaties:list} at the technical premium, without any stated '
        "premium, swing or commission."
    )


class ProgrammeIncomplete(AboutProgramme, code="programme_incomplete", level="warning"):
    """Some of a programme's figures do not exist."""

    wording = (
        'Programme "{programme}" lacks some figures: a tail is too heavy for them, or too few years lie in it. '
        "Its best terms cannot be relied on."
    )
    remedy = "Give the line a limit, or raise the iterations."


class ProgrammeBestUnclear(Finding, code="programme_best_unclear", level="info"):
    """The simulation cannot tell which terms are best."""

    comparison: str
    best: str
    others: tuple[str, ...]
    wording = "Of {comparison}, the best ({best}) cannot be told from its neighbours: {others:clauses}."
    remedy = "More iterations tell them apart, unless their benefits are equal."
