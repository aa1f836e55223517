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
    wording = "Not used, since no [[source]] matches: {files:list}."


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
    """A file replaces an earlier one of its name."""

    file: str
    evidence: str
    wording = "{file} is a correction that supersedes the earlier file of that name: {evidence}."


class ReusedName(Finding, code="reused_name", level="info"):
    """A file follows an earlier one of its name, and both count."""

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
    """A file without a date stands over a dated one that looks newer."""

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


class CurrenciesDiffer(Finding, code="currencies_differ", level="warning", rank=Rank.MISSING):
    """Extracts are in different currencies, and their amounts were added."""

    file: str
    currency: str
    other_file: str
    other_currency: str
    wording = (
        "{file} has amounts in {currency}, and {other_file} in {other_currency}. Totals across their lines add them "
        "as if they were in one currency."
    )


class CurrencyColumnsDiffer(CurrenciesDiffer):
    wording = (
        "Going by a currency column, {file} has amounts in {currency}, and {other_file} in {other_currency}. They "
        "were read as if all were in one."
    )
