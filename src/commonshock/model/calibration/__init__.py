"""From a line's experience to its model: the count distribution, c, b and the underlying claim Z.

The way in is `line_calibration.calibrate`. `Stated` holds what the user decides, and the rest is fitted in two steps:

1. `point_estimates` fits the counts and c, and then estimates b. Each estimator is declared once, in `estimators`.
2. `severity_choice` finds the first family in which Z and b reproduce the claims. `underlying` solves for them.

`frequency_fits` and `severity_fits` fit every family, for comparison and to rank the families by AIC.
"""
