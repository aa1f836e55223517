"""Published rows, cut down to small tables of text that the terminal, Prefect and the report can all show.

Most functions give a `table.View`. `headline`, `key_figures`, `attention` and `moves` make every first screen, which is
why a figure has one name and one value in all of them. `basis` and `slips` say what the figures rest on. `lines` has
the tables of the lines and their data, `book` those of the whole book, and `changes` those between two versions.
"""
