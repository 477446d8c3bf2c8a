"""The parameters that prices cannot tell, read from any model and changed in it.

Each change raises `ValueError` if it leads to no valid model.
"""

import math
from typing import Any, TypeVar

import numpy as np

from creditfilter.errors import InvalidInputError
from creditfilter.models.black_scholes import BlackScholes
from creditfilter.models.cev import CEV
from creditfilter.models.custom import CustomFirm
from creditfilter.models.model import Firm, Model, UncertainValue
from creditfilter.schema import Schema

MOST_UNCERTAINTY = 3.0

Record = TypeVar("Record", bound=Schema)


def changed(record: Record, **fields: Any) -> Record:
    """A copy that is validated, unlike that of `model_copy`."""
    return type(record)(**dict(record) | fields)


def volatility_of(model: Model) -> float:
    """The firm's volatility at the first observation and its initial value, per √year."""
    value = model.prior[0]
    return model.firm.coefficients(0.0, np.array([value]))[1].item() / value


def scale_volatility(model: Model, factor: float) -> Model:
    """Multiply σ(t, v) by `factor` at all times and values."""
    firm: Firm = model.firm
    if isinstance(firm, BlackScholes):
        firm = changed(firm, volatility=factor * firm.volatility)
    elif isinstance(firm, CEV):
        firm = changed(firm, gamma=factor * firm.gamma)
    elif isinstance(firm.diffusion, str):
        firm = changed(firm, diffusion=f"{float(factor)!r} * ({firm.diffusion})")
    else:
        firm = changed(firm, diffusion=factor * firm.diffusion)
    return changed(model, firm=firm)


def transparency_of(model: Model) -> float:
    """ν/√(ν² + δ²): the correlation between the price's shocks and the firm's."""
    loading, noise = model.observation.initial_volatilities
    return loading / math.hypot(loading, noise)


def with_transparency(model: Model, transparency: float) -> Model:
    """Split the same total price volatility in another way."""
    total = math.hypot(*model.observation.initial_volatilities)
    loading, noise = total * transparency, total * math.sqrt(1 - transparency**2)
    return changed(model, observation=changed(model.observation, loading=loading, noise=noise))


def require_one_transparency(model: Model, field: str) -> None:
    if model.observation.depends_on_time:
        raise InvalidInputError(
            field,
            "this model has no single transparency (equity-asset correlation), as its `loading` "
            "or `noise` varies with time; make both constant, or list only the others in "
            f"`{field}`",
        )


def drift_of(model: Model) -> float:
    """The firm's expected return at the model's date and its initial value, per year."""
    value = model.prior[0]
    return model.firm.coefficients(0.0, np.array([value]))[0].item() / value


def add_drift(model: Model, rate: float) -> Model:
    """Add `rate` × v to b(t, v) at all times and values."""
    firm: Firm = model.firm
    if isinstance(firm, CustomFirm):
        sign = "-" if rate < 0 else "+"
        firm = changed(firm, drift=f"({firm.drift}) {sign} {abs(rate)!r} * v")
    else:
        firm = changed(firm, drift=firm.drift + rate)
    return changed(model, firm=firm)


def uncertainty_of(model: Model) -> float:
    """The standard deviation of the initial value's logarithm."""
    return model.prior[1]


def with_uncertainty(model: Model, log_std: float) -> Model:
    """A known value becomes that of a survivor, so that short spreads stay finite."""
    value = model.initial_value
    survived = value.survived if isinstance(value, UncertainValue) else True
    law = UncertainValue(median=model.prior[0], log_std=log_std, survived=survived)
    return changed(model, initial_value=law)
