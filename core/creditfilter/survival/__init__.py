"""F(u, v): the chance that a firm now worth v stays above its barrier for u years.

F depends on no price, so it is kept as a table by tenor and by height, log(v / barrier). It comes
from `closed_form` for Black-Scholes, and from `pde` or the paper's `monte_carlo` for any firm.
Start with `closed_form`; `table` then averages F over a posterior.
"""
