"""From files on disk to plain delimited text, whatever their wrapping, format and encoding.

`discovery` finds the files, and `copies` copies them safely. `formats.read_sheets` is the way in for reading one:
it gives a `Sheet` for each table that the file holds. Nothing here knows what a column means.
"""
