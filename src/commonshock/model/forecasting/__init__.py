"""Ours: a line's plan year, forecast from the years before it.

It is the common shock model with a level and a trend that may move, and with its parameters uncertain. The way in is
`line_forecast.forecast`. It restates the `history` to the `plan_basis`, and forecasts the `counts` and the `claims`.
Each follows a `moving_level` through the years, and ends in a `multiplier` for the plan year, which the engines take
as a shock. The `underlying` claim is what is left of the claims once their years' effects are divided out.
"""
