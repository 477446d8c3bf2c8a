"""The filter: the posterior law of the firm's value, given the prices so far.

The prior is a set of masses on nodes. Each price moves them by the transition density, weighs them
by its likelihood, and removes the paths that touched the barrier.

Start with `uniform_filter`, the default. It takes `gaussian` steps for Black-Scholes, which are
convolutions, and otherwise `general` ones, whose density is in `transition`, and for steps that
recur, in a `transition_matrix`. It runs a main, a coarse and a rough pass, whose differences
measure its error. `quantized` is the paper's filter.
"""
