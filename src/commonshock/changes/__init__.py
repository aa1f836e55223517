"""Differences between versions, as data. Whoever shows them chooses the words.

`versions.between` compares two published versions, for `diff` and the report. It pairs their values with
`difference.differences`. `reproduction.compared` compares a published table with the same table computed again.
`annual.year_moves` compares a run's annual figures with the current version's, before anything is published.

`main_figures` reads the figures of the table `changes`, and `noise` says which moves mean nothing. `causes` has the
steps from one version to another, by which `diff --explain` splits a move.
"""
