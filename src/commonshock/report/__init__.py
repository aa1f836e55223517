"""Results as people read them: in the terminal, on a run's page in Prefect, in `report.html` and in a workbook.

Everything is made from one version's published tables, which `results.Results` reads. `views` cuts them down to small
tables of text, and `charts` draws them. `sections` arranges both, and `page.render` is the way in to the report.
`writers` prints a view, and `formats` words single figures. Models' labels, looks and order are `model_catalogue`'s.
"""
