"""The report's charts, drawn with Lets-Plot from published rows.

A function in `line` or `book` gives a plot, or None if there is nothing to draw, and `svg.drawn` turns a plot into an
image. `style` and `axes` have what all charts share. `main` is the one chart that also stands outside the report.
"""
