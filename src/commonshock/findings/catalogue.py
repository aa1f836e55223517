"""Every code that a run can publish, by subject. Codes are a promise: add to them, and never rename one."""

from types import ModuleType

from commonshock.findings import (
    adjustments,
    assessment,
    calibration,
    catastrophes,
    claims,
    decisions,
    extracts,
    forecast,
    industry,
    portfolio,
    risk_factors,
    simulation,
    treaties,
    versions,
    years,
)
from commonshock.findings.declaration import Finding, Rank

# In the order in which a run meets them.
SUBJECTS = (
    extracts,
    claims,
    years,
    catastrophes,
    adjustments,
    versions,
    calibration,
    assessment,
    simulation,
    portfolio,
    treaties,
    decisions,
    risk_factors,
    industry,
    forecast,
)


def declared_in(subject: ModuleType) -> list[type[Finding]]:
    """The classes of a module that each declare a code."""
    classes = [each for each in vars(subject).values() if isinstance(each, type) and issubclass(each, Finding)]
    return [each for each in classes if "code" in vars(each)]


def cases_of(declared: type[Finding]) -> list[type[Finding]]:
    """The ways in which a code is worded: by its own class, by its subclasses, or both."""
    cases = [declared] if declared.wording else []
    for subclass in declared.__subclasses__():
        cases += cases_of(subclass)
    return cases


CATALOGUE: dict[str, type[Finding]] = {each.code: each for subject in SUBJECTS for each in declared_in(subject)}


def rank_of(code: str) -> Rank:
    """For a published code, which a later release may have written."""
    return CATALOGUE[code].rank if code in CATALOGUE else Rank.ORDINARY
