"""The bytes of a user's file, as typed rows.

The ways in are `read_extract` for claims, `read_table` and `read_numbers` for other tables, and `propose`, which
guesses a mapping for a new file. A file passes through these layers, and each refuses what it cannot be sure of:

    files.containers                gzip or zip        -> the file inside
    files.formats, files.text       that file          -> plain delimited text, a sheet at a time
    columns.header_search, .table   that text          -> the wanted columns in DuckDB, still as text
    columns.dates, columns.amounts  each whole column  -> how it is written
    readers.claims, readers.review  those columns      -> the warehouse's `extract_rows`

To add a file format, write a function that exports its tables as CSV, as `files.parquet` does, and give it an entry
in `files.formats.FORMATS`. The later layers see only the CSV, and need no change.

`databases` saves the result of a query as such a file.
To add another kind of source, write a class that fits `deliveries.Delivery`: it has a name, and hands
over its bytes in one of those formats. Return it from `deliveries` in `tasks/claims/inbox.py`, and put any keys that
it needs in `settings/source.py`. It is then archived, read and dated as a file is. A load is matched to its source by
name, in `inbox.belongs`, so the source's patterns must match the delivery's name.
"""

from commonshock.sources.columns.currencies import currency_of, same_currency
from commonshock.sources.files.copies import FileChanging, fingerprint, take_copy
from commonshock.sources.files.discovery import find_files, matches
from commonshock.sources.name_dates import date_in_name
from commonshock.sources.proposal.mapping import Proposal, propose
from commonshock.sources.proposal.policies import ExposureProposal
from commonshock.sources.readers.claims import read_extract
from commonshock.sources.readers.reading import NOT_CLAIMS, READER_VERSION, Reading
from commonshock.sources.readers.small_tables import (
    BLANKS,
    TableRow,
    column_names,
    read_numbers,
    read_sums,
    read_table,
    year_in,
)

__all__ = [
    "BLANKS",
    "NOT_CLAIMS",
    "READER_VERSION",
    "ExposureProposal",
    "FileChanging",
    "Proposal",
    "Reading",
    "TableRow",
    "column_names",
    "currency_of",
    "date_in_name",
    "find_files",
    "fingerprint",
    "matches",
    "propose",
    "read_extract",
    "read_numbers",
    "read_sums",
    "read_table",
    "same_currency",
    "take_copy",
    "year_in",
]
