"""How finely one pass of the uniform filter works."""

from typing import NamedTuple

# The pass that measures the error has this share of the nodes, and prunes this much sooner.
_COARSENING = 0.7
DEPTH_MARGIN = 16.0
# The last integral converges exponentially, so its nodes can be this much further apart.
QUADRATURE_SPACING = 1.5


class Resolution(NamedTuple):
    density: float
    """Nodes per standard deviation of a step."""
    substeps: int
    depth: float
    """Nodes whose mass is under exp(−depth) of the peak are dropped."""

    def coarser(self) -> "Resolution":
        return Resolution(_COARSENING * self.density, self.substeps, self.depth - DEPTH_MARGIN)


FIRST_DEPTH = 48.0


def first_density(dates: int) -> float:
    """Where refinement starts. The grid's error arises within a step of the barrier, and the more
    dates there are, the less of the posterior lies so near."""
    return 3.0 if dates <= 200 else 2.0 if dates <= 4000 else 1.5
