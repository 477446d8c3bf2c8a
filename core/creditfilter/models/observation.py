from pydantic import field_validator

from creditfilter.models.formula import FormulaInTime, FormulaInValue, parse_formula
from creditfilter.schema import Schema

MIN_NOISE = 1e-8
MAX_COEFFICIENT = 100.0


class Observation(Schema):
    """The share price: dS/S = drift dt + loading dW + noise dW̄.

    W also drives the asset value, and W̄ is independent of it. The equity–asset correlation, which
    other fields call `transparency`, is loading / √(loading² + noise²). Each field here is a number
    or a formula.
    """

    drift: FormulaInValue
    """ψ(v): the price's expected return, continuous and per year. A formula may use `v`."""
    loading: FormulaInTime
    """ν(t): the part of the price's volatility that comes from shocks to the asset value,
    annualised. A formula may use `t`."""
    noise: FormulaInTime
    """δ(t): the part of the price's volatility that is independent of the asset value, annualised.
    It must be above 0. A formula may use `t`."""

    @field_validator("noise")
    @classmethod
    def _noise_is_positive(cls, noise: float | str) -> float | str:
        constant = _constant(noise)
        if constant is not None and constant < MIN_NOISE:
            raise ValueError(
                f"noise must be above 0 (at least {MIN_NOISE:g}); for a firm whose asset value is "
                "known exactly, use the full-information curve, POST /v1/curves/full-information"
            )
        return noise

    @field_validator("drift", "loading", "noise")
    @classmethod
    def _is_a_rate(cls, source: float | str) -> float | str:
        if abs(_constant(source) or 0.0) > MAX_COEFFICIENT:
            raise ValueError(
                f"its size must be at most {MAX_COEFFICIENT:g}; send a fraction, as in 0.2 for 20%"
            )
        return source

    @property
    def constants(self) -> tuple[float, float, float] | None:
        """Drift, loading and noise, where none of them varies."""
        drift, loading, noise = (
            _constant(self.drift),
            _constant(self.loading),
            _constant(self.noise),
        )
        if drift is None or loading is None or noise is None:
            return None
        return drift, loading, noise

    @property
    def constant_drift(self) -> float | None:
        return _constant(self.drift)

    @property
    def initial_volatilities(self) -> tuple[float, float]:
        """The loading and the noise at t = 0."""
        return _at_origin(self.loading), _at_origin(self.noise)

    @property
    def depends_on_time(self) -> bool:
        return _constant(self.loading) is None or _constant(self.noise) is None

    @property
    def breakpoints(self) -> tuple[float, ...]:
        return parse_formula(self.loading).breakpoints + parse_formula(self.noise).breakpoints


def _constant(source: float | str) -> float | None:
    if not isinstance(source, str):
        return source
    return None if parse_formula(source).variables else _at_origin(source)


def _at_origin(source: float | str) -> float:
    return float(parse_formula(source)(0.0, 0.0)) if isinstance(source, str) else source


UNINFORMATIVE = Observation(drift=0.0, loading=0.0, noise=1.0)
"""A price that says nothing of the firm. Before any return is seen, every price gives this one's
curve."""
