"""How finely one pass of the uniform filter works."""

from typing import NamedTuple

# The pass that measures the error has this share of the nodes, and prunes this much sooner.
_COARSENING = 0.7
DEPTH_MARGIN = 10.0
# The last integral converges exponentially, so its nodes can be this much further apart.
LANDING_SPACING = 1.5


class Resolution(NamedTuple):
    density: float
    """Nodes per standard deviation of a step."""
    substeps: int
    depth: float
    """Nodes whose mass is under exp(−depth) of the peak are dropped."""

    def coarser(self) -> "Resolution":
        return Resolution(_COARSENING * self.density, self.substeps, self.depth - DEPTH_MARGIN)


FIRST_DENSITY, FIRST_DEPTH = 3.0, 48.0
