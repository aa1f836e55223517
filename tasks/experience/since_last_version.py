"""How this run's lines and annual figures differ from those of the last version, where that is cause for doubt."""

from collections.abc import Iterator, Mapping

from commonshock.changes.annual import YearMove, year_moves
from commonshock.findings import Finding
from commonshock.findings.versions import (
    ClaimsBelowNewThreshold,
    ClaimsVanished,
    EarlierAndCurrent,
    EarlierThanLast,
    LineAppeared,
    LineGone,
    YearsMoved,
)
from commonshock.names import name_key
from commonshock.store.tables import Annual, CalibrationRow
from commonshock.tasks.experience.aggregate import Aggregates
from commonshock.tasks.experience.line import AggregatedLine
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.runtime.run import Run
from commonshock.tasks.runtime.stage import stage


@stage
def compare_with_last(run: Run, aggregates: Aggregates) -> StageResult:
    if not run.previous:
        return StageResult()
    version = run.previous.version
    annual_before = run.published.read(version, Annual.table)
    calibrated_before = run.published.read(version, CalibrationRow.table)
    names_before = {name_key(row["line"]): row["line"] for row in (*calibrated_before, *annual_before)}
    lines = {name_key(line.name): line for line in aggregates.lines if line.years or not line.settings.unstated}

    findings = [*_lines_changed(run, version, names_before, lines), *_backdated(run, version)]
    if aggregates.end_month == run.previous.year_end_month:
        has_ids = all(source.claim_id for source in run.config.source)
        thresholds_before = {
            name_key(name): table.get("threshold", 0) for name, table in run.previous.config.get("line", {}).items()
        }
        for key, line in lines.items():
            before = [row for row in annual_before if name_key(row["line"]) == key]
            moves = year_moves(before, line.years, line.counts, line.totals)
            findings += _sharp_moves(line.name, moves, version)
            if not has_ids:  # with ids, reconciling finds them one by one
                findings += _lost_claims(line, moves, version, thresholds_before.get(key, 0))
    return StageResult(findings=findings)


def _lines_changed(
    run: Run, version: int, names_before: Mapping[str, str], lines: Mapping[str, AggregatedLine]
) -> Iterator[Finding]:
    for key, line in lines.items():
        if key not in names_before:
            yield LineAppeared(line=line.name, version=version)
    for key, name in names_before.items():
        if key not in lines and run.overrides.keys().isdisjoint({"lines", "study.lines"}):
            yield LineGone(line=name, version=version)


def _backdated(run: Run, version: int) -> Iterator[Finding]:
    if run.request.as_of and run.is_backdated:
        earlier = EarlierAndCurrent if run.becomes_current else EarlierThanLast
        yield earlier(as_of=run.request.as_of, version=version)


def _sharp_moves(line: str, moves: list[YearMove], version: int) -> Iterator[Finding]:
    if sharp := [_in_words(move) for move in moves if move.is_sharp]:
        yield YearsMoved(line=line, version=version, moves=tuple(sharp))


def _lost_claims(
    line: AggregatedLine, moves: list[YearMove], version: int, threshold_before: float
) -> Iterator[Finding]:
    claims = sum(move.claims_lost for move in moves)
    threshold = line.settings.threshold
    if claims and threshold > threshold_before:
        yield ClaimsBelowNewThreshold(line=line.name, version=version, claims=claims, threshold=threshold)
    elif claims:
        yield ClaimsVanished(line=line.name, version=version, claims=claims)


def _in_words(move: YearMove) -> str:
    change = f"{move.loss_after / move.loss_before - 1:+.0%}" if move.loss_before else "up from none"
    return f"{move.year} (claims {move.count_before:,} to {move.count_after:,}, loss {change})"
