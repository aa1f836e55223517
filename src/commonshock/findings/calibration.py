"""Fits and calibration."""

from commonshock.findings.declaration import Finding, Rank

LIMIT_CUTS_PRICES = "A limit caps every simulated claim, so capital and prices then leave out all loss above it."


class LineSkipped(Finding, code="line_skipped", level="warning", rank=Rank.MISSING):
    """The line cannot be calibrated, and has no results."""

    reason: str
    wording = "Skipped, since {reason}."


class StatedLine(Finding, code="stated_line", level="info", rank=Rank.ROUTINE):
    """The line is stated in full."""

    wording = "The line is simulated as stated, and nothing is fitted, so it has no raw c or b."


class LittleData(Finding, code="little_data", level="warning", rank=Rank.FIT):
    """The line has under five years, or under 30 claims."""

    years: int
    claims: int
    wording = "c and b rest on only {years} years and {claims:,} claims, and are very uncertain."
    remedy = "So little can also hide a trend: if volumes or prices have moved, state exposure and index."


class FitAtBoundary(Finding, code="fit_at_boundary", level="info", rank=Rank.ROUTINE):
    """A family's likelihood has no maximum."""

    family: str
    reason: str
    wording = "The {family} fit runs off to a boundary, and is not selected: {reason}."


class FitIncomplete(Finding, code="fit_incomplete", level="info", rank=Rank.ROUTINE):
    """Some values in the tables of fits are NULL."""

    fits: tuple[str, ...]
    wording = "Some statistics do not exist for {fits:list}: no fit, or no likelihood; see the note."


class FamilyPassedOver(Finding, code="family_passed_over", level="info", rank=Rank.ROUTINE):
    """The best severity by AIC cannot take the moments that calibration needs."""

    family: str
    reason: str
    wording = "The {family} severity ranks higher by AIC and was passed over: {reason}."


class NotSpliced(Finding, code="not_spliced", level="warning"):
    """The default severity failed, and a family stands in."""

    reason: str
    wording = "The best family by AIC is simulated, since the spliced severity failed: {reason}."


class VarianceUnmatched(Finding, code="variance_unmatched", level="warning"):
    """The stated family has too few parameters."""

    wording = "An exponential severity matches the claims' mean, and not their variance."


class ParetoAsLomax(Finding, code="pareto_as_lomax", level="info"):
    """A stated Pareto is simulated as a Lomax above the threshold."""

    wording = "A Pareto from the threshold has a Lomax excess. Its scale was freed to match the variance."


class NoTail(Finding, code="no_tail", level="warning"):
    """An empirical severity has no limit and no tail."""

    wording = "But for the shock, no simulated claim is larger than the largest seen."
    remedy = "Do not price high layers."


class InfiniteUnderlyingVariance(Finding, code="infinite_underlying_variance", level="info", rank=Rank.ROUTINE):
    """Only the limit gives the claims a variance."""

    wording = "Z has no finite variance before the limit, so its standard deviation is NULL."


class CFloored(Finding, code="c_floored", level="warning"):
    """The estimate of c is not positive."""

    raw_c: float
    wording = "The counts vary no more than they would without a shock (raw c {raw_c:.3g}), so c is 0."


class BinomialCounts(Finding, code="binomial_counts", level="info"):
    """The counts vary less than a Poisson's."""

    wording = "The counts are steadier than a Poisson's at the 5% level, so a binomial is simulated."


class BFloored(Finding, code="b_floored", level="warning"):
    """The estimate of b is negative."""

    raw_b: float
    wording = "Annual losses vary less than counts and claim sizes explain (raw b {raw_b:.3g}), so b is 0."


class BCapped(Finding, code="b_capped", level="warning", rank=Rank.FRAGILE):
    """The estimate of b is more than the claims' variance has room for."""

    raw_b: float
    b: float
    wording = (
        "The raw b of {raw_b:.3g} would leave Z almost no variance, so b is capped at {b:.3g}. "
        "The model understates the observed volatility."
    )


class BFollowsC(Finding, code="b_follows_c", level="info"):
    """A stated c changes the fitted b."""

    wording = "c is stated and b is fitted, so b takes up whatever volatility that c leaves unexplained."


class ShockOverridden(Finding, code="shock_overridden", level="info"):
    """c or b is replaced after calibration."""

    shocks: tuple[str, ...]
    """As in "c = 0.2"."""
    wording = "This run simulates {shocks:list}, and holds all else as it was calibrated."


class DefaultLayers(Finding, code="default_layers", level="info", rank=Rank.ROUTINE):
    """The layers were chosen from the claims, and may move in the next run."""

    boundaries: tuple[float, ...]
    wording = "No layers are stated, so they follow the claims."
    remedy = "To hold them still, set layers = [{layers}]."

    @property
    def layers(self) -> str:
        return ", ".join(f"{boundary:.12g}" for boundary in self.boundaries)


class ClaimsCapped(Finding, code="claims_capped", level="info"):
    """Claims reach the stated limit."""

    claims: int
    wording = "{claims:,} of the claims reach the limit, and are capped and censored there."


class ClaimsAtACap(Finding, code="claims_at_a_cap", level="warning"):
    """Several claims share the largest amount, and no limit is stated there."""

    claims: int
    wording = "{claims:,} claims share the largest amount."
    remedy = f"If that is a cap, state it as the limit. {LIMIT_CUTS_PRICES}"


_HEAP = "{claims:,} claims are exactly {amount:,.10g}, with {claims_above:,} above."


class HeapHeld(Finding, code="heap_held", level="info"):
    """Many claims at one high amount are taken as a policy limit.

    An amount under the `limit` is a heap if, after any adjustments, three things hold. At most a fifth of all claims
    are larger. It has a third or more of the claims that reach it. And it has five times the mean count of the five
    amounts below it, or ten times where most smaller claims tie with another.
    """

    amount: float
    claims: int
    claims_above: int
    wording = (
        f"{_HEAP} This heap is held as a limit of some of the policies, which no shock moves. "
        "The cost of any layer above it rests on the claims that passed it."
    )


class HeapHeldAsLimit(HeapHeld, level="warning"):
    wording = f"{_HEAP} This heap is held as the limit of the whole line, so any layer above it costs nothing."


class HeapNotHeld(Finding, code="heap_not_held", level="warning"):
    """The claims have a heap, and the simulated family has none."""

    amount: float
    claims: int
    claims_above: int
    wording = f"{_HEAP} The severity's family smooths this heap away, so layers near and above it are mispriced."
    remedy = 'Compare them with the burning cost, or set severity = "spliced", which holds heaps.'


class HeapRestated(Finding, code="heap_restated", level="warning", rank=Rank.BASIS):
    """An index or development moves what may be a fixed policy limit."""

    amount: float
    wording = "Many claims are exactly {amount:,.10g}, and the index or the development moves them with the others."
    remedy = (
        "If that is a policy limit which stays where it is, layers near and above it are mispriced: give those "
        "policies a line of their own, with limit = {amount:.10g}. " + LIMIT_CUTS_PRICES
    )
