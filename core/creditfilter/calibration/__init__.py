"""From quotes to a credit curve, or to a model that reprices them.

With no model, `bootstrap` finds a flat hazard rate between each two maturities.

A firm's curve has a level and a shape, set by its distance to default, how uncertain that is, and
its drift. Those explain most of a real curve. A clock, which is a deterministic change of the
firm's time, explains the rest exactly. Start with `exact`, which fits the two in turn. `marking`
calls it for an assessment, and `fit` for `calibrate`, which without a clock is `least_squares`.
"""

from creditfilter.budget import DEFAULT_MAX_WORK
from creditfilter.calibration.schemas import Calibration, CalibrationRequest
from creditfilter.store import Store

__all__ = ["Calibration", "CalibrationRequest", "calibrate"]


def calibrate(
    request: CalibrationRequest, *, store: Store | None = None, max_work: float = DEFAULT_MAX_WORK
) -> Calibration:
    """The model that reprices the quotes; without `clock` in `fit`, the closest by least squares.

    A fit that fails, ends on a bound or is not pinned down is returned with a warning. Only the
    fitted model's tables go to `store`. Raises `InvalidInputError` for a request that cannot be
    answered, and its subclass `WorkBudgetError` if `max_work` does not allow a search to start.
    """
    # Only a process that calibrates pays for loading QuantLib.
    from creditfilter.calibration.fit import fit_quotes

    return fit_quotes(request, store, max_work)
