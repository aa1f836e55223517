"""Dependence through risk factors, after SCOR: a second way to join the lines, beside the common shock.

Each line spreads a weight of 1 over factors such as inflation or windstorm, and lines with a factor in common have
their bad years together. A line keeps its own simulated years; only their order changes.

Start at `dependence.GammaSplit`, which gives that order. `weights` estimates the weights, `profiles` says how far each
factor reaches, and `portfolios` gives years to a portfolio that has no claims model. `exceedance` and `allocation`
measure the result.
"""
