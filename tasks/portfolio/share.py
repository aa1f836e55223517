"""Share: which parts of c and b the lines have in common, as stated or from their common years."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from commonshock.findings import Finding
from commonshock.findings.portfolio import (
    LineSharesNothing,
    NothingShared,
    SharedAboveForecast,
    SharedAboveTotal,
    SharedCapped,
    SharedFromDispersion,
    SharedWithoutOwnShock,
)
from commonshock.model.assessment.intervals import LEVEL
from commonshock.model.forecasting.line_forecast import LineForecast
from commonshock.model.line import LineModel
from commonshock.model.portfolio.histories import LineHistory
from commonshock.model.portfolio.shared_fit import FEWEST_COMMON_YEARS, SharedFit, fit_shared
from commonshock.model.portfolio.shared_levels import level_correlation
from commonshock.model.portfolio.sharing import Kind, SharedShock, Sharing, with_dispersion_as_shock
from commonshock.model_catalogue import Model
from commonshock.names import name_key
from commonshock.settings.portfolio import WHOLE_BOOK, Portfolio, Shared
from commonshock.store.tables.portfolio import ForecastSharedShockRow, SharedShockRow
from commonshock.tasks.lines.record import BookLine
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.runtime.stage import stage

# What each kind of shock is called where lines share it, and in one line.
SHARED_PARAMETER: dict[Kind, str] = {"frequency": "g", "severity": "b"}
OWN_PARAMETER: dict[Kind, str] = {"frequency": "c", "severity": "b"}


@dataclass(frozen=True)
class SharedBook(StageResult):
    lines: Sequence[BookLine]
    """With room made for the shared frequency shock, where a fitted dispersion had taken it."""
    histories: Mapping[str, LineHistory]
    """Of the lines that have claims."""
    sharing: Sharing = field(default_factory=Sharing)
    forecast_sharing: Sharing = field(default_factory=Sharing)

    def sharing_under(self, model: Model) -> Sharing:
        return (self.forecast_sharing if model.is_forecast else self.sharing).for_model(model)


@dataclass(frozen=True)
class _Found:
    sharing: Sharing
    rows: list[SharedShockRow]
    findings: list[Finding]


@dataclass(frozen=True)
class _Group:
    """Lines that share a shock, and the pairs of them on which it is fitted."""

    name: str
    settings: Shared
    lines: list[str]
    pairs: list[tuple[str, str]]

    @property
    def own_name(self) -> str | None:
        """None for the whole book."""
        return None if self.name == WHOLE_BOOK else self.name

    @property
    def unstated(self) -> tuple[str, ...]:
        return tuple(each for each in SHARED_PARAMETER.values() if getattr(self.settings, each) is None)


@stage
def share(lines: Sequence[BookLine], settings: Portfolio) -> SharedBook:
    """Once for the calibrated models, and once for the forecast, on what its levels and trends leave."""
    histories = {line.name: _history(line) for line in lines if line.has_claims}
    if len(lines) < 2:
        return SharedBook(lines, histories)

    calibrated = _shared_shocks({line.name: line.shareable for line in lines}, histories, settings)
    residuals = {line.name: _without_levels(histories[line.name], line.forecast) for line in lines if line.has_claims}
    forecast = _shared_shocks({line.name: line.shareable_forecast for line in lines}, residuals, settings)

    joined = [_with_room_for(calibrated.sharing, forecast.sharing, line) for line in lines]
    findings = calibrated.findings
    for before, after in zip(lines, joined, strict=True):
        if carved := after.calibration.line.c - before.calibration.line.c:
            findings.append(SharedFromDispersion(line=after.name, variance=carved))
    findings += _lines_below_the_shared(calibrated.sharing, {line.name: line.calibration.line for line in joined})
    findings += _forecasts_below_the_stated(forecast, joined)

    levels = _level_correlations(list(histories.values()), settings)
    forecast_sharing = replace(forecast.sharing, count_levels=levels["g"], size_levels=levels["b"])
    rows = list(calibrated.rows)
    for row in forecast.rows:
        correlation = levels[row.parameter] if row.group_name == WHOLE_BOOK else None
        rows.append(ForecastSharedShockRow(**vars(row), level_correlation=correlation))
    return SharedBook(joined, histories, calibrated.sharing, forecast_sharing, rows=rows, findings=findings)


def _level_correlations(histories: Sequence[LineHistory], settings: Portfolio) -> dict[str, float]:
    """By parameter. A shared shock that is stated to be 0 says that the lines are independent."""
    return {
        parameter: 0.0 if getattr(settings, parameter) == 0 else level_correlation(histories, kind)
        for kind, parameter in SHARED_PARAMETER.items()
    }


def _shared_shocks(
    models: Mapping[str, LineModel], histories: Mapping[str, LineHistory], settings: Portfolio
) -> _Found:
    sharing = Sharing(twisted=settings.product == "twisted", small_claims=settings.small_claims_correlation)
    rows = []
    findings: list[Finding] = []
    for kind, parameter in SHARED_PARAMETER.items():
        for group in _groups(list(models), settings):
            stated = getattr(group.settings, parameter)
            if stated is None:
                fit = fit_shared(group.name, kind, group.pairs, histories, models, sharing)
                shock = fit.shock if fit else SharedShock(group.name, frozenset(), 0.0)
                findings += _fit_findings(group, parameter, fit)
            else:
                fit = None
                shock = SharedShock(group.name, frozenset(group.lines), stated)
            sharing = sharing.with_shock(kind, shock)
            rows.append(_row(shock, parameter, fit))
    return _Found(sharing, rows, findings)


def _history(line: BookLine) -> LineHistory:
    counts = [count / exposure for count, exposure in zip(line.counts, line.exposures, strict=True)]
    history = LineHistory(line.years, counts, losses=line.layer_losses[0])
    if not line.experience:
        return history
    yearly = line.experience.yearly
    return replace(history, count_weights=list(yearly.count_weights), loss_weights=list(yearly.loss_weights))


def _without_levels(history: LineHistory, forecast: LineForecast) -> LineHistory:
    """Each year's figures over those that the forecast's levels expect of it."""
    if not forecast.line.unknowns:
        return history
    past = slice(len(history.years))
    counts = np.array(history.counts) / forecast.counts_by_year[past]
    expected_losses = forecast.losses_by_year[past]
    if not np.isfinite(expected_losses).all():  # a stated severity without a mean, which has no level of its own
        expected_losses = forecast.counts_by_year[past]
    return replace(history, counts=counts.tolist(), losses=(np.array(history.losses) / expected_losses).tolist())


def _groups(lines: list[str], settings: Portfolio) -> Iterator[_Group]:
    """The whole book first. It is fitted on the pairs that share nothing else."""
    members = {
        name: [line for line in lines if name_key(line) in map(name_key, group.lines)]
        for name, group in settings.groups.items()
    }
    group_of = {line: name for name, own in members.items() for line in own}
    apart = [(a, b) for a, b in combinations(lines, 2) if a not in group_of or group_of[a] != group_of.get(b)]
    yield _Group(WHOLE_BOOK, settings, lines, apart)
    for name, own in members.items():
        if len(own) > 1:
            yield _Group(name, settings.groups[name], own, list(combinations(own, 2)))


def _with_room_for(sharing: Sharing, forecast_sharing: Sharing, line: BookLine) -> BookLine:
    """With as much of a fitted dispersion made a shock as the shared ones need."""
    if not line.stated.dispersion_is_fitted:
        return line
    forecast = with_dispersion_as_shock(line.forecast.line, forecast_sharing.shared_c_of(line.name))
    line = replace(line, forecast=replace(line.forecast, line=forecast))
    model = line.calibration.line
    carved = with_dispersion_as_shock(model, sharing.shared_c_of(line.name))
    if carved is model:
        return line
    return replace(line, calibration=replace(line.calibration, line=carved, counts_alone=model.frequency))


def _row(shock: SharedShock, parameter: str, fit: SharedFit | None) -> SharedShockRow:
    unfitted_basis = "stated" if shock.lines else "none"
    return SharedShockRow(
        group_name=shock.name,
        parameter=parameter,
        value=shock.variance,
        basis="fitted" if fit else unfitted_basis,
        lower=fit.lower if fit else None,
        upper=fit.upper if fit else None,
        level=LEVEL if fit else None,
        p_value=fit.p_value if fit else None,
        lines=len(shock.lines),
        common_years=fit.common_years if fit else None,
    )


def _fit_findings(group: _Group, parameter: str, fit: SharedFit | None) -> Iterator[Finding]:
    if not group.pairs:
        return
    if not fit:
        yield NothingShared(group=group.own_name, unstated=group.unstated, fewest_years=FEWEST_COMMON_YEARS)
        return
    if left_out := [line for line in group.lines if line not in fit.shock.lines]:
        yield LineSharesNothing(
            lines=tuple(left_out), group=group.own_name, unstated=group.unstated, fewest_years=FEWEST_COMMON_YEARS
        )
    if fit.is_capped:
        yield SharedCapped(parameter=parameter, group=group.own_name, variance=fit.shock.variance)


def _lines_below_the_shared(sharing: Sharing, models: Mapping[str, LineModel]) -> Iterator[SharedAboveTotal]:
    for kind, parameter in OWN_PARAMETER.items():
        for name, split in sharing.splits(kind, models).items():
            if split.is_short:
                total = getattr(models[name], parameter)
                below = SharedAboveTotal if total else SharedWithoutOwnShock
                yield below(line=name, parameter=parameter, total=total, shared_parameter=SHARED_PARAMETER[kind])


def _forecasts_below_the_stated(found: _Found, lines: Sequence[BookLine]) -> Iterator[Finding]:
    """A line's level may take up what the calibration reads as a shock, and so leave less than is stated as shared."""
    stated = {row.parameter for row in found.rows if row.basis == "stated"}
    models = {line.name: line.forecast.line for line in lines}
    for finding in _lines_below_the_shared(found.sharing, models):
        if finding.shared_parameter in stated and finding.line and models[finding.line].unknowns:
            yield SharedAboveForecast(**vars(finding))
