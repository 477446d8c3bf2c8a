"""Quantization: a few nodes that stand for all the values that a firm can have.

`uniform` nodes are evenly spaced in the `coordinate` where volatility is 1, and follow the
posterior. `quadratic` ones are the paper's: nearest to the firm's value in mean square, and laid
out before any price is seen. Start with `coordinate`.
"""
