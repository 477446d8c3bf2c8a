"""Fitting a model's barrier, volatility and transparency to credit default swap quotes."""

from creditfilter.budget import DEFAULT_MAX_WORK
from creditfilter.calibration.schemas import Calibration, CalibrationRequest
from creditfilter.store import Store

__all__ = ["Calibration", "CalibrationRequest", "calibrate"]


def calibrate(
    request: CalibrationRequest, *, store: Store | None = None, max_work: float = DEFAULT_MAX_WORK
) -> Calibration:
    """The model whose par spreads are closest to the quotes, in least squares.

    A fit that fails, ends on a bound or is not pinned down is returned with a warning. Only the
    fitted model's tables go to `store`. Raises `InvalidInputError` for a request that cannot be
    answered, and its subclass `WorkBudgetError` if `max_work` does not allow a search to start.
    """
    # Only a process that calibrates pays for loading QuantLib.
    from creditfilter.calibration.fit import fit_quotes

    return fit_quotes(request, store, max_work)
