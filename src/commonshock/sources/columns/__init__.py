"""From a sheet of plain text to columns whose dates and numbers can be read.

Inside a `workbench`, `header.find_header` finds the table, and `table.load_table` puts its wanted columns into DuckDB
as text. `dates.read_dates` and `amounts.number_style` then decide how a column is written. They look at all of it,
because a single 03/04/2024 or 1,234 can be read in two ways.
"""
