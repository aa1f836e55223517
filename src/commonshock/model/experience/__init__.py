"""A line's claims experience, made ready for calibration: which years count, on what basis, and in which sums.

- Which years count: `source_coverage` and `complete_years` decide it from the loss dates, with `calendar`,
  `claim_gaps` and `closure`.
- On what basis: `adjustments` brings each year to one price level, to ultimate and to the priced exposure, with
  `chain_ladder`, `development` and `trends`.
- In which sums: `yearly.Experience` is the way in for a calibration, and `summary.Summary` is the paper's few
  statistics. `credibility` weights the years, and `heaps` finds the policy limits in the claims.

A *year index* counts a line's years from 0. A *day* is an ordinal, as `date.toordinal` gives it.
"""
