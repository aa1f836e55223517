"""Ours: a line's plan year, forecast from the years before it.

It is the common shock model with a level and a trend that may move, and with its parameters uncertain. A line's
`past_claims` are restated to the `plan_basis`, which gives its `history`. From that, `line_forecast` forecasts the
`counts` and the `claims`. Each follows a `moving_level` through the years, and ends in the `levels` of the years ahead
and in a `shock` of uncertain variance. The `underlying` claim is what is left of the claims once their years' effects
are divided out. The result is a `LineModel` with `unknowns`, which the engines simulate like any other.

`past_years` tests the forecast on the line's own years, `verdict` judges it, and `fan` is for drawing it. `library`
has the public function.
"""
