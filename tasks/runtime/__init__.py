"""What every stage needs, whatever its subject.

Start with `run`: one run's workspace, settings, databases and clock. `stage` has the decorator that makes a function
a task, and `results` what a task returns. `suites` runs Great Expectations. `auxiliary_files` loads the files that the
configuration names beside the extracts.
"""
