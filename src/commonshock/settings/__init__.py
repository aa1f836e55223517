"""The sections of `commonshock.toml`, typed and validated.

Start at `config.load_config`, which gives a frozen `Config`, or raises `ConfigError` with what is wrong in plain words.
Each table of the file is a `Section`, in the module named for it. A section refuses what can be known to be wrong
without the claims, and turns what it states into the model's own values.

To add a key, add a field with a docstring: that becomes its entry in docs/configuration.md. The fields' names and
defaults go into `Config.hash`, and those of `source.Mapping` decide when an extract is read again.
"""
