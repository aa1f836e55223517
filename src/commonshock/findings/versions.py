"""Since the last version."""

from datetime import date

from commonshock.findings.declaration import Finding, Rank


class LineAppeared(Finding, code="line_appeared", level="warning"):
    """A line is new."""

    version: int
    wording = "The line is new since version {version}."


class LineGone(Finding, code="line_gone", level="warning", rank=Rank.MISSING):
    """A line of the last version is not in this one."""

    version: int
    wording = "The line was in version {version}, and is gone."


class YearsMoved(Finding, code="years_moved", level="warning", rank=Rank.DATA):
    """A year's count or loss has moved by over 20%, or by over 50% in the latest year."""

    version: int
    moves: tuple[str, ...]
    wording = "Moved sharply since version {version}: {moves:clauses}."


class ClaimsVanished(Finding, code="claims_vanished", level="warning", rank=Rank.DATA):
    """Claims of the last version are in no extract now."""

    version: int
    claims: int
    wording = "At least {claims:,} claims of version {version} have vanished from years that both have."


class ClaimsBelowNewThreshold(ClaimsVanished):
    threshold: float
    wording = (
        "At least {claims:,} claims of version {version} no longer count. The threshold has been raised to "
        "{threshold:,.10g}, which may explain them all."
    )


class IdsVanished(ClaimsVanished):
    source: int
    wording = (
        "{claims:,} claims of version {version} have vanished: no extract in use for source {source} holds their ids."
    )


class EarlierThanLast(Finding, code="earlier_than_last", level="warning", rank=Rank.BASIS):
    """The run is backdated."""

    version: int
    as_of: date
    wording = "This run is as of {as_of}, and leaves out later extracts that version {version} used."


class EarlierAndCurrent(EarlierThanLast):
    remedy = "It becomes current all the same. To go back, promote version {version}."
