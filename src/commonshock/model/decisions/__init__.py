"""The questions that follow a calibration: what if next year is worse, and which reinsurance is worth buying?

Both are answered on the joint years that give the book's capital, and both compare figures of the same years, so that
most of the simulation's noise cancels.

- `scenarios` compares the book with the same book in which some lines are under a `portfolio.stress.Stress`.
- `appraisal` gives a set of treaties' cost, and the capital that it saves. `choice` compares several such sets.
"""
