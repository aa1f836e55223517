"""Rows and claims."""

from datetime import date

from commonshock.findings.declaration import Finding, Rank

IF_SEPARATE = "If they really are separate, set allow_repeats = true."


class RejectedRows(Finding, code="rejected_rows", level="warning", rank=Rank.PRECISION):
    """Some rows could not be read, though fewer than `max_rejected` allows."""

    file: str
    rejected: float
    rows: float
    first_rejected: float
    sheet: str
    reason: str
    advice: str
    wording = (
        "{file}: {rejected:,.0f} of {rows:,.0f} rows were rejected, the first at row {first_rejected:.0f}{sheet} "
        "({reason})."
    )
    remedy = "{first_step}List them with `commonshock rejected`."

    @property
    def first_step(self) -> str:
        return f"{self.advice.strip()} " if self.advice else ""


class NegativeAmounts(Finding, code="negative_amounts", level="warning"):
    """Claims with a negative amount are left out."""

    count: int
    file: str
    row_number: float
    wording = "Claims with a negative amount are excluded: {count:,}, the first at {file} row {row_number:.0f}."


class LossAfterAsOf(Finding, code="loss_after_as_of", level="warning", rank=Rank.DATA):
    """An extract has losses from after its own date."""

    count: int
    file: str
    row_number: float
    wording = "Losses are dated after their extract's as-of date: {count:,}, the first at {file} row {row_number:.0f}."
    remedy = "Check the date format, and the date in the file's name."


class DominantClaim(Finding, code="dominant_claim", level="warning", rank=Rank.FRAGILE):
    """One claim is a large part of all that the line has cost."""

    wording = "One claim is over a quarter of the line's loss in all years."
    remedy = "Check it: it largely decides b and the top layers."


class RepeatedRows(Finding, code="repeated_rows", level="warning"):
    """A file has the same row more than once."""

    file: str
    rows: int
    advice: str
    wording = "{file}: {rows:,} rows repeat another's id, line, date and amount, and count once."
    remedy = "{advice_as_sentence}"

    @property
    def advice_as_sentence(self) -> str:
        return f"{self.advice[:1].upper()}{self.advice[1:]}."


class MovementsDisagree(Finding, code="movements_disagree", level="warning"):
    """The movements of one claim give it different loss years."""

    file: str
    rows: int
    wording = "{file}: {rows:,} claims have movements in different loss years."
    remedy = "Check that loss_date is the date of the loss, and not of the movement."


class ExtractsOverlap(Finding, code="extracts_overlap", level="warning"):
    """Extracts cover the same days, and have no ids by which to match their rows.

    The run is refused if at least 3 rows, and 30% of those in the overlap, are identical to earlier ones.
    `allow_repeats = true` lets them count as separate claims.
    """

    files: tuple[str, ...]
    wording = "{files:list} overlap earlier extracts in time, with rows that no id can match, so some may count twice."
    remedy = (
        'If each file holds all claims so far, set mode = "snapshot"; if each holds only new rows, '
        "set allow_repeats = true."
    )


class ClaimsRepeated(Finding, code="claims_repeated", level="warning", rank=Rank.DATA):
    """Two files seem to hold the same claims, and both count.

    Claims with one line, date and amount, under other ids or in other sources, raise it from 3 different amounts and
    30% of the claims on the days that both files have. From 20 and 60%, the run is refused.

    Ids with one line and date always raise it, if they are in other sources or are spelt otherwise: `00123` and `123`,
    `1001.0`, or another letter case. `allow_repeats = true` turns both checks off.
    """

    file: str
    other_file: str
    claims: int
    alike_in: str
    """What they have in common beside the line and the date."""
    certainty: str = "may"


class ClaimsUnderNewIds(ClaimsRepeated):
    wording = (
        "{file}: under new ids, {claims:,} claims have the line, date and {alike_in} of claims in {other_file}, "
        "and {certainty} count twice."
    )
    remedy = (
        f'Ids are text: export them spelt as before, or set mode = "snapshot" if each file holds all. {IF_SEPARATE}'
    )


class ClaimsInTwoSources(ClaimsRepeated):
    source: int
    other_source: int
    wording = (
        "{file} (source {source}): {claims:,} claims have the line, date and {alike_in} of claims in {other_file} "
        "(source {other_source}), and {certainty} count twice."
    )
    remedy = (
        "One source never restates another: give the files the same column names and one [[source]], or remove "
        f"the [[source]] of the older files. {IF_SEPARATE}"
    )


class MovementsRepeated(Finding, code="movements_repeated", level="warning", rank=Rank.DATA):
    """Two files of one date move the same claims, and both count.

    They share 60% of the smaller file's claims. The run is refused if the files are dated, and 20 claims and 60% move
    by amounts within 10% of each other. `allow_repeats = true` turns the check off.
    """

    file: str
    other_file: str
    as_of: date
    claims: int
    wording = (
        "{file} and {other_file} are both dated {as_of}, and move the same {claims:,} claims. "
        "Their movements were added."
    )
    remedy = f"If one corrects the other, keep only that: remove the other, and `withdraw` it if loaded. {IF_SEPARATE}"


class IdUnderNewLine(Finding, code="id_under_new_line", level="warning"):
    """Claims have changed their line, and count in both."""

    file: str
    claims: int
    wording = "{file} has {claims:,} ids under this line that an earlier extract had under another."
    remedy = 'Each counts in both; if the line was corrected, set id_scope = "source".'


class LineSpellingsJoined(Finding, code="line_spellings_joined", level="info"):
    """Spellings that differ only in punctuation at their ends, or in the form of their letters, are one line."""

    spellings: str
    wording = "The line has the rows that spell it {spellings} too."
    remedy = "To keep one apart, give it another name with `rename_lines`."


class LinesAlike(Finding, code="lines_alike", level="warning", rank=Rank.DATA):
    """Two lines have nearly one name, and may be one line."""

    rows: int
    other: str
    wording = 'Its {rows:,} rows are a line of their own, though the name is nearly "{other}".'
    remedy = 'If that is a slip, add rename_lines = {{ "{line}" = "{other}" }} to the [[source]].'


class ValueUnmatched(Finding, code="value_unmatched", level="warning", rank=Rank.DATA):
    """A value in `keep`, `drop` or `rename_lines` is in no row."""

    source: int


class FilterUnmatched(ValueUnmatched):
    key: str
    column: str
    values: str
    wording = 'No row of source {source} has {values} in column "{column}", though its filter names that.'
    remedy = "Check the spelling in `{key}` against the file."


class RenameUnmatched(ValueUnmatched):
    codes: str
    wording = "No claim of source {source} has the line {codes}, though that is to be renamed."
    remedy = "Check the spelling in `rename_lines` against the file."


class AmountsMissing(Finding, code="amounts_missing", level="warning", rank=Rank.MISSING):
    """A large share of a file's claims have no amount, and are left out.

    Over a tenth of the amounts are blank. `check` then does not say that the checks pass.
    """

    file: str
    rows: int
    share: float
    kind: str
    wording = "{file}: {rows:,} rows, or {share:.0%}, have a {kind} amount, and are left out."
    remedy = "Check that `amount` names every column that holds the cost. If they cost nothing, all is well."
