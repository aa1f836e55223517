"""The bytes of a user's file, as typed rows.

A file passes through these layers, and each refuses what it cannot be sure of:

    containers           gzip or zip        -> the file inside
    formats, text        that file          -> plain delimited text, a sheet at a time
    header, table        that text          -> the wanted columns in DuckDB, still as text
    dates, amounts       each whole column  -> how it is written
    claims, review       those columns      -> `extract_rows`
"""

from commonshock.sources.columns.currencies import same_currency
from commonshock.sources.files.copies import FileChanging, fingerprint, take_copy
from commonshock.sources.files.discovery import find_files, matches
from commonshock.sources.name_dates import date_in_name
from commonshock.sources.proposal.mapping import Proposal, propose
from commonshock.sources.readers.claims import NOT_CLAIMS, READER_VERSION, Reading, read_extract
from commonshock.sources.readers.small_tables import TableRow, read_numbers, read_table

__all__ = [
    "NOT_CLAIMS",
    "READER_VERSION",
    "FileChanging",
    "Proposal",
    "Reading",
    "TableRow",
    "date_in_name",
    "find_files",
    "fingerprint",
    "matches",
    "propose",
    "read_extract",
    "read_numbers",
    "read_table",
    "same_currency",
    "take_copy",
]
