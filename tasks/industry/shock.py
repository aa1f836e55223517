"""The industry study's results: each line's shock, and the tests of size."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from commonshock.findings import Finding
from commonshock.findings.industry import (
    IndustryFewInsurers,
    IndustryNoCorrelation,
    IndustryNoSlope,
    IndustryNotEstimated,
)
from commonshock.model.errors import CannotFit
from commonshock.model.industry.shock import ShockEstimate, industry_shock
from commonshock.model.industry.size import correlation, volatilities
from commonshock.model.numerics.streams import stream
from commonshock.names import name_key
from commonshock.settings.industry import Industry
from commonshock.store.tables.industry import IndustryCorrelation, IndustryInsurer, IndustryShock
from commonshock.store.tables.rows import Row
from commonshock.tasks.industry.triangles import IndustryLine
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.runtime.stage import stage

FEW_INSURERS = 10


@dataclass(frozen=True)
class IndustryLineStudy(StageResult):
    line: IndustryLine
    by_degree: Mapping[int, ShockEstimate]
    """By the degree of the year effect, where the shock could be estimated."""


@stage
def estimate_shock(line: IndustryLine, settings: Industry, seed: int) -> IndustryLineStudy:
    by_degree = {}
    failed_degrees: dict[str, list[int]] = {}
    rows: list[Row] = []
    for degree in sorted(set(settings.year_effects)):
        rng = stream(seed, f"industry\n{name_key(line.name)}", degree)
        try:
            by_degree[degree] = industry_shock(line.panel(), degree, settings.simulations, rng)
        except CannotFit as reason:
            failed_degrees.setdefault(str(reason), []).append(degree)
        rows += _shock_rows(line, degree, by_degree.get(degree))
    return IndustryLineStudy(line, by_degree, rows=rows, findings=list(_findings(line, by_degree, failed_degrees)))


def _shock_rows(line: IndustryLine, degree: int, found: ShockEstimate | None) -> Iterator[Row]:
    insurers, years = len(line.insurers), len(line.years)
    pairs = years * insurers * (insurers - 1) // 2
    known = {"line": line.name, "year_effect": degree, "insurers": insurers, "years": years, "pairs": pairs}
    if not found:
        yield IndustryShock.model_validate(known | {"estimate": None, "p_value": None})
        return
    figures = {name: value for name, value in vars(found).items() if name != "normalised"}
    by_size = found.normalised.variance
    yield IndustryShock.model_validate(
        known | figures | {"variance_floor": by_size.floor, "variance_scale": by_size.scale}
    )
    for insurer, volatility in zip(line.insurers, volatilities(found.normalised), strict=True):
        yield IndustryInsurer(
            line=line.name, year_effect=degree, insurer=insurer.code, insurer_name=insurer.name, **volatility._asdict()
        )


def _findings(
    line: IndustryLine, by_degree: Mapping[int, ShockEstimate], failed_degrees: Mapping[str, list[int]]
) -> Iterator[Finding]:
    for reason, degrees in failed_degrees.items():
        yield IndustryNotEstimated(line=line.name, degrees=tuple(degrees), reason=reason)
    if by_degree and len(line.insurers) < FEW_INSURERS:
        yield IndustryFewInsurers(line=line.name, insurers=len(line.insurers))
    if any(found.slope is None for found in by_degree.values()):
        yield IndustryNoSlope(line=line.name)


@stage
def correlate_lines(studies: Sequence[IndustryLineStudy]) -> StageResult:
    """Each insurer's correlation between each two of its lines. `studies` are in alphabetical order."""
    rows = [row for first, second in combinations(studies, 2) for row in _correlations(first, second)]
    findings = [
        IndustryNoCorrelation(line=row.line_a, insurer=row.insurer, other_line=row.line_b)
        for row in rows
        if row.correlation is None
    ]
    return StageResult(rows=rows, findings=findings)


def _correlations(first: IndustryLineStudy, second: IndustryLineStudy) -> Iterator[IndustryCorrelation]:
    places_in_second = {name_key(insurer.code): place for place, insurer in enumerate(second.line.insurers)}
    for degree in sorted(first.by_degree.keys() & second.by_degree.keys()):
        estimates = (first.by_degree[degree], second.by_degree[degree])
        for place, insurer in enumerate(first.line.insurers):
            other_place = places_in_second.get(name_key(insurer.code))
            if other_place is not None and (found := correlation(estimates, (place, other_place))):
                yield IndustryCorrelation(
                    line_a=first.line.name,
                    line_b=second.line.name,
                    year_effect=degree,
                    insurer=insurer.code,
                    insurer_name=insurer.name,
                    **found._asdict(),
                )
