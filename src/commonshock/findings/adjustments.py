"""Exposure, prices and development."""

from datetime import date

from commonshock.findings.declaration import Finding, Rank
from commonshock.findings.years import Period

BY_AGE = "State the factors by age, as in development = [1.5, 1.1]"


def _in_words(key: str) -> str:
    """The key `development.counts` is the development of counts."""
    return key.replace(".", " of ")


class AdjustmentUnused(Finding, code="adjustment_unused", level="warning"):
    """A stated exposure, index or development, or a part of it, has no effect."""


class NoClaimsToAdjust(AdjustmentUnused):
    keys: tuple[str, ...]
    wording = "The line has no claims to adjust, so its {adjustments:list} cannot apply."

    @property
    def adjustments(self) -> list[str]:
        return [_in_words(key) for key in self.keys]


class SeriesBeyondThePlan(AdjustmentUnused):
    key: str
    latest_year: int
    last_year_used: int
    wording = "The {key} goes on to {latest_year}, and its values after {last_year_used} are not used in the headline."
    remedy = "To price a later year, state it as plan_year."


class SeriesOverruled(AdjustmentUnused):
    key: str
    book_year: int
    distribution: str
    wording = (
        "The {key} after {book_year} is not used, since the {distribution} is stated in full, and so is taken as the "
        "plan year's."
    )


class LineBehindBook(Finding, code="line_behind_book", level="warning", rank=Rank.BASIS):
    """The line's prices or exposure are those of an earlier year than the rest of the book's."""

    book_year: int
    quantity: str
    """Either "prices" or "exposure"."""
    years: Period
    key: str
    wording = "The book is that of {book_year}, and this line stands in it at the {quantity} of {years}."
    remedy = "Give its {key} up to {book_year}; or, if it is closed, set in_book = false."


class ImplausiblePricedExposure(Finding, code="implausible_priced_exposure", level="warning", rank=Rank.BASIS):
    """`priced_exposure` seems to be in another unit than the exposures.

    It is under a tenth of the last year's exposure, or over ten times that.
    """

    multiple: float
    year: int
    wording = "The priced exposure is {multiple:,.3g} times the exposure of {year}, and the line is scaled by as much."
    remedy = "Beside stated exposures priced_exposure is a volume, and no multiple: give it in their unit."


class ThinYears(Finding, code="thin_years", level="warning"):
    """Years of little exposure make the plain averages noisy.

    Burning costs and observed means and CVs give every year the same weight. It is raised where that doubles the
    variance of a mean.
    """

    years: tuple[int, ...]
    wording = (
        "The exposure is small in {years:list}. Such years count for little in the calibration, but in full in "
        "burning costs and observed means and CVs, which are so mostly noise."
    )
    remedy = "To leave them out there too, set first_year or last_year."


class _Trend(Finding):
    key: str
    """The adjustment that would take the trend out."""
    growth: float
    is_key_stated: bool
    has_development: bool
    remedy = '{first_step}, or set {key} = "trend".{other_cause}'

    @property
    def first_step(self) -> str:
        return f"That is after the {self.key}: check it" if self.is_key_stated else f"State the {self.key}"

    @property
    def other_cause(self) -> str:
        if self.has_development:
            return " First check the development, since wrong factors look like a trend."
        return " If the latest years are immature, state development instead." if self.growth < 0 else ""


class CountTrend(_Trend, code="count_trend", level="warning", rank=Rank.FIT):
    """The counts rise or fall steadily, after any exposure.

    The slope is significant at 1%, and comes to over 10% across the years. Four years or fewer seldom show one.
    """

    wording = "Counts change by {growth:+.1%} a year, which reads as c."


class SizeTrend(_Trend, code="size_trend", level="warning", rank=Rank.FIT):
    """The claims' sizes rise or fall steadily, after any index.

    The test is that of `count_trend`.
    """

    wording = "Claim sizes change by {growth:+.1%} a year, which reads as b."


class ExcessTrend(SizeTrend):
    wording = "Claims' excesses over the threshold change by {growth:+.1%} a year, which reads as b."


class IndexUnderstated(Finding, code="index_understated", level="warning"):
    """An index is fitted to claims that fixed amounts hold back."""

    wording = "A threshold or a limit hides part of any inflation, so the fitted index understates it."
    remedy = "State one."


class ImmatureYears(Finding, code="immature_years", level="warning", rank=Rank.FIT):
    """The latest year has not reached its ultimate.

    Its count or its typical claim is over 10% short, significantly at 1%. Or the stored extracts show that it will
    still move by over 5%, and no `development` is given.
    """

    year: int


class ImmatureByExtracts(ImmatureYears):
    count_to_come: float
    loss_to_come: float
    wording = (
        "{year} is immature: going by earlier extracts, its count will still change by {count_to_come:+.0%} and its "
        "loss by {loss_to_come:+.0%}. That reads as contagion."
    )
    remedy = "State development, or an earlier last_year."


class ImmatureWithTriangle(ImmatureByExtracts):
    remedy = 'Set development = "chain_ladder", or an earlier last_year.'


class LooksImmature(ImmatureYears):
    gaps: tuple[str, ...]
    """As in "its count is 20%"."""
    wording = "{year} looks immature: {gaps:list} below what the other years predict."
    remedy = "State development, or set an earlier last_year."


class LooksImmatureThoughDeveloped(LooksImmature):
    remedy = "Check the development, or set an earlier last_year."


class ImplausibleDevelopment(Finding, code="implausible_development", level="warning", rank=Rank.BASIS):
    """A development factor, or its effect on the latest year, can hardly be right.

    Any of these raises it. A factor is below 0.5, or above 5 for counts or 10 for totals. A year that is five or more
    before the last has a factor above 1.2 for counts or 2 for totals. Or the factor lifts the last year over 10% above
    the others, significantly at 1%.
    """

    year: int


class ImplausibleFactor(ImplausibleDevelopment):
    key: str
    factor: float
    wording = "The {development} has a factor of {factor:,.3g} for {year}, which is implausible."
    remedy = "Check that it is a factor to ultimate, such as 1.2."

    @property
    def development(self) -> str:
        return _in_words(self.key)


class ImplausibleChainLadder(ImplausibleFactor):
    remedy = f"If the extracts changed in scope, the chain ladder reads that as development. {BY_AGE}."


class DevelopedTooFar(ImplausibleDevelopment):
    gaps: tuple[str, ...]
    wording = "{year} looks developed too far: {gaps:list} above what the other years predict."
    remedy = "Check the factors against the extracts' date, or set an earlier last_year."


class StaleDevelopment(Finding, code="stale_development", level="warning", rank=Rank.BASIS):
    """Factors by year were made for an earlier valuation than the extracts have.

    With `valued_at`, any other valuation raises it. Without that key, it is raised if the factors have run off by less
    than a tenth since a version with an earlier valuation; or, where no version had higher ones, if the latest year has
    moved by over 5% since its end.
    """

    doubt: str
    """As in "were stated for 2024-12-31"."""
    valued_at: date
    wording = (
        "The development factors by year {doubt}, and the claims are now valued at {valued_at}. What has developed in "
        "between is counted twice."
    )
    remedy = BY_AGE + ", which stay true; or state them anew, with valued_at = {valued_at} beside them."


class DevelopmentUnseen(Finding, code="development_unseen", level="warning", rank=Rank.BASIS):
    """The chain ladder ends at an age where claims still grow.

    The oldest year of age in the triangle still grew by over 5%, so a tail is missing.
    """

    growth: float
    wording = (
        "The oldest claims that the extracts follow still grew by {growth:.0%} in a year. The chain ladder adds "
        "nothing beyond that age, so its factors may be too low."
    )
    remedy = f"{BY_AGE}, with a tail."


class ValuationAssumed(Finding, code="valuation_assumed", level="warning"):
    """Factors by age are applied to an extract that has no date."""

    day: date
    wording = "No date is known for the latest extract, so the years' ages are taken as of {day}, where its losses end."
    remedy = "If it was valued later, the claims are developed too far: put the date in the file's name."


class UnlikeRecentYears(Finding, code="unlike_recent_years", level="warning", rank=Rank.BASIS):
    """The expected count or loss is far from the line's recent years, and nothing that is stated explains it.

    This is the last guard against a wrong adjustment. Each line in the book is set beside its last three years, or half
    of its years if it has fewer than six. Those start from the figures as read, and take only the factors in
    `adjustments`. It is raised by a gap of over 25% that has a chance below 0.1%, or by a fourfold one that the claims'
    own chance cannot give.

    The test does not use c or b, which a fault would inflate. It takes the years' swings from the steps between
    neighbours, so a small gap on a volatile line goes unseen.
    """

    direction: str
    """Either "more" or "less"."""
    years: Period
    gaps: tuple[str, ...]
    """As in "a count of 120 against 60"."""
    wording = "The calibrated model expects {direction} than the line had a year in {years}: {gaps:list}."
    remedy = (
        "If the line has changed, state its exposure, index or development, or set a later first_year. "
        "Else check what is stated."
    )


class UnlikeAdjustedRecentYears(UnlikeRecentYears):
    keys: tuple[str, ...]
    wording = (
        "The calibrated model expects {direction} than the line had a year in {years}, after allowing for its "
        "{adjustments:list}: {gaps:list}."
    )

    @property
    def adjustments(self) -> list[str]:
        return [_in_words(key) for key in self.keys]


class ExposureBlanks(Finding, code="exposure_blanks", level="warning", rank=Rank.BASIS):
    """Rows of a file that is added up have no exposure."""

    file: str
    rows: int
    wording = "{rows:,} rows of {file} have no value, and add nothing to its exposure."
    remedy = "Fill them in, with 0 if that is right."
