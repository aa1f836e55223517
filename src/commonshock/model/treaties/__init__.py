"""Reinsurance terms, and what they make of simulated years.

No treaty ever sees a single claim. Its wording is turned into a formula on each line's annual losses to a few
per-claim layers, which the engines simulate anyway. Start at `programme.price_programme`. On the way there:

- `terms` has the layer, the share and the corridor, as piecewise linear functions.
- `covers` applies them in their order, and gives what each treaty pays as a formula (`amounts`).
- `overlaps` says which treaties can be held together, and `totals` evaluates the formulas on given years.
- `cash_flows` adds premiums and commissions, and `metrics` gives the price and the risk.

`burning_cost` applies the same formulas to the observed years.
"""

from commonshock.model.treaties.layered_total import heckman_meyers

__all__ = ["heckman_meyers"]
