from typing import Literal

import numpy as np
from pydantic import Field

from creditfilter.models.diffusion import Diffusion
from creditfilter.models.formula import Operand
from creditfilter.schema import Floats, Number, Positive


class CEV(Diffusion):
    """Constant elasticity of variance: dV = V (drift dt + gamma V^beta dW), absorbed at 0."""

    type: Literal["cev"] = "cev"
    """Selects this model."""
    drift: Number = Field(ge=-100, le=100)
    """μ: the expected return of the asset value, continuous and per year (0.03 is 3%)."""
    gamma: Positive
    """γ: the scale of volatility, in money^(−beta) per √year. The volatility at a value v is
    gamma × v^beta."""
    beta: Number = Field(ge=-20, le=20)
    """β: the elasticity, with no unit. Below 0, volatility rises as the asset value falls."""

    def coefficients(self, t: Operand, v: Floats) -> tuple[Floats, Floats]:
        with np.errstate(over="ignore", divide="ignore"):
            return self.drift * v, self.gamma * v ** (self.beta + 1)

    @property
    def power_law(self) -> tuple[float, float, float]:
        return self.drift, self.gamma, self.beta
