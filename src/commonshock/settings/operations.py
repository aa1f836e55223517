"""Sections that decide when and where a run happens. None of them changes a number."""

from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator

from commonshock.settings.section import Name, Section

QUARTERLY = "0 6 15 1,4,7,10 *"
# PostgreSQL cuts a name at 63 bytes without a word, and one of the two schemas ends in "_history".
LONGEST_SCHEMA_BYTES = 63 - len("_history")


class Schedule(Section):
    """When `commonshock serve` starts a run."""

    cron: Name = QUARTERLY
    """A cron expression, as Prefect reads it. By default, 06:00 on the 15th after each quarter's end."""
    timezone: Name = "UTC"
    """The IANA time zone of the schedule, such as `Europe/Zurich`."""
    watch: bool = False
    """Also start a run whenever a new or changed extract has finished arriving."""
    watch_seconds: Annotated[float, Field(ge=1, le=86_400)] = 30
    """How often to look for extracts. A file must stay unchanged for this long."""

    @field_validator("cron")
    @classmethod
    def _is_cron(cls, cron: str) -> str:
        """By the parser that will run it. Prefect takes seconds to import, which the default is spared."""
        if cron == QUARTERLY:
            return cron
        from prefect.server.schemas.schedules import CronSchedule

        try:
            # `get_dates` is the same as a coroutine, which cannot be awaited here.
            first_time = next(CronSchedule(cron=cron)._get_dates_generator(n=1), None)
        except ValueError:
            first_time = None
        if not first_time:
            raise ValueError(
                f'"{cron}" is no cron expression that Prefect can run. Give the minute, hour, day, month and weekday, '
                f'as in "{QUARTERLY}"'
            )
        return cron

    @field_validator("timezone")
    @classmethod
    def _is_zone(cls, zone: str) -> str:
        try:
            ZoneInfo(zone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f'"{zone}" is no time zone; use a name such as "Europe/Zurich"') from None
        return zone


class Dask(Section):
    """Studies the lines on a Dask cluster. Needs the `dask` extra, here and on the workers."""

    address: Name
    """The scheduler's address, such as `tcp://127.0.0.1:8786`."""


class Postgres(Section):
    """Also publishes each version to PostgreSQL. Needs the `postgres` extra."""

    host: Name
    """The server's name or address."""
    port: Annotated[int, Field(ge=1, le=65_535, strict=True)] = 5432
    """The server's port."""
    database: Name
    """An existing database."""
    user: Name
    """A role that may create schemas in it."""
    password_env: Name = "PGPASSWORD"
    """The environment variable that holds the password. The password itself is never configured."""
    schema_name: Annotated[Name, Field(alias="schema", max_length=50)] = "commonshock"
    """The schema with views of the current version. All versions go to `<schema>_history`."""
    sslmode: Name = "prefer"
    """As in libpq, such as `verify-full`."""

    @field_validator("schema_name")
    @classmethod
    def _fits_the_server(cls, schema: str) -> str:
        if "\0" in schema:
            raise ValueError("a schema's name cannot hold a NUL")
        if (size := len(schema.encode())) > LONGEST_SCHEMA_BYTES:
            raise ValueError(f"the name takes {size} bytes in UTF-8, and may take {LONGEST_SCHEMA_BYTES}: shorten it")
        return schema
