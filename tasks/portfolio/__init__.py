"""The whole book: what its lines share, their joint years, and the capital that they need.

`share` decides the shared shocks. `simulate` then makes each model's joint years once, and hands them to all that is
computed from them: the rows of `capital` and `correlations`, the `tail_checks`, the treaties and the risk factors.
"""
