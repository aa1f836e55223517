"""From a run's results to a version that people can read.

`validate` checks the results one last time. `publish` writes the version with its manifest, and brings the copies for
BI tools up to date. `artifacts` fills the run's page in Prefect.
"""
