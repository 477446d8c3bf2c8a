"""Fitting the assessment to a market's data, and scoring it there. See docs/validation.md.

`market` reads a folder of cases and prices. `fit` turns one into coefficients, by way of
`spread_fits`, `shapes`, `fading` and `outcome_fits`. `backtest` refits on each of the `splits`,
asks the product about the cases that were left out, and scores its answers beside the `baselines`.
"""
