"""Share: which parts of c and b the lines have in common, as stated or from their common years."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

from commonshock.findings import Finding
from commonshock.model.assessment.intervals import LEVEL
from commonshock.model.closed_forms import compounded
from commonshock.model.line import LineModel
from commonshock.model.portfolio.shared_fit import FEWEST_COMMON_YEARS, LineHistory, SharedFit, fit_shared
from commonshock.model.portfolio.sharing import Kind, SharedShock, Sharing, with_dispersion_as_shock
from commonshock.names import listed, name_key
from commonshock.settings.portfolio import WHOLE_BOOK, Portfolio, Shared
from commonshock.store.tables.portfolio import SharedShockRow
from commonshock.tasks.experience.aggregate import AggregatedLine
from commonshock.tasks.lines.calibrate import CalibratedLine
from commonshock.tasks.lines.fit import Fits
from commonshock.tasks.runtime.run import Output
from commonshock.tasks.runtime.stage import stage

PARAMETERS: dict[Kind, tuple[str, str]] = {"frequency": ("g", "c"), "severity": ("b", "b")}


def records_of(lines: Sequence[AggregatedLine], fits: Mapping[str, Fits]) -> dict[str, LineHistory]:
    records = {}
    for line in (line for line in lines if any(line.counts)):
        counts = [count / exposure for count, exposure in zip(line.counts, line.exposures, strict=True)]
        record = LineHistory(line.years, counts, line.losses[0])
        if experience := fits[line.line_name].experience:
            yearly = experience.yearly
            record = replace(record, count_weights=list(yearly.count_weights), loss_weights=list(yearly.loss_weights))
        records[line.line_name] = record
    return records


@stage
def share(
    lines: Sequence[CalibratedLine], records: Mapping[str, LineHistory], settings: Portfolio
) -> tuple[Sharing, list[CalibratedLine], Output]:
    """Also gives the lines back, with room made for the shared part where a fitted dispersion had taken it."""
    if len(lines) < 2:
        return Sharing(), list(lines), []
    models = {line.line_name: line.shareable or line.calibration.line for line in lines}
    sharing = Sharing(twisted=settings.product == "twisted", small_claims=settings.small_claims_correlation)
    output: Output = []
    for kind, (parameter, _) in PARAMETERS.items():
        for group, stated, members, pairs in _groups(list(models), settings):
            value = getattr(stated, parameter)
            fit = None if value is not None else fit_shared(group, kind, pairs, records, models, sharing)
            shock = fit.shock if fit else SharedShock(group, frozenset(() if value is None else members), value or 0.0)
            sharing = replace(sharing, **{kind: (*getattr(sharing, kind), shock)})  # type: ignore[arg-type]
            output.append(_row(shock, parameter, fit))
            if value is None and pairs:
                output += _fit_findings(group, parameter, members, fit)
    joined = []
    for line in lines:
        with_room, findings = _with_room_for(sharing, line)
        joined.append(with_room)
        output += findings
    for kind in PARAMETERS:
        output += _short_lines(kind, sharing, {line.line_name: line.calibration.line for line in joined})
    return sharing, joined, output


def _with_room_for(sharing: Sharing, line: CalibratedLine) -> tuple[CalibratedLine, list[Finding]]:
    model = line.calibration.line
    shared = compounded(*(shock.variance for shock in sharing.frequency if line.line_name in shock.lines))
    carved = with_dispersion_as_shock(model, shared) if line.dispersion_is_fitted else model
    if carved is model:
        return line, []
    message = (
        f"In the book, {carved.c - model.c:.3g} of the counts' fitted dispersion is taken as the shock that lines "
        "share. The line's own variance stays as it is."
    )
    finding = Finding(line.line_name, "info", "shared_from_dispersion", message)
    return replace(line, calibration=replace(line.calibration, line=carved, counts_alone=model.frequency)), [finding]


def _groups(lines: list[str], settings: Portfolio) -> Iterator[tuple[str, Shared, list[str], list[tuple[str, str]]]]:
    """Each with its lines and the pairs that it is fitted on. The book's pairs are those that share nothing else."""
    groups = {
        name: [line for line in lines if name_key(line) in map(name_key, group.lines)]
        for name, group in settings.groups.items()
    }
    group_of = {line: name for name, members in groups.items() for line in members}
    apart = [(a, b) for a, b in combinations(lines, 2) if a not in group_of or group_of[a] != group_of.get(b)]
    yield WHOLE_BOOK, settings, lines, apart
    for name, members in groups.items():
        if len(members) > 1:
            yield name, settings.groups[name], members, list(combinations(members, 2))


def _row(shock: SharedShock, parameter: str, fit: SharedFit | None) -> SharedShockRow:
    return SharedShockRow(
        group_name=shock.name,
        parameter=parameter,
        value=shock.variance,
        basis="fitted" if fit else "stated" if shock.lines else "none",
        lower=fit.lower if fit else None,
        upper=fit.upper if fit else None,
        level=LEVEL if fit else None,
        p_value=fit.p_value if fit else None,
        lines=len(shock.lines),
        common_years=fit.common_years if fit else None,
    )


def _fit_findings(group: str, parameter: str, members: list[str], fit: SharedFit | None) -> Iterator[Finding]:
    table = "[portfolio]" if group == WHOLE_BOOK else f'group "{group}"'
    advice = f"That understates the book's capital if they have bad years together: state g and b in {table}."
    if not fit:
        message = f"No two lines have claims in {FEWEST_COMMON_YEARS} common years, so nothing is fitted for {table}"
        yield Finding(None, "warning", "nothing_shared", f"{message}, and nothing shared. {advice}")
        return
    if outside := [line for line in members if line not in fit.shock.lines]:
        message = f"{listed(outside)}: without claims in {FEWEST_COMMON_YEARS} years in common with another line"
        yield Finding(None, "warning", "line_shares_nothing", f"{message}, so no part in the fitted shocks. {advice}")
    if fit.is_capped:
        message = (
            f"The lines move together more than their own shocks allow. The shared {parameter} of {table} is held at "
            f"{fit.shock.variance:.3g}, the second largest line's total, so the book's capital may be understated. "
            "Compare the observed and the model's correlations."
        )
        yield Finding(None, "warning", "shared_capped", message)


def _short_lines(kind: Kind, sharing: Sharing, models: Mapping[str, LineModel]) -> Iterator[Finding]:
    shared, own = PARAMETERS[kind]
    for name, split in sharing.splits(kind, models).items():
        if split.is_short:
            total = getattr(models[name], own)
            effect = "takes its own shock at the shared one's rank" if total else "takes no part in that shock"
            message = (
                f"The line's {own} of {total:.3g} is less than the shared {shared}. It keeps its {own}, and {effect}."
            )
            yield Finding(name, "info", "shared_above_total", message)
