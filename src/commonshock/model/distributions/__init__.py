"""The distributions that a line is made of.

`frequency` has the claim counts, and `severity/` the claim sizes. `mixing` and `mixing_forms` have the shapes that a
shock can take. Two modules serve the severities: `sample` holds claims in the form that likelihoods need, and
`band_moments` integrates the part of a claim that lies between two amounts.

"Nodes" are values with weights that add up to 1. A weighted sum over them stands for an expectation.
"""
