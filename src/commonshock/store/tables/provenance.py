"""Where a version came from, and what the run noticed."""

from datetime import date, datetime

from commonshock.store.tables.rows import Row


class Version(Row):
    """One row for each version."""

    table = "versions"
    created_at: datetime
    """When it was published, in UTC."""
    as_of: date
    """The date asked for, else that of the latest extract, else the day of the run."""
    is_current: bool
    """Whether it is the current version. In a version's own folder: whether it was published as that."""
    note: str | None
    """The note given to the run."""
    input_hash: str
    """SHA-256 over the extracts used, in their order."""
    config_hash: str
    """SHA-256 of the resolved configuration, overrides included."""
    software: str
    """The release of commonshock. The manifest lists the libraries."""
    what_if: bool
    """Whether the run overrode the configuration."""


class ExtractUsed(Row):
    """The extracts behind the version, in the order in which they were applied."""

    table = "extracts"
    source: int
    """The place of its [[source]] in the configuration, from 1."""
    load_id: int
    """Its load in the warehouse."""
    file: str
    """The name it was delivered under."""
    sha256: str
    """The hash of its bytes, and its name in the archive."""
    as_of: date
    """Its valuation date."""
    dated_by: str
    """Where that date comes from: column, name or run."""
    row_count: int
    """Rows read under the header."""
    superseded: bool
    """Whether a correction or a later snapshot replaces all of it."""


class Reconciliation(Row):
    """What became of every row read. For each file, the rows and the amounts add up to those read."""

    table = "reconciliation"
    file: str
    """The extract."""
    outcome: str
    """kept, excluded (by a rule) or rejected (as unreadable)."""
    reason: str | None
    """The rule or the fault; NULL for kept rows."""
    row_count: int
    """The number of rows."""
    amount: float
    """The sum of their readable amounts."""
    source: int
    """The place of the [[source]] that read the file, from 1."""
    load_id: int
    """Tells apart deliveries under one name."""


class DataQuality(Row):
    """The result of each expectation."""

    table = "data_quality"
    suite: str
    """claims, annual, industry or results."""
    expectation: str
    """Its type in Great Expectations."""
    column_name: str | None
    """The column checked."""
    success: bool
    """Whether it held."""
    unexpected_count: int
    """The rows that broke it."""
    checked_count: int
    """The rows checked."""
    severity: str
    """critical (a failure stops the run), warning or info."""
    description: str
    """What is expected, in words."""


class FindingRow(Row):
    """What the run noticed."""

    table = "findings"
    line: str | None
    """The line concerned; NULL if it is not about one line."""
    level: str
    """error (do not trust a number), warning (needs judgement) or info."""
    code: str
    """A stable name for the kind of finding."""
    message: str
    """The finding, in words."""


class Timing(Row):
    """Where the run's time went, up to the writing of the version."""

    table = "timings"
    step: str
    """The stage."""
    seconds: float
    """Wall-clock time. Lines are studied side by side, so the wait for them is shared out among their stages."""
