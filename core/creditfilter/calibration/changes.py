"""The drift and the uncertainty of any model: read from it, and changed in it.

`instruments.parameters` does the same for the parameters that a valuation bumps. Each change raises
`ValueError` if it leads to no valid model.
"""

import numpy as np

from creditfilter.instruments.parameters import changed
from creditfilter.models.custom import CustomFirm
from creditfilter.models.model import Firm, Model, UncertainValue

MOST_UNCERTAINTY = 3.0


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
