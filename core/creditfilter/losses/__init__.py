"""The distribution of a book's default losses, under a market factor and sector factors.

Name i defaults within the horizon, with its own probability p, when

    √ρ Z + √(1 − ρ) ε < Φ⁻¹(p),    where    Z = √κ X + √(1 − κ) Y.

X is the market, Z the factor of the name's sector, and ε the name's own. Nothing is simulated.
`factors` puts X and Z on grids, with a transition matrix between them. Given a node of Z, a
sector's names are independent, and `recursion` adds them up one by one. `distribution` joins the
sectors and reads off the tail, and `compute` refines the grids until the error is small: start
there. This package knows nothing of firms or prices.
"""

from creditfilter.losses.compute import compute_losses
from creditfilter.losses.schemas import Losses, LossRequest

__all__ = ["LossRequest", "Losses", "compute_losses"]
