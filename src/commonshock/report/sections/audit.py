"""The report's sections for an auditor: changes, findings, the data's quality, and where the version came from."""

import json
from dataclasses import replace

from commonshock.changes.versions import VersionChanges
from commonshock.findings.catalogue import rank_of
from commonshock.findings.declaration import LEVELS
from commonshock.report.results import Record, Results, Rows, grouped
from commonshock.report.sections.blocks import ReportSection, section, table
from commonshock.report.views import changes as change_views
from commonshock.report.views import lines as views
from commonshock.report.views.table import View
from commonshock.store.published.manifest import WHAT_IF, Input

MOST_CHANGES = 15
HASH_DIGITS = 16
OUTCOMES = ("kept", "excluded", "rejected")


def changes(results: Results, found: VersionChanges) -> ReportSection:
    lead = f"Since version {found.old}, with the largest first."
    if found.noise:
        lead += f" {len(found.noise)} more figures moved only within the simulation's noise, and are left out."
    lead += f" `commonshock diff DIR {found.old} {found.new} --explain` computes how much each cause did."
    tables = [
        view.in_currency(results.currency) if view.title in (change_views.CAPITAL, change_views.PRICES) else view
        for view in change_views.tables(found, with_noise=False)
    ]
    return section("Changes", lead, [table(view, most=MOST_CHANGES) for view in tables])


def findings(results: Results) -> ReportSection:
    lead = (
        "An error means that a number is not to be trusted, and a warning that it needs judgement. Notes are routine."
    )
    by_rank = sorted(results.rows("findings"), key=lambda row: (LEVELS.index(row["level"]), rank_of(row["code"])))
    return section("Findings", lead, [], by_rank)


def data_quality(results: Results) -> ReportSection:
    reconciliation = results.rows("reconciliation")
    passed = results.rows("data_quality", success=True)
    failed = results.rows("data_quality", success=False)
    lead = f"{len(passed)} of {len(results.rows('data_quality'))} checks passed."
    if reconciliation:
        lead = f"{_rows_read(reconciliation)} {lead}"
    by_file = replace(views.reconciliation(reconciliation), title="Reconciliation by file")
    has_several_files = len(grouped(reconciliation, "load_id")) > 1
    every_pass = table(replace(views.data_quality(passed), title="Checks that passed"), folded=True, most=len(passed))
    blocks = [
        table(_by_reason(reconciliation).in_currency(results.currency)),
        table(by_file, folded=True) if has_several_files else None,
        table(replace(views.data_quality(failed), title="Checks that did not hold")),
        replace(every_pass, is_printed=False) if every_pass else None,
    ]
    return section("Data quality", lead, blocks)


def _row_count(reconciliation: Rows) -> int:
    return sum(row["row_count"] for row in reconciliation)


def _rows_read(reconciliation: Rows) -> str:
    by_outcome = grouped(reconciliation, "outcome")
    parts = ", ".join(f"{_row_count(by_outcome.get(outcome, [])):,} {outcome}" for outcome in OUTCOMES)
    return f"{_row_count(reconciliation):,} rows were read: {parts}."


def _by_reason(reconciliation: Rows) -> View:
    """The rows and amounts of all files together, for each outcome and reason, and in total."""

    def cells(outcome: str, reason: str, rows: Rows) -> tuple[str, ...]:
        total = sum(row["amount"] for row in rows)
        return outcome, reason, f"{_row_count(rows):,}", f"{total:,.2f}"

    by_outcome = grouped(reconciliation, "outcome")
    shown = []
    for outcome in OUTCOMES:
        by_reason = grouped(by_outcome.get(outcome, []), lambda row: row["reason"] or "")
        shown += [cells(outcome, reason, by_reason[reason]) for reason in sorted(by_reason)]
    if reconciliation:
        shown.append(cells("all rows", "", reconciliation))
    return View("Reconciliation", ("outcome", "reason", "rows", "amount"), shown)


def provenance(results: Results) -> ReportSection:
    manifest = results.manifest

    def date_of(extract: Input) -> str:
        is_undated = results.value("extracts", "dated_by", load_id=extract.load_id) == "run"
        return f"undated; loaded {extract.as_of}" if is_undated else str(extract.as_of)

    facts = [
        ("published", f"{manifest.created_at:%Y-%m-%d %H:%M} UTC, by run {manifest.run_id}"),
        ("simulation", f"{manifest.config['study']['iterations']:,} iterations, seed {manifest.seed}"),
        ("hash of the inputs", manifest.input_hash),
        ("hash of the configuration", manifest.config_hash),
        ("software", ", ".join(f"{name} {release}" for name, release in manifest.software.items())),
    ]
    if manifest.overrides:
        facts.insert(1, ("what-if", _overridden(manifest.overrides)))
    files = [
        (each.file, date_of(each), "superseded" if each.superseded else "extract", each.sha256[:HASH_DIGITS])
        for each in reversed(manifest.inputs)
    ]
    files += [(each.file, "", each.key, each.sha256[:HASH_DIGITS]) for each in manifest.side_files]
    lead = "The version's manifest has the whole configuration, from which these numbers can be computed again."
    blocks = [
        table(View("This version", ("item", "value"), facts)),
        table(View("Files", ("file", "as of", "use", "start of its SHA-256"), files)),
    ]
    return section("Provenance", lead, blocks)


def _overridden(overrides: Record) -> str:
    if WHAT_IF in overrides:
        return "It overrides nothing, and was run on the configuration as it then stood."
    return "; ".join(f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in overrides.items())
