"""The time zone in which a Parquet file's author saw its timestamps.

Parquet itself stores instants in UTC. Writers put the zone in the file's metadata, each in its own way.
"""

import base64
import json
import struct
from collections.abc import Mapping
from contextlib import suppress

# Arrow's schema is a FlatBuffer, in which a field is known by its place in its table.
MESSAGE_HEADER = 2
SCHEMA_FIELDS = 1
FIELD_NAME = 0
FIELD_KIND = 2
FIELD_TYPE = 3
TIMESTAMP_ZONE = 1
TIMESTAMP_KIND = 10
CONTINUATION = b"\xff\xff\xff\xff"
OFFSET_BYTES = 4


def stated_zone(metadata: Mapping[bytes, bytes], column: str) -> str | None:
    """A name such as "Europe/Berlin", or an offset such as "+10:00". None if no writer's metadata gives one."""
    with suppress(KeyError, ValueError, TypeError, IndexError, struct.error):
        return _arrow_zones(base64.b64decode(metadata[b"ARROW:schema"]))[column]
    with suppress(KeyError, ValueError, TypeError):
        columns = {each["name"]: each["metadata"] for each in json.loads(metadata[b"pandas"])["columns"]}
        return columns[column]["timezone"] or None
    return None


def spark_zone(metadata: Mapping[bytes, bytes]) -> str | None:
    """Spark has one zone for the whole file."""
    return metadata.get(b"org.apache.spark.timeZone", b"").decode(errors="replace") or None


def _arrow_zones(message: bytes) -> dict[str, str]:
    """The zone of each column that has one. Only these few fields are wanted, so Arrow itself is not needed."""
    buffer = message.removeprefix(CONTINUATION)[OFFSET_BYTES:]  # past the message's length

    def follow(place: int) -> int:
        return place + struct.unpack_from("<I", buffer, place)[0]

    def slot(table: int, number: int) -> int:
        """Where a table keeps that field. KeyError if it is left out."""
        index = table - struct.unpack_from("<i", buffer, table)[0]
        (index_bytes,) = struct.unpack_from("<H", buffer, index)
        entry = 4 + 2 * number
        offset = struct.unpack_from("<H", buffer, index + entry)[0] if entry < index_bytes else 0
        if not offset:
            raise KeyError(number)
        return table + offset

    def items(table: int, number: int) -> tuple[int, int]:
        """Where a list or a text begins, and its length."""
        place = follow(slot(table, number))
        return place + OFFSET_BYTES, struct.unpack_from("<I", buffer, place)[0]

    def text(table: int, number: int) -> str:
        start, length = items(table, number)
        return buffer[start : start + length].decode()

    schema = follow(slot(follow(0), MESSAGE_HEADER))
    first, count = items(schema, SCHEMA_FIELDS)
    zones = {}
    for number in range(count):
        field = follow(first + number * OFFSET_BYTES)
        with suppress(KeyError):
            if buffer[slot(field, FIELD_KIND)] == TIMESTAMP_KIND:
                zones[text(field, FIELD_NAME)] = text(follow(slot(field, FIELD_TYPE)), TIMESTAMP_ZONE)
    return {name: zone for name, zone in zones.items() if zone}
