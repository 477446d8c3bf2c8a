"""What the filter is given."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from creditfilter.filtering.posterior import ABSORBED, GridPosterior
from creditfilter.models.formula import parse_formula
from creditfilter.models.model import Model
from creditfilter.schema import Floats


@dataclass
class FilterInputs:
    model: Model
    times: Floats
    """Years since the first observation, ascending."""
    log_returns: Floats
    alive: bool
    """Whether the firm is known to have survived to the last observation."""
    shared_passes: dict[Any, Any] | None = None
    """Where runs that differ only in the last return keep their passes up to the date before."""

    def __post_init__(self) -> None:
        self.initial_law = self.model.initial_law
        self.initial_height = self.initial_law.mean

    @property
    def is_gaussian(self) -> bool:
        """Whether a step is exactly Gaussian in log V, so that time steps cost no accuracy."""
        model = self.model
        return model.firm.log_coefficients is not None and model.observation.constants is not None

    def after_move(self, posterior: GridPosterior, time: float, move: float) -> GridPosterior:
        """The posterior after a small positive log return, an instant later.

        In an instant, the firm's own shock is the share ν / (ν² + δ²) of the return.
        """
        model, seen = self.model, self.model.observation
        loading, noise = (float(parse_formula(x)(time, 0.0)) for x in (seen.loading, seen.noise))
        heights = posterior.heights.copy()
        moving = heights > ABSORBED
        values = model.barrier * np.exp(heights[moving])
        volatility = np.nan_to_num(model.firm.coefficients(time, values)[1] / values)
        heights[moving] += move * loading / (loading**2 + noise**2) * volatility
        return replace(posterior, heights=np.maximum.accumulate(heights))
