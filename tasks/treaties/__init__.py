"""Reinsurance treaties, from their settings to their published prices.

`plan` decides which can be priced and held together, and `history` tries them on the observed claims. They are priced
while the portfolio is simulated, by `model.treaties.programme`; `prices` and `sensitivity` turn that into rows.
"""
