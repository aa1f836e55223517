"""A line's annual loss without simulation, by methods that are independent of the engines and so check them.

`exact_moments.exact_moments` gives each layer's mean and variance by quadrature. `fft.aggregate_distribution` gives
its VaR, TVaR and distribution function. `fft` chooses the grids and judges their error; `fft_grid` computes one grid,
from the claim of `fft_claim` and the shocks of `fft_shocks`.
"""
