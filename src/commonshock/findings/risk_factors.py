"""Risk factors."""

from commonshock.findings.declaration import Finding
from commonshock.names import listed


class NoFactorWeights(Finding, code="no_factor_weights", level="warning"):
    """A line is independent in the risk factor model."""

    wording = "It has no risk factor weights, so the risk factor model takes it as independent of the other lines."


class LossDoesNotVary(NoFactorWeights):
    wording = "Its annual loss does not vary, so the risk factor model takes it as independent of the other lines."


class NoRegion(Finding, code="no_region", level="warning"):
    """A line has a regional factor, and no region."""

    factors: tuple[str, ...]
    wording = (
        "It has no region, so where {factors:list} is specific to one, it moves only with other lines that have none."
    )
    remedy = "State its region."


class UnsharedFactors(Finding, code="unshared_factors", level="info"):
    """Some factors are of one line alone, as a misspelt one would be."""

    factors: tuple[str, ...]
    wording = "No two lines share these factors, which so make no dependence: {every_factor}."

    @property
    def every_factor(self) -> str:
        return listed(self.factors, most=len(self.factors))


class YearsResampled(Finding, code="years_resampled", level="warning"):
    """A portfolio's file has more or fewer years than the study."""

    file: str
    given: int
    iterations: int
    given_mean: float
    resampled_mean: float

    @property
    def change_of_mean(self) -> str:
        if abs(self.resampled_mean - self.given_mean) <= 1e-6 * abs(self.given_mean):
            return ""
        return f" The mean moves from {self.given_mean:,.7g} to {self.resampled_mean:,.7g}."


class YearsRepeated(YearsResampled):
    wording = (
        "{file} has {given:,} years, and the study {iterations:,} iterations. They are repeated, so standard errors "
        "are too small, and no year is worse than the file's worst.{change_of_mean}"
    )


class YearsThinned(YearsResampled):
    wording = (
        "{file} has {given:,} years, and the study {iterations:,} iterations. Evenly spaced quantiles stand for "
        "them, which thins the far tail.{change_of_mean}"
    )


class CausesUnused(Finding, code="causes_unused", level="warning"):
    """Causes are mapped to factors, and no extract's causes are read."""

    wording = "The map of causes is not used, since no source names its column of causes."
    remedy = "Name it with `cause` in the [[source]]."


class AboutUncountedClaims(Finding):
    claim_count: int
    share_of_amount: float

    @property
    def claims(self) -> str:
        noun = "claims" if self.claim_count > 1 else "claim"
        return f"{self.claim_count:,} {noun} ({self.share_of_amount:.1%} of the amount)"


class UnmappedCauses(AboutUncountedClaims, code="unmapped_causes", level="warning"):
    """Some causes belong to no factor."""

    causes: tuple[str, ...]
    wording = "The weights leave out {claims} with a cause that is mapped to no risk factor: {causes:list}."
    remedy = "See [factors.causes]."


class BlankCauses(AboutUncountedClaims, code="blank_causes", level="warning"):
    """Some claims have no cause."""

    wording = "The weights leave out {claims} without a cause."


class CausesNotObserved(AboutUncountedClaims, code="causes_not_observed", level="warning"):
    """Some claims belong to a factor that the line's claims are not to count for."""

    factors: tuple[str, ...]
    wording = "The weights leave out {claims} of factors that the line lacks or lists as unobserved: {factors:list}."


class ClaimsInPrior(AboutUncountedClaims, code="claims_in_prior", level="info"):
    """An earlier version has counted some claims already."""

    wording = "The prior covers the loss dates of {claims}, so they are not counted again."


class ClaimsWithoutPrior(AboutUncountedClaims, code="claims_without_prior", level="info"):
    """The line's weights are certain."""

    wording = "The line has no entry in [factors.priors], so the causes of {claims} move no weight."
