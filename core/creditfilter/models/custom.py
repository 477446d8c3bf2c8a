from typing import Literal

from creditfilter.models.diffusion import Diffusion
from creditfilter.models.formula import Formula, FormulaInBoth, Operand, parse_formula
from creditfilter.schema import Floats


class CustomFirm(Diffusion):
    """An asset value that follows any diffusion dV = drift dt + diffusion dW, absorbed at 0.

    A formula uses numbers, `+ - * / ^`, brackets, `sqrt`, `exp`, `log`, `abs`, `tanh`, `sin`,
    `cos`, `min`, `max`, `pow` and `piecewise(t, value, time, value, ...)`. `t` is in years since
    the model's date and `v` is the asset value.
    """

    type: Literal["custom"] = "custom"
    """Selects this model."""
    drift: FormulaInBoth
    """b(t, v), in money per year, such as `0.5 * (90 - v)`."""
    diffusion: FormulaInBoth
    """σ(t, v), in money per √year, such as `0.05 * v`. It must be above 0 at every asset value that
    can be reached."""

    @property
    def _formulas(self) -> tuple[Formula, Formula]:
        return parse_formula(self.drift), parse_formula(self.diffusion)

    def coefficients(self, t: Operand, v: Floats) -> tuple[Floats, Floats]:
        drift, diffusion = self._formulas
        return drift(t, v), diffusion(t, v)

    @property
    def uses_formulas(self) -> bool:
        return True

    @property
    def depends_on_time(self) -> bool:
        return any("t" in formula.variables for formula in self._formulas)

    @property
    def breakpoints(self) -> tuple[float, ...]:
        return tuple(sorted({time for formula in self._formulas for time in formula.breakpoints}))

    @property
    def evaluation_work(self) -> float:
        return 3.0 * sum(formula.size for formula in self._formulas)

    @property
    def identity(self) -> tuple[str, ...]:
        return (self.type, *(formula.canonical for formula in self._formulas))
