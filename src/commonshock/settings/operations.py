"""Sections that decide when and where a run happens. None of them changes a number."""

from datetime import datetime
from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from cronsim import CronSim, CronSimError
from pydantic import Field, field_validator

from commonshock.settings.section import Name, Section


class Schedule(Section):
    """When `commonshock serve` starts a run."""

    cron: Name = "0 6 15 1,4,7,10 *"
    """A five-field cron expression. By default, 06:00 on the 15th after each quarter's end."""
    timezone: Name = "UTC"
    """The IANA time zone of the schedule, such as `Europe/Zurich`."""
    watch: bool = False
    """Also start a run whenever a new or changed extract has finished arriving."""
    watch_seconds: Annotated[float, Field(ge=1, le=86_400)] = 30
    """How often to look for extracts. A file must stay unchanged for this long."""

    @field_validator("cron")
    @classmethod
    def _is_cron(cls, cron: str) -> str:
        try:
            if len(cron.split()) != 5:
                raise CronSimError("it needs five fields: minute, hour, day, month and weekday")
            CronSim(cron, datetime(2000, 1, 1))
        except CronSimError as error:
            raise ValueError(f'"{cron}" is no cron expression: {error}') from None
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
    """Runs the simulation tasks on a Dask cluster. Needs the `dask` extra, here and on the workers."""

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
