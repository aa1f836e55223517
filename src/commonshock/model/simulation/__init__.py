"""Simulating one line on its own.

The way in is `study.studies`, the paper's study: it simulates many histories of a line with an engine, and gives the
percentiles of each layer's CV. `block_moments` gathers the moments of the simulated years, and `check` says whether
they agree with the exact ones. `conditional` stands apart: it is Homer and Rosengarten's method as they give it.
"""
