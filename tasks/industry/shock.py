"""The industry study's results: each line's shock, and the tests of size."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations

from commonshock.findings import Finding
from commonshock.model.errors import CannotFit
from commonshock.model.industry.shock import ShockEstimate, industry_shock
from commonshock.model.industry.size import correlation, volatilities
from commonshock.model.numerics.streams import stream
from commonshock.names import name_key
from commonshock.settings.industry import Industry
from commonshock.store.tables.industry import IndustryCorrelation, IndustryInsurer, IndustryShock
from commonshock.tasks.industry.triangles import Triangles
from commonshock.tasks.runtime.run import Output
from commonshock.tasks.runtime.stage import stage

FEW_INSURERS = 10


@dataclass(frozen=True)
class LineStudy:
    triangles: Triangles
    by_degree: dict[int, ShockEstimate] = field(default_factory=dict)
    output: Output = field(default_factory=list)


@stage
def estimate_shock(line: Triangles, settings: Industry, seed: int) -> LineStudy:
    study, name = LineStudy(line), line.line_name
    insurers, years = len(line.insurers), len(line.years)
    counts = {"line": name, "insurers": insurers, "years": years, "pairs": years * insurers * (insurers - 1) // 2}
    failed: dict[str, list[int]] = {}
    for degree in sorted(set(settings.year_effects)):
        row = IndustryShock.model_validate(counts | {"year_effect": degree, "estimate": None, "p_value": None})
        rng = stream(seed, f"industry\n{name_key(name)}", degree)
        try:
            study.by_degree[degree] = found = industry_shock(line.panel(), degree, settings.simulations, rng)
        except CannotFit as reason:
            failed.setdefault(str(reason), []).append(degree)
            study.output.append(row)
            continue
        law = found.normalised.variance
        figures = {key: value for key, value in vars(found).items() if key != "normalised"}
        study.output.append(row.model_copy(update=figures | {"variance_floor": law.floor, "variance_scale": law.scale}))
        study.output.extend(
            IndustryInsurer(line=name, year_effect=degree, insurer=who.code, insurer_name=who.name, **each._asdict())
            for who, each in zip(line.insurers, volatilities(found.normalised), strict=True)
        )
    study.output.extend(_findings(study, failed))
    return study


@stage
def correlate_lines(studies: Sequence[LineStudy]) -> Output:
    """`studies` are in alphabetical order."""
    return [item for first, second in combinations(studies, 2) for item in _correlations(first, second)]


def _correlations(first: LineStudy, second: LineStudy) -> Iterator[IndustryCorrelation | Finding]:
    line_a, line_b = first.triangles.line_name, second.triangles.line_name
    in_second = {name_key(insurer.code): row for row, insurer in enumerate(second.triangles.insurers)}
    in_both = [
        (who, (row, in_second[key]))
        for row, who in enumerate(first.triangles.insurers)
        if (key := name_key(who.code)) in in_second
    ]
    for degree in sorted(first.by_degree.keys() & second.by_degree.keys()):
        for who, rows in in_both:
            if found := correlation((first.by_degree[degree], second.by_degree[degree]), rows):
                yield IndustryCorrelation(
                    line_a=line_a,
                    line_b=line_b,
                    year_effect=degree,
                    insurer=who.code,
                    insurer_name=who.name,
                    **found._asdict(),
                )
                if found.correlation is None:
                    message = f"Insurer {who.code} has no correlation with {line_b}: its ratios do not vary."
                    yield Finding(line_a, "info", "industry_no_correlation", message)


def _findings(study: LineStudy, failed: dict[str, list[int]]) -> Iterator[Finding]:
    name, insurers = study.triangles.line_name, len(study.triangles.insurers)
    for reason, degrees in failed.items():
        message = f"The industry study has no estimate for year effect {', '.join(map(str, degrees))}: {reason}."
        yield Finding(name, "warning", "industry_not_estimated", message)
    if study.by_degree and insurers < FEW_INSURERS:
        message = (
            f"The industry study has only {insurers} insurers, so its test will seldom find a shock that is there."
        )
        yield Finding(name, "warning", "industry_few_insurers", message)
    if any(found.slope is None for found in study.by_degree.values()):
        yield Finding(name, "info", "industry_no_slope", "The insurers are of one size, so there is no slope on size.")
