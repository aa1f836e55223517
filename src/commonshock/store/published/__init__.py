"""The `published/` folder, which is all that readers of the results need.

`versions.Published` is the way in. Each version is a folder of Parquet files with its `manifest` and report, and never
changes. `current.json` says which version is current. `copies` and `postgres` keep copies for BI tools, which can
always be rebuilt from the version folders. All but `current/` come from the `results_database`, in which the `star` is
derived. The `stamps` tell which copies are up to date.
"""
