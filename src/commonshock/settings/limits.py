"""Sizes past which a configuration is refused, since its run would go on for days. Each is well above a real book's."""

MOST_LINES = 1000
MOST_LAYERS = 100
MOST_TREATIES = 500
MOST_SCENARIOS = 200

# For one line under one model: the years of all its histories together.
MOST_YEARS = 2e9
# Where every claim is drawn: the mean count of a year, and the claims of all those years, by engine.
MOST_CLAIMS_A_YEAR = 1e7
MOST_CLAIMS = {"exact": 1e12, "reference": 1e11}
