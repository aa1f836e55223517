"""The whole book: lines that share shocks, their joint years, and the capital that they need.

Start at `joint.joint_years`, which simulates the lines one at a time, so that the same place is the same year in all.

- What they share is a `sharing.Sharing`, which carves each shared shock out of a line's own c or b (`splits`).
  `shared_fit` estimates it from the lines' `histories`, and `covariance` gives the correlations that follow from it.
- `book` adds the years up, `risk` measures them, and `capital` turns the measures into capital and allocates it.
  `tail_check` holds a simulated tail against the FFT.
"""
