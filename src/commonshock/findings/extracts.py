"""Files and their order."""

from datetime import date

from commonshock.findings.declaration import Finding, Rank


class ExtractMissing(Finding, code="extract_missing", level="warning", rank=Rank.MISSING):
    """A scheduled run did not find the extract of the quarter that has ended."""

    quarter_end: date
    patterns: str
    wording = "The extract for the quarter to {quarter_end} has not arrived in {patterns}."


class LaterExtractMissing(ExtractMissing):
    latest: date
    wording = "The extract for the quarter to {quarter_end} has not arrived in {patterns}; the latest is of {latest}."


class SourceWithoutExtracts(Finding, code="source_without_extracts", level="warning"):
    """A source has no extract that is dated by the run's date and is not withdrawn."""

    patterns: str
    wording = "No extract of {patterns} is in use on this date."


class FilesUnused(Finding, code="files_unused", level="warning"):
    """The inbox has files that nothing reads."""

    files: tuple[str, ...]
    wording = "Not used, since no source matches: {files:list}."


class WorkbookNotClaims(Finding, code="workbook_not_claims", level="warning"):
    """A workbook matches a source, and is read only for an exposure, an index or development factors."""

    file: str
    wording = "{file} is read as an adjustment, and not as claims."
    remedy = "If it holds both, state `sheet` for each; if not, move it to where no [[source]] matches it."


class FileDoubt(Finding, code="file_doubt", level="warning"):
    """A file was read, and something in it looks wrong."""


class ReadingDoubt(FileDoubt):
    doubt: str
    """The reader's own sentence, which is stored with the file's rows."""
    wording = "{doubt}"


class DatedInTheFuture(FileDoubt):
    file: str
    as_of: date
    dated_by: str
    wording = "{file} is dated {as_of} by its {dated_by}, which is in the future, so it outranks newer extracts."


class DuplicateFile(Finding, code="duplicate_file", level="info"):
    """Two deliveries have the same bytes, and count once."""

    file: str
    original: str
    wording = "{file} has the same content as {original}, and counts once."


class DuplicateFileOfOtherDate(DuplicateFile, level="warning"):
    as_of: date
    load: int
    original_as_of: date
    original_load: int
    wording = "{file} has the same content as {original}, and counts once, as of {original_as_of}."
    remedy = "If {as_of} is the right date, `withdraw` load {original_load}; if not, load {load}."


class Correction(Finding, code="correction", level="info"):
    """A file replaces an earlier one of its name.

    A dated file does so if it has the same date. A file without a date does so if it repeats 80% or more of the old
    rows and has no loss in a later quarter. If it does reach a later quarter, it is the next extract where ids or
    `snapshot` match the rows, and otherwise a fuller export that replaces the old.

    Rows count as repeated by id where there is one, and else by date and line. Movements and bare years must also have
    the same amount. Dated names avoid all of this guesswork.
    """

    file: str
    evidence: str
    wording = "{file} is a correction that supersedes the earlier file of that name: {evidence}."


class ReusedName(Finding, code="reused_name", level="info"):
    """A file follows an earlier one of its name, and both count.

    It has a new date in its `as_of` column, or has no date and repeats under 80% of the old rows. See `correction` for
    the other cases.
    """

    file: str
    evidence: str
    wording = "{file} is the next extract under a reused name, and no correction: {evidence}."


class SameDate(Finding, code="same_date", level="warning"):
    """Two extracts of one date disagree, and their names decided which stands."""

    file: str


class SnapshotsOfSameDate(SameDate):
    later_file: str
    wording = "{file} and {later_file} have the same as-of date, so the later name was taken as the later snapshot."
    remedy = "Put the dates in the names; or, if they are parts of one, give each a [[source]]."


class ClaimsOfSameDate(SameDate):
    rows: int
    wording = (
        "{file}: {rows:,} claims have other values in a file of the same as-of date, and the later name was taken as "
        "the later word."
    )
    remedy = "Put each extract's date in its name."


class UndatedOutranks(Finding, code="undated_outranks", level="warning", rank=Rank.DATA):
    """A file without a date stands over a dated one that looks newer.

    The dated file has later losses. The run is refused if that file is a snapshot that arrived afterwards, with 10 or
    more losses in later quarters.
    """

    file: str
    as_of: date
    load: int
    newer_file: str
    effect: str
    """As in "replaces"."""
    wording = (
        "{file} has no single date in its name, so it is dated {as_of} by the run that loaded it, and {effect} "
        "{newer_file}, which has later losses."
    )
    remedy = "Deliver it again with its date in its name, set `as_of`, or `withdraw` load {load}."


class CurrenciesDiffer(Finding, code="currencies_differ", level="error", rank=Rank.MISSING):
    """Amounts in different currencies were added as if they were in one."""

    file: str
    column: str
    """The one that names the currency, or whose amounts carry its sign."""
    remedy = (
        'To convert them, set currency = "{column}" in the [[source]], and give [study] its `currency` and '
        "`exchange_rates`. If the amounts are converted already, set already_converted = true."
    )


class CurrenciesInOneFile(CurrenciesDiffer):
    currencies: tuple[str, ...]
    wording = "{file} has several currencies ({currencies:list}), and its amounts were added as if all were in one."


class CurrenciesInTwoFiles(CurrenciesDiffer):
    currency: str
    other_file: str
    other_currency: str
    wording = (
        "{file} has amounts in {currency}, and {other_file} in {other_currency}. They were added as if all were in one."
    )


class CurrencyNotTheStudys(CurrenciesDiffer):
    currency: str
    study_currency: str
    wording = "{file} has amounts in {currency}, which were taken as {study_currency}."


class TotalsExcluded(Finding, code="totals_excluded", level="info"):
    """Rows that are sums of other rows are no claims, and are left out.

    Rows that look odd lack a date or a line, have an id that is blank or unlike the others, or say `Total`. They are
    subtotals if most of their kind are the sum of their block (above or below), year, line or table. Other rows with
    their label then go too.

    Rows that look like claims are subtotals if two or more of them part at least half of the table into blocks, and
    their sums agree, but for rounding, to more digits than chance would give. One such row that is the sum of its year,
    or of a table of under ten rows, stays, with a warning.

    Past its first 20,000 rows, a table is searched only if those have a subtotal, or some amount is over half their
    sum. Subtotals of only some of the columns in `amount` and `less` are not found.
    """

    file: str
    rows: int


class LabelledTotals(TotalsExcluded):
    wording = "{file}: rows that are labelled as a total or subtotal are left out: {rows:,}."


class SummedTotals(TotalsExcluded, level="warning"):
    first_rows: tuple[str, ...]
    wording = (
        "{file}: rows whose amount is the sum of other rows are left out as subtotals: {rows:,}, beginning with "
        "{first_rows:list}."
    )
    remedy = "If they are claims, set find_subtotals = false in the [[source]]."


class SheetsUnread(Finding, code="sheets_unread", level="warning", rank=Rank.MISSING):
    """A workbook has a sheet that looks like claims, and that no source reads."""

    file: str
    sheets: str
    wording = "{file} has columns and rows like the claims' on {sheets}, which no source reads."
    remedy = "To read a sheet, list it in `sheet`, with the same names for its columns. To pass over it, hide it."


class ValuationsAdded(Finding, code="valuations_added", level="error", rank=Rank.DATA):
    """A file seems to have a row for each claim and valuation, and they were added up."""

    file: str
    rows: int
    wording = (
        "{file}: {rows:,} rows repeat a claim's date and amount at another valuation, and the valuations were added up."
    )
    remedy = "For the latest to stand, map `claim_id`. If they really are separate, set allow_repeats = true."


class ValuationsSummed(Finding, code="valuations_summed", level="warning", rank=Rank.DATA):
    """In `transactions` mode, a file seems to have a row for each claim and valuation."""

    file: str
    wording = "{file}: each claim's rows look like its valuations, and they were added up as movements."
    remedy = (
        'If each gives the whole claim so far, name their dates with `as_of`, and set mode = "update". If they are '
        "movements, set allow_repeats = true."
    )


class ReadDifferently(Finding, code="read_differently", level="warning", rank=Rank.DATA):
    """A stored file was read again from the archive by this release, and gives other claims than it did."""

    file: str
    rows: int
    amount_before: float
    amount: float
    wording = (
        "{file} was read again from the archive, and {rows:,} rows now read differently. Its readable claims came to "
        "{amount_before:,.2f}, and now come to {amount:,.2f}."
    )


class ResultBackdated(Finding, code="result_backdated", level="warning", rank=Rank.BASIS):
    """A database's result was stored under an as-of date long before the day of its query."""

    file: str
    as_of: date
    queried_on: date
    wording = "{file} is dated {as_of} by the run's as-of date, and has the claims as they stood on {queried_on}."
    remedy = "If that is not what the query selects, `withdraw` it, and run without --as-of."


class BackInUse(Finding, code="back_in_use", level="warning", rank=Rank.DATA):
    """A load that the last version of release 0.1.0 left out is in use, with no record of why."""

    file: str
    version: int
    wording = (
        "{file} is in use, and version {version} left it out. Either its withdrawal was undone, or the warehouse is "
        "from an older backup."
    )
    remedy = "If it should not count, withdraw it again."
