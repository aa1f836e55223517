"""The script that writes each sheet of a workbook as CSV: `python workbook_script WORKBOOK FOLDER`.

It runs as a process of its own, because a damaged workbook, or one stray cell in a far corner, can make the parser
take all memory or abort. It imports nothing from the rest of the package, so that it starts at once.

`__main__` has the values from calamine. `unseen` finds what calamine does not report.
"""
