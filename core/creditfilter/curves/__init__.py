"""Survival curves: from a model and its prices to spreads, with error bars.

Survival to a tenor u is F(u, v), that of a firm whose value v is known, averaged over the posterior
of v. `default_method` and `paper_method` each do that in one short function: start there.
`refinement` repeats the first until it meets the tolerance, and `comparison` measures the second
against it. `compute` and `hazards` are the entry points, for results and for plain arrays.

Pricers take a dated `CreditCurve`, which `model_curves` makes from a model.
"""
