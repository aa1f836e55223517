"""The report's sections for an auditor: changes, findings, the data's quality, and where the version came from."""

from dataclasses import replace

from commonshock.report.formats import View
from commonshock.report.results import Results, grouped
from commonshock.report.sections.blocks import ReportSection, section, table
from commonshock.report.views import lines as views

MOST_CHANGES = 15
OUTCOMES = ("kept", "excluded", "rejected")


def changes(results: Results, differences: list[View]) -> ReportSection:
    lead = f"Since version {results.previous}, with the largest first."
    return section("Changes", lead, [table(view, most=MOST_CHANGES) for view in differences])


def findings(results: Results) -> ReportSection:
    lead = (
        "An error means that a number is not to be trusted, and a warning that it needs judgement. Notes are routine."
    )
    return section("Findings", lead, [], results.rows("findings"))


def data_quality(results: Results) -> ReportSection:
    rows, checks = results.rows("reconciliation"), results.rows("data_quality")
    passed, failed = (results.rows("data_quality", success=success) for success in (True, False))
    lead = f"{len(passed)} of {len(checks)} checks passed."
    if rows:
        counts = {outcome: sum(row["row_count"] for row in rows if row["outcome"] == outcome) for outcome in OUTCOMES}
        parts = ", ".join(f"{count:,} {outcome}" for outcome, count in counts.items())
        lead = f"{sum(counts.values()):,} rows were read: {parts}. {lead}"
    reasons = grouped(rows, lambda row: (OUTCOMES.index(row["outcome"]), row["reason"] or ""))
    totals = [(OUTCOMES[outcome], reason, own) for (outcome, reason), own in sorted(reasons.items())]
    shown = [
        (outcome, reason, f"{sum(row['row_count'] for row in own):,}", f"{sum(row['amount'] for row in own):,.2f}")
        for outcome, reason, own in ([*totals, ("all rows", "", rows)] if rows else [])
    ]
    by_file = replace(views.reconciliation(rows), title="Reconciliation by file")
    blocks = [
        table(View("Reconciliation", ("outcome", "reason", "rows", "amount"), shown)),
        table(by_file, folded=True) if len(grouped(rows, "load_id")) > 1 else None,
        table(replace(views.data_quality(failed), title="Checks that did not hold")),
        table(replace(views.data_quality(passed), title="Checks that passed"), folded=True, most=len(passed)),
    ]
    return section("Data quality", lead, blocks)


def provenance(results: Results) -> ReportSection:
    manifest = results.manifest
    facts = [
        ("published", f"{manifest.created_at:%Y-%m-%d %H:%M} UTC, by run {manifest.run_id}"),
        ("simulation", f"{manifest.config['study']['iterations']:,} iterations, seed {manifest.seed}"),
        ("hash of the inputs", manifest.input_hash),
        ("hash of the configuration", manifest.config_hash),
        ("software", ", ".join(f"{name} {release}" for name, release in manifest.software.items())),
    ]
    files = [
        (each.file, str(each.as_of), "superseded" if each.superseded else "extract", each.sha256[:16])
        for each in reversed(manifest.inputs)
    ]
    files += [(each.file, "", each.key, each.sha256[:16]) for each in manifest.side_files]
    lead = "The version's manifest has the whole configuration, from which these numbers can be computed again."
    blocks = [
        table(View("This version", ("item", "value"), facts)),
        table(View("Files", ("file", "as of", "use", "start of its SHA-256"), files)),
    ]
    return section("Provenance", lead, blocks)
