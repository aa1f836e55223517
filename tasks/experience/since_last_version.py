"""Compare: how this run's lines and annual figures differ from those of the last version."""

from collections.abc import Iterator
from typing import Any

from commonshock.findings import Finding
from commonshock.names import name_key
from commonshock.store.tables import Annual, CalibrationRow
from commonshock.tasks.experience.aggregate import AggregatedLine, Aggregates
from commonshock.tasks.runtime.run import Output, Run
from commonshock.tasks.runtime.stage import stage

# A move beyond this is sharp. The latest year is still developing, and may move further.
SHARP = 0.2
SHARP_IN_LATEST_YEAR = 0.5


@stage
def compare_with_last(run: Run, aggregates: Aggregates) -> Output:
    if not run.previous:
        return []
    version = run.previous.version
    before: dict[str, dict[int, dict[str, Any]]] = {}
    names = {name_key(row["line"]): row["line"] for row in run.published.read(version, CalibrationRow.table)}
    for row in run.published.read(version, Annual.table):
        before.setdefault(name_key(row["line"]), {})[row["year"]] = row
        names[name_key(row["line"])] = row["line"]
    now = {name_key(line.line_name): line for line in aggregates.lines if line.years or not line.settings.unstated}

    output: Output = [
        Finding(line.line_name, "warning", "line_appeared", f"The line is new since version {version}.")
        for key, line in now.items()
        if key not in names
    ]
    if "lines" not in run.overrides:
        message = f"The line was in version {version}, and is gone."
        output += [Finding(name, "warning", "line_gone", message) for key, name in names.items() if key not in now]
    if run.is_backdated:
        message = f"This run is as of {run.request.as_of}, and leaves out later extracts that version {version} used."
        if run.becomes_current:
            message += f" It becomes current all the same. To go back, promote version {version}."
        output.append(Finding(None, "warning", "earlier_than_last", message))
    if aggregates.end_month == run.previous.year_end_month:
        has_ids = all(source.claim_id for source in run.config.source)
        for key, line in now.items():
            output += _moves(line, before.get(key, {}), version, has_ids)
    return output


def _moves(line: AggregatedLine, before: dict[int, dict[str, Any]], version: int, has_ids: bool) -> Iterator[Finding]:
    moves, lost = [], 0
    for index, year in enumerate(line.years):
        if old := before.get(year):
            count, total = line.counts[index], line.totals[index]
            lost += max(old["claim_count"] - count, 0)
            bound = SHARP_IN_LATEST_YEAR if year == max(before) else SHARP
            pairs = ((old["claim_count"], count), (old["total_loss"], total))
            if any(abs(new - was) > bound * was for was, new in pairs):
                change = f"{total / old['total_loss'] - 1:+.0%}" if old["total_loss"] else "up from none"
                moves.append(f"{year} (claims {old['claim_count']:,} to {count:,}, loss {change})")
    if moves:
        shown = "; ".join(moves[:5]) + (f"; and {len(moves) - 5} more" if len(moves) > 5 else "")
        yield Finding(line.line_name, "warning", "years_moved", f"Moved sharply since version {version}: {shown}.")
    if lost and not has_ids:  # with ids, reconciling finds them one by one
        message = f"At least {lost:,} claims of version {version} have vanished from years that both have."
        yield Finding(line.line_name, "warning", "claims_vanished", message)
