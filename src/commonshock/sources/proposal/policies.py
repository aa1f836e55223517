"""Telling a file of policies from one of claims, and the exposure that it gives."""

from collections.abc import Sequence
from dataclasses import dataclass

import duckdb
import numpy as np

from commonshock.sources.columns import header_words as words
from commonshock.sources.columns.header import Header
from commonshock.sources.columns.header_words import score
from commonshock.sources.proposal.amount import sample_numbers
from commonshock.sources.proposal.loss_date import holds_dates
from commonshock.sources.proposal.profiles import MOSTLY, ColumnProfile, alternatives_note

# Most policies have no claim in a year.
LEAST_SHARE_WITHOUT_LOSS = 0.4


@dataclass(frozen=True)
class ExposureProposal:
    """The keys of an `exposure`, but for its file."""

    year: str | None
    """None where the file has only dates."""
    value: str
    line: str | None
    sheet: str | None
    notes: tuple[str, ...]


def exposure_of(
    con: duckdb.DuckDBPyConnection, header: Header, columns: Sequence[ColumnProfile], line: str | None
) -> ExposureProposal | None:
    """None for a file that may be one of claims: it has a claim id, a loss date, or a loss in most rows."""
    numeric = [column for column in columns if column.numbers >= MOSTLY and not holds_dates(column)]
    volumes = [column for column in numeric if score(column.name, words.EXPOSURE)]
    dates = [column for column in columns if holds_dates(column)]
    years = [column for column in dates if column.years >= MOSTLY]
    is_by_policy = any(score(column.name, words.POLICY_ID) for column in columns)
    is_by_year = any(column.distinct == len(header.sample) for column in years)
    names_exposure = any(score(column.name, words.EXPOSURE) >= words.CLEARLY_EXPOSURE for column in volumes)
    if not (volumes and (is_by_policy or is_by_year or names_exposure)):
        return None

    has_claim_id = any(score(column.name, words.CLAIM_ID) >= words.CLEARLY_CLAIM_ID for column in columns)
    days = [column for column in dates if column not in years]
    has_loss_day = any(score(column.name, words.LOSS_DATE) >= words.CLEARLY_LOSS_DATE for column in days)
    losses = [column for column in numeric if score(column.name, words.AMOUNT) > 0 and column not in volumes]
    zero_shares = [float(np.mean(sample_numbers(con, header, column.name) == 0)) for column in losses]
    if has_claim_id or has_loss_day or min(zero_shares, default=1) < LEAST_SHARE_WITHOUT_LOSS:
        return None

    best, *others = sorted(volumes, key=lambda column: score(column.name, words.EXPOSURE), reverse=True)
    year = years[0].name if years else None
    return ExposureProposal(year, best.name, line, header.sheet.name, tuple(alternatives_note("value", others)))
