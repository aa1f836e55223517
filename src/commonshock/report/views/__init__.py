"""Published rows, cut down to small tables of text that the terminal, Prefect and the report can all show.

Each function gives a `table.View`. `lines` has those of the lines and their data, `book` those of the whole book, and
`changes` words what `commonshock.changes` has found between two versions.
"""
