"""A starting model from prices and debt."""

from creditfilter import StartingModel, StartingModelRequest, build_starting_model
from creditfilter_service.operations.examples import DATES, PRICES
from creditfilter_service.operations.operation import operation
from creditfilter_service.workers.context import Context

# It runs the filter several times, and the filter's work grows as the dates to the power 1.5.
_WORK_SCALE = 2e3


@operation(
    "/v1/models",
    tag="Prices and starting models",
    examples={
        "A firm with debt of 150 a share": {
            "trajectory": {"dates": DATES, "prices": PRICES},
            "debt_per_share": 150,
            "rate": 0.03,
            "transparency": 0.8,
            "price_volatility": 0.35,
        }
    },
)
def starting_model(request: StartingModelRequest, context: Context) -> StartingModel:
    """Build a model from prices and debt per share, by the CreditGrades recipe.

    By default the barrier is half the debt, and the asset value at the last date is the share price
    plus the barrier. Send the answer's `model` with the same trajectory to `/v1/curves`. The recipe
    uses no market data, and its spreads for sound firms are far below any market's: prefer
    `/v1/assessments`.
    """
    context.expect_work(_WORK_SCALE * len(request.trajectory.prices) ** 1.5)
    return build_starting_model(request, store=context.store, max_work=context.max_work)
