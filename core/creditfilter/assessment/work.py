"""The rough work of an assessment, known without loading QuantLib. See `budget` for the unit."""

from creditfilter.assessment.requests import AssessmentRequest

LESS_WORK = "send fewer dates or maturities, or later quotes"

_DAY, _MATURITY, _PRICE, _MARKING = 1e6, 5e4, 500.0, 2e7
# The filter's work grows as the number of prices to the power 1.5.
_FILTERING = 200.0
# It runs once from the quotes, and about three times more to meet the estimate.
_FILTER_RUNS = 4


def estimate_assessment_work(request: AssessmentRequest) -> float:
    dates = request.trajectory.dates or []
    work = (len(dates) if request.history else 1) * (_DAY + _MATURITY * len(request.maturities))
    if request.quotes:
        since = sum(day > request.quotes_date for day in dates) if request.quotes_date else 0
        runs = _FILTER_RUNS * (1 + since / 2 * request.history)
        work += _MARKING + runs * _FILTERING * since**1.5
    return work + _PRICE * len(dates)
