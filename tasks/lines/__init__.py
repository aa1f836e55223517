"""The study of each line by itself, a module for each stage. `chain` has their order, and is the place to start.

`claims` fetches the line's claims. `fit` tries every family, `calibrate` finds c, b and Z, and `assess` says how sure
they are. `simulate` then gives each layer's CV under each model; `backtest` tries the models on years left out; and
`chart_data` has what the report draws. `forecast` gives the plan year, `forecast_test` tries every model on years that
it has not seen, and `judge` gives the verdict. One `record` of the line passes through them all.

`side_by_side` takes each line's chain from the cache, or runs it on a free core or on the `cluster`.
"""
