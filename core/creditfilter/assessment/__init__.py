"""From a firm's prices and balance sheet to a dated model that agrees with real markets.

The engine is exact, but prices cannot tell it how far a firm is from default. That comes from fits
to markets. All that is known of a firm (`firm_history`, and `quoted_firm`) gives one estimate of
its 5Y spread, its rating and its chance of bankruptcy: read `estimates.estimate_credit` first. The
spread and the chance each pick a model out of a `curve_family` that is ordered from safe to
distressed. `outlooks` does that for many firms or dates at once, on a `family_table` that the
engine has priced, and `assessor` makes one firm's answer of it.
"""

from creditfilter.assessment.coefficients import Coefficients, load_coefficients
from creditfilter.assessment.requests import AssessmentRequest
from creditfilter.assessment.results import Assessment
from creditfilter.budget import DEFAULT_MAX_WORK, Budget
from creditfilter.store import Store

__all__ = ["Assessment", "AssessmentRequest", "Coefficients", "assess", "load_coefficients"]


def assess(
    request: AssessmentRequest,
    *,
    store: Store | None = None,
    max_work: float = DEFAULT_MAX_WORK,
    coefficients: Coefficients | None = None,
) -> Assessment:
    """A firm's CDS curve with its 80% prediction interval, its PDs and its implied rating.

    `coefficients`, from `load_coefficients`, take the place of the package's own. Raises
    `InvalidInputError` for a request that cannot be answered, and its subclass `WorkBudgetError`
    for more work than `max_work`.
    """
    # Only a process that prices a swap pays for loading QuantLib.
    from creditfilter.assessment.assessor import Assessor

    return Assessor(request, coefficients or load_coefficients(), store, Budget(max_work)).assess()
