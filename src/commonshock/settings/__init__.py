"""The sections of `commonshock.toml`, typed and validated."""
