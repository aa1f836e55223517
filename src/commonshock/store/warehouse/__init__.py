"""The private record of what was delivered, and what a run makes of it.

A *load* is one delivery of one file, and a *reading* is one content read under one mapping. Only these two are stored,
with the rows read: `loads.open_warehouse` is the way in. The rest is worked out afresh by each run. An *extract* is a
load as one source reads it, and `history.history` puts a source's extracts in order. `ledger.build_ledger` then gives
each of their rows its outcome.
"""
