"""What is assumed about a firm and its price.

    dV   = b(t, V) dt + σ(t, V) dW             the firm's value, which nobody sees
    dS/S = ψ(V) dt + ν(t) dW + δ(t) dW̄         its price, seen along a `trajectory`

The firm defaults when V first falls to a barrier. Start with `model`, which joins a `diffusion`,
an `observation` and an initial value. Nothing here computes a probability.
"""
