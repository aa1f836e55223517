"""The report's sections. Each is a function from `Results` to a `blocks.ReportSection` of charts and tables.

`summary` is the first screen, which has a template of its own. To add a section, write its function and list it in
`report/page.py`.
"""
