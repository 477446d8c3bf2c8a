from typing import Literal

from pydantic import Field

from creditfilter.models.diffusion import Diffusion
from creditfilter.models.formula import Operand
from creditfilter.schema import Floats, Number


class BlackScholes(Diffusion):
    """A log-normal asset value: dV = V (drift dt + volatility dW)."""

    type: Literal["black_scholes"] = "black_scholes"
    """Selects this model."""
    drift: Number = Field(ge=-100, le=100)
    """μ: the expected return of the asset value, continuous and per year (0.03 is 3%)."""
    volatility: Number = Field(ge=1e-6, le=100)
    """σ: the annualised volatility of the asset value (0.05 is 5%)."""

    def coefficients(self, t: Operand, v: Floats) -> tuple[Floats, Floats]:
        return self.drift * v, self.volatility * v

    @property
    def log_coefficients(self) -> tuple[float, float]:
        return self.drift - 0.5 * self.volatility**2, self.volatility
