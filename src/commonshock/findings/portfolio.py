"""The book and its capital."""

from commonshock.findings.declaration import Finding, Rank

STATE_SHARED_SHOCKS = (
    "That understates the book's capital if they have bad years together: state {unstated:list} in {table}."
)
SHOCK_KINDS = {"g": "frequency", "b": "severity"}


class BookEmpty(Finding, code="book_empty", level="warning", rank=Rank.MISSING):
    """Every line is studied only."""

    wording = "No line is in the book, so there is no capital and there are no prices."
    remedy = "See in_book."


class _OnSharedFit(Finding):
    group: str | None
    """None for the whole book."""

    @property
    def sharers(self) -> str:
        return f'group "{self.group}"' if self.group else "the book"

    @property
    def table(self) -> str:
        return self.sharers if self.group else "[portfolio]"


class NothingShared(_OnSharedFit, code="nothing_shared", level="warning", rank=Rank.FIT):
    """A shared shock that is not stated is taken as 0, for want of common years."""

    unstated: tuple[str, ...]
    """Of g and b."""
    fewest_years: int
    wording = (
        "No two lines have claims in {fewest_years} common years, so no shared {kinds} shock is fitted for {sharers}."
    )
    remedy = STATE_SHARED_SHOCKS

    @property
    def kinds(self) -> str:
        return " or ".join(SHOCK_KINDS[parameter] for parameter in self.unstated)


class LineSharesNothing(_OnSharedFit, code="line_shares_nothing", level="warning"):
    """Some lines take no part in the fitted shared shocks."""

    lines: tuple[str, ...]
    unstated: tuple[str, ...]
    fewest_years: int
    wording = (
        "{lines:list}: without claims in {fewest_years} years in common with another line, so no part in the "
        "fitted shocks."
    )
    remedy = STATE_SHARED_SHOCKS


class SharedCapped(_OnSharedFit, code="shared_capped", level="warning", rank=Rank.FIT):
    """The lines are more correlated than their own c and b can make them."""

    parameter: str
    variance: float
    wording = (
        "The lines move together more than their own shocks allow. The shared {parameter} of {sharers} is held at "
        "{variance:.3g}, the second largest line's total, so the book's capital may be understated."
    )
    remedy = "Compare the observed and the model's correlations."


class SharedAboveTotal(Finding, code="shared_above_total", level="info"):
    """The line's c or b is less than the part that lines share."""

    parameter: str
    total: float
    shared_parameter: str
    wording = (
        "The line's {parameter} of {total:.3g} is less than the shared {shared_parameter}. It keeps its {parameter}, "
        "and has its bad years when the others do."
    )


class SharedWithoutOwnShock(SharedAboveTotal):
    wording = (
        "The line's {parameter} of {total:.3g} is less than the shared {shared_parameter}. It keeps its {parameter}, "
        "and takes no part in that shock."
    )


class SharedAboveForecast(SharedAboveTotal):
    wording = (
        "Under the forecast, the line's {parameter} of {total:.3g} is less than the stated shared {shared_parameter}. "
        "It keeps its {parameter}, and has its bad years when the others do."
    )


class SharedFromDispersion(Finding, code="shared_from_dispersion", level="info"):
    """A part of a negative binomial's fitted dispersion is the shared frequency shock."""

    variance: float
    wording = (
        "In the book, {variance:.3g} of the counts' fitted dispersion is taken as the shock that lines share. "
        "The line's own variance stays as it is."
    )


class NoCorrelation(Finding, code="no_correlation", level="info", rank=Rank.ROUTINE):
    """Some values in `correlations` are NULL."""

    wording = (
        "A correlation is NULL where it does not exist: without three common years of claims, or with a variance "
        "that is 0 or infinite. Correlated small claims, and counts under risk factors, have no analytic one."
    )


class FewTailYears(Finding, code="few_tail_years", level="warning", rank=Rank.PRECISION):
    """Too few simulated years lie beyond a level."""

    years: int
    tail_level: float
    wanted: int
    fewest: int
    wording = (
        "Fewer than {wanted} of the {years:,} joint years lie beyond level {tail_level:g}, so VaR and TVaR are "
        "unreliable from there up; with fewer than {fewest} they have no standard error."
    )
    remedy = "Raise iterations."


class InfiniteRiskMeasure(Finding, code="infinite_risk_measure", level="warning", rank=Rank.PRECISION):
    """A risk measure of the line does not exist."""

    measures: tuple[str, ...]
    wording = "The tail is too heavy for {measures:list} to exist. They are not given, here or in the total."


class NoStandardError(Finding, code="no_standard_error", level="info", rank=Rank.ROUTINE):
    """A risk measure of the line exists, and its standard error does not."""

    measures: tuple[str, ...]
    wording = (
        "The tail is too heavy for {measures:list} to have a standard error, here and in the total. "
        "Such a figure settles slowly, and is more often too low than too high."
    )


class LineNamedTotal(Finding, code="line_named_total", level="info"):
    """A line has the name that the whole book goes by."""

    wording = 'In risk_measures this line is "total (line)", since "total" is the whole book.'


class TailDisagrees(Finding, code="tail_disagrees", level="error"):
    """The line's simulated VaR or TVaR is not the one that the FFT gives."""

    measure: str
    tail_level: float
    simulated: float
    by_fft: float
    wording = (
        "Do not use the line's tail. Its simulated {measure} at {tail_level:g} is {simulated:.6g} and the FFT's is "
        "{by_fft:.6g}: further apart than sampling error explains."
    )


class TailNotChecked(Finding, code="tail_not_checked", level="info", rank=Rank.ROUTINE):
    """The FFT cannot reach the line's tail."""

    reason: str
    wording = "The simulated tail was not checked in full: {reason}."
