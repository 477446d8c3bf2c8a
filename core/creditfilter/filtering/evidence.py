"""What the filter is given."""

import math
from dataclasses import dataclass

from creditfilter.models.model import Model
from creditfilter.schema import Floats


@dataclass
class Evidence:
    model: Model
    times: Floats
    """Years since the first observation, ascending."""
    log_returns: Floats
    alive: bool
    """Whether the firm is known to have survived to the last observation."""

    @property
    def initial_height(self) -> float:
        return math.log(self.model.prior[0] / self.model.barrier)

    @property
    def is_gaussian(self) -> bool:
        """Whether a step is exactly Gaussian in log V, so that time steps cost no accuracy."""
        model = self.model
        return model.firm.log_coefficients is not None and model.observation.constants is not None
