"""Meyers's study of a shock that a whole industry shares (2007).

If insurers share a shock, their loss ratios are above or below expectation in the same years. Start at
`shock.industry_shock`, which estimates and tests that for one line. It takes a `ratios.Panel` of losses and premiums,
removes what is predictable (`ratios`), and averages the products of different insurers' deviations (`products`).
`size` has his checks that larger insurers behave as the model says.
"""
