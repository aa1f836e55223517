"""From delivered files to claims that count once each.

The three stages are `ingest`, which reads what is new in the `inbox` into the warehouse; `reconcile`, which matches
the rows of all extracts to claims; and `validate`. `mismatches` and `double_counts` are their guards.
"""
