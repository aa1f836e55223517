"""Failures that a user can act on. The command line prints them without a traceback."""


class CommonshockError(Exception):
    """A run failed. The message's first line says why; the rest says what to do."""

    exit_status = 1


class DataError(CommonshockError):
    """The data was refused. Trying again will not help until it, or its mapping, changes."""


class ConfigError(CommonshockError):
    """A wrong call or configuration."""

    exit_status = 2
