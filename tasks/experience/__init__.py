"""From claims to each line's annual figures, at the book's prices and exposure.

The way in is `aggregate`, which gives a `line.AggregatedLine` for each line. On the way, `complete_years` decides which
years count and `membership` which lines are in the book. `adjust` has the adjustments that are stated, and `restate`
those that the claims give, such as the chain ladder on the triangles from `development`.
"""
