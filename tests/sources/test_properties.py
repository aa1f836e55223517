"""Seeded properties: rows and amounts reconcile, and no bytes give anything but rows or a refusal."""

import csv
import gzip
import io
from datetime import date

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from commonshock.errors import DataError
from commonshock.sources import NOT_CLAIMS, propose

seeded = settings(derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))

SAMPLE = b'Id,Date,Amount,Notes\nA1,13/01/2020,"$1,200.50","a, b"\nA2,2020-02-14,(7),\n\nTotal,,1193.5,\n'
PIECES = [
    b'"',
    b",",
    b"\n",
    b"\r",
    b"\0",
    b"\xff",
    b"\xef\xbb\xbf",
    b" ",
    b"\\",
    b"9",
    b"-",
    b"\x1f",
    b"Date",
]

claims = st.tuples(
    st.sampled_from(["claim", "claim", "claim", "blank", "bad date", "bad amount"]),
    st.dates(date(1950, 1, 1), date(2049, 12, 31)),
    st.integers(-(10**12), 10**12),
    st.text('ab ,;\t"\né', max_size=8),
)


@settings(seeded, max_examples=25)
@given(
    st.lists(claims, max_size=30),
    st.sampled_from(",;\t"),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
    st.sampled_from(["%Y-%m-%d", "%d-%b-%y", "%Y%m%d"]),
    st.sampled_from([{}, {ord(","): ".", ord("."): ","}]),
)
def test_rows_and_amounts_reconcile(reader, rows, delimiter, line_end, encoding, date_format, marks):
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, lineterminator=line_end)
    writer.writerows([["Notes", "Date", "Amount"], ["", "2020-01-31", "0"]])
    expected = [(2, "2020-01-31", 0, None)]
    for number, (kind, day, cents, notes) in enumerate(rows, 3):
        spelled, money = day.strftime(date_format), f"{cents / 100:,.2f}".translate(marks)
        record, *outcome = {
            "claim": ([notes, spelled, money], day.isoformat(), cents / 100, None),
            "blank": ([], None, None, "blank row"),
            "bad date": ([notes, "2021-02-30", "0"], None, 0, "unreadable date"),
            "bad amount": ([notes, spelled, "12 or so"], day.isoformat(), None, "unreadable amount"),
        }[kind]
        writer.writerow(record)
        expected.append((number, *outcome))
    reading, found = reader.read(out.getvalue().encode(encoding))
    assert [(row.number, row.date, row.amount, row.problem) for row in found] == expected
    assert reading.rows == len(expected)


@st.composite
def mutated(draw, content):
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(content)))
        piece = draw(st.sampled_from(PIECES) | st.binary(max_size=3))
        content = content[:start] + piece + content[start + draw(st.integers(0, 3)) :]
    return content


signed = st.builds(
    bytes.__add__,
    st.sampled_from([b"", b"\x1f\x8b", b"PK\x03\x04", b"PAR1\x15", b"\xff\xfe", b"\xd0\xcf\x11\xe0", b"Date,Amount\n"]),
    st.binary(max_size=200),
)
any_bytes = signed | mutated(SAMPLE) | mutated(gzip.compress(SAMPLE, mtime=0))


@settings(seeded, max_examples=90)
@given(any_bytes)
def test_any_bytes_give_rows_or_a_refusal(reader, content):
    try:
        reading, rows = reader.read(content, claim_id="Id" if b"Id" in content else None)
    except DataError as error:
        assert str(error).startswith("claims.csv: ")
        return
    first = int(reading.detected["header row"]) + 1
    assert [row.number for row in rows] == list(range(first, first + reading.rows))
    for row in rows:
        assert (row.detail is not None) == (row.problem not in (None, *NOT_CLAIMS))
        assert row.problem or row.date or not row.amount


@settings(seeded, max_examples=20)
@given(any_bytes)
def test_any_bytes_give_a_proposal_or_a_refusal(reader, content):
    try:
        mapping = propose(reader.con, reader.save(content), scratch=reader.scratch).mapping
    except DataError as error:
        assert str(error).startswith("copy: ")
    else:
        assert mapping.loss_date not in mapping.amount
