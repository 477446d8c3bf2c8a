"""What the numerics need to know about a firm: dV = b(t, V) dt + σ(t, V) dW."""

from abc import abstractmethod

from creditfilter.models.formula import Operand
from creditfilter.schema import Floats, Schema


class Diffusion(Schema):
    """A new firm model subclasses this, gives `coefficients`, and joins the `Firm` union."""

    @abstractmethod
    def coefficients(self, t: Operand, v: Floats) -> tuple[Floats, Floats]:
        """The drift b and the diffusion σ, each broadcastable against `t` and `v`.

        They are new arrays with an entry for every `v`, which callers may overwrite.
        """

    @property
    def log_coefficients(self) -> tuple[float, float] | None:
        """The drift and volatility of log V where both are constant, which has closed forms."""
        return None

    @property
    def power_law(self) -> tuple[float, float, float] | None:
        """μ, γ and β where b = μ v and σ = γ v^(β + 1), which simulation need not tabulate."""
        return None

    @property
    def uses_formulas(self) -> bool:
        return False

    @property
    def depends_on_time(self) -> bool:
        return False

    @property
    def breakpoints(self) -> tuple[float, ...]:
        """The times at which a coefficient may jump."""
        return ()

    @property
    def evaluation_work(self) -> float:
        """The work of `coefficients` at one point."""
        return 10.0

    @property
    def identity(self) -> tuple[str | float, ...]:
        """What a stored grid or table of this firm depends on."""
        return tuple(self.__dict__.values())
