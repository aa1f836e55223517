"""Treaties."""

import math

from commonshock.findings.declaration import Finding, Rank
from commonshock.findings.years import Period
from commonshock.names import listed, listed_in_quotes


class AboutTreaty(Finding):
    treaty: str


class TreatyLeftOut(AboutTreaty, code="treaty_left_out", level="warning"):
    """A treaty is not priced, for want of its lines."""

    lines: tuple[str, ...]
    wording = 'Treaty "{treaty}" is not priced: the study left out or skipped {lines:list}.'


class TreatyOnClosedLines(TreatyLeftOut):
    wording = 'Treaty "{treaty}" is not priced: the book leaves out {lines:list}.'
    remedy = "See in_book."


class TreatyLineOutsideTheBook(AboutTreaty, code="treaty_line_outside_the_book", level="warning"):
    """A treaty is priced on only some of its lines."""

    lines: tuple[str, ...]
    wording = 'The price and burning cost of treaty "{treaty}" are without {lines:list}.'
    remedy = "See in_book."


class _BesideOthers(AboutTreaty):
    other_treaties: tuple[str, ...]

    @property
    def others(self) -> str:
        return listed_in_quotes(self.other_treaties)


class TreatyOverlaps(_BesideOthers, code="treaty_overlaps", level="warning"):
    """Two treaties could recover one loss twice, so the later is not in the book."""

    wording = (
        'Treaty "{treaty}" can pay for the same loss as {others}. It is priced on its own, and is left out of the '
        "book's ceded and net losses."
    )
    remedy = "Set net_of to say which applies first, or in_book = false."


class TreatyOutsideTheBook(_BesideOthers, code="treaty_outside_the_book", level="warning"):
    """A treaty is net of one that is not in the book."""

    wording = 'Treaty "{treaty}" is left out of the book\'s ceded and net losses, as is {others} before it.'


class NoBurningCost(AboutTreaty, code="no_burning_cost", level="info", rank=Rank.ROUTINE):
    """A treaty has no observed years."""

    reason: str
    wording = 'Treaty "{treaty}" has no burning cost: {reason}.'


class BurningCostYears(AboutTreaty, code="burning_cost_years", level="info"):
    """A burning cost uses fewer years than some of the treaty's lines have."""

    years: Period
    wording = 'The burning cost of treaty "{treaty}" is from {years.first} to {years.last}, which all its lines have.'


class TreatyWithoutObservedLoss(AboutTreaty, code="treaty_without_observed_loss", level="warning"):
    """A treaty's burning cost is 0."""

    wording = 'Treaty "{treaty}" would have paid nothing in any observed year: its price rests on the model alone.'


class TreatyBelowThreshold(AboutTreaty, code="treaty_below_threshold", level="warning"):
    """A treaty covers claims that the data leaves out."""

    attachment: float
    threshold: float
    wording = (
        'Treaty "{treaty}" attaches at {attachment:,.10g}, below the reporting threshold of {threshold:,.10g}. '
        "Smaller claims are missing, so its loss is understated."
    )


class _OnLayers(AboutTreaty):
    bounds: tuple[tuple[float, float], ...]

    @property
    def layers(self) -> str:
        noun = "the layers" if len(self.bounds) > 1 else "the layer"
        spans = [
            f"over {attachment:,.10g}" if math.isinf(exhaustion) else f"{attachment:,.10g} to {exhaustion:,.10g}"
            for attachment, exhaustion in self.bounds
        ]
        return f"{noun} {listed(spans)}"


class TreatyAboveLimit(_OnLayers, code="treaty_above_limit", level="warning", rank=Rank.BASIS):
    """A treaty reaches above a line's limit."""

    limit: float
    wording = (
        'Treaty "{treaty}" depends on {layers}, and the line\'s claims are capped at its limit of {limit:,.10g}. '
        "Its price and its burning cost both leave out all loss above that."
    )
    remedy = "Unless no claim can be larger, remove the line's limit, or raise it."


class TreatyLayerUnreached(_OnLayers, code="treaty_layer_unreached", level="warning"):
    """A part of a treaty's price rests on the model alone."""

    wording = 'No observed claim has reached {layers}, on which treaty "{treaty}" depends.'


class TreatyLayerFitsBadly(_OnLayers, code="treaty_layer_fits_badly", level="warning"):
    """A treaty lies in a layer whose mean the model misses."""

    wording = 'Treaty "{treaty}" depends on {layers}, where the model\'s mean loss is far from the observed one.'
    remedy = "Compare its price with the burning cost, or try another severity."


class TreatyNeverAttaches(AboutTreaty, code="treaty_never_attaches", level="warning"):
    """No simulated year reaches a treaty."""

    wording = 'Treaty "{treaty}" pays in no simulated year under some model. Its price there is 0, which is no quote.'


class TreatyInfiniteMean(AboutTreaty, code="treaty_infinite_mean", level="warning"):
    """An unlimited treaty has no expected loss."""

    wording = 'Treaty "{treaty}" has an infinite mean under some model, so what rests on that is not given.'
    remedy = "Give it a limit."


class TreatyInfiniteVariance(AboutTreaty, code="treaty_infinite_variance", level="warning"):
    """An unlimited treaty has no standard deviation."""

    wording = 'Treaty "{treaty}" has an infinite variance under some model, so what rests on that is not given.'
    remedy = "Give it a limit."


class TreatyErrorsIncomplete(AboutTreaty, code="treaty_errors_incomplete", level="info", rank=Rank.ROUTINE):
    """Some of a treaty's figures have no standard error."""

    wording = 'Treaty "{treaty}" has some NULL standard errors: its tail is too heavy, or too few years lie in it.'


class TreatyWithoutLoading(AboutTreaty, code="treaty_without_loading", level="info"):
    """A treaty's technical premium has no margin."""

    wording = 'Treaty "{treaty}" states no loading, so its technical premium only pays for the expected loss.'


class TreatyMetricMissing(AboutTreaty, code="treaty_metric_missing", level="info", rank=Rank.ROUTINE):
    """A metric does not apply to a treaty."""

    reason: str
    wording = 'Treaty "{treaty}" has {reason}.'


class TreatyBookIncomplete(Finding, code="treaty_book_incomplete", level="info"):
    """Some gross, ceded or net figures do not exist."""

    wording = "Some gross, ceded and net figures are not given: the tail is too heavy, or too few years lie in it."


class SensitivityFamilyLeftOut(Finding, code="sensitivity_family_left_out", level="info"):
    """A mixing distribution cannot take the line's c."""

    family: str
    reason: str
    wording = "treaty_sensitivity leaves out {family} for the treaties on this line: {reason}."


class SensitivityWithoutEffect(Finding, code="sensitivity_without_effect", level="info"):
    """The mixing distribution makes no difference to the line."""

    reason: str
    wording = "The line is the same under every family of treaty_sensitivity, since {reason}."
