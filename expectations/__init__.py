"""What a run expects of its data and its results: Great Expectations suites, as one JSON file each.

`tasks/runtime/suites.py` runs them, and each outcome is a row of the published `data_quality` table. An expectation
that is `critical` stops the run when it fails. To add a check, add an expectation to the suite of its stage.
"""
