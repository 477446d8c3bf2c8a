"""How far a fit can be trusted."""

import math
from collections.abc import Collection, Iterable

import numpy as np

from creditfilter.calibration.objective import Objective
from creditfilter.calibration.quotes import QuoteSet
from creditfilter.calibration.schemas import FittedParameter, Parameter
from creditfilter.calibration.space import Space
from creditfilter.models.clock import MAX_FIRM_YEARS, MAX_SPEED, MIN_SPEED
from creditfilter.models.model import Model
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.schema import Floats, Notice

_STEP = 1e-3
# A parameter is loose if it can move by this fraction of its scale, which is mostly itself.
_LOOSE = 0.1
_SCALES: dict[Parameter, float] = {"transparency": 1.0, "drift": 0.1}
_UNLIMITED = 1e3
_SLOWEST_USUAL, _FASTEST_USUAL = 0.1, 10.0

GO_ON = "The work budget ran out first: send this model back to go on, or a shorter history."
ADD_A_CLOCK = (
    "This is the closest model found, and the quotes may have a shape that it cannot take. To "
    'reprice them exactly, fit ["barrier", "drift", "uncertainty", "clock"].'
)
SEE_NEXT = "The next warning says why."
_CHECK = "check the quotes and the parameters that were not fitted."
_KEEP_TRANSPARENCY = (
    "this model ignores the share price, and its share hedge is 0. Leave `transparency` out of "
    "`fit`, and fit `drift`, `uncertainty` and `clock` in its place."
)

OTHER_MINIMA_UNCHECKED = Notice(
    code="not_identified",
    message=(
        "The quotes are repriced, but the work budget ran out in the search for other minima that "
        "fit them as well. To finish that check, send this model back as the start."
    ),
)


def describe_parameters(
    objective: Objective,
    point: Floats,
    spread_noise_bp: float,
    other_minima: Iterable[Floats],
) -> dict[Parameter, FittedParameter]:
    """Each parameter's uncertainty is the noise times the root of its entry in (JᵀJ)⁻¹, or its
    distance to another minimum if that is more."""
    space = objective.space
    values = space.values_at(point)
    spread_slopes, value_slopes = np.zeros((objective.targets.size, point.size)), np.eye(point.size)
    for index, step in enumerate(_STEP * np.eye(point.size)):
        above, below = space.clip(point + step), space.clip(point - step)
        rise = objective.coarse_spreads(above) - objective.coarse_spreads(below)
        if np.isfinite(rise).all():
            width = above[index] - below[index]
            spread_slopes[:, index] = rise / width
            value_slopes[:, index] = (space.values_at(above) - space.values_at(below)) / width
    _, strengths, directions = np.linalg.svd(spread_slopes)
    strengths = np.pad(strengths, (0, point.size - strengths.size)).clip(min=1e-30)
    moves = spread_noise_bp * np.linalg.norm(value_slopes @ directions.T / strengths, axis=1)
    for other in other_minima:
        moves = np.maximum(moves, np.abs(space.values_at(other) - values))
    return {
        name: FittedParameter(
            value=value,
            uncertainty=move if move < _UNLIMITED * _scale(name, value) else None,
            at_bound=at_bound,
        )
        for name, value, move, at_bound in zip(
            space.names, values.tolist(), moves.tolist(), space.on_bounds(point), strict=True
        )
    }


def undetermined_parameters(space: Space, point: Floats) -> dict[Parameter, FittedParameter]:
    """Under a fitted clock other values reprice the quotes too, so none has an uncertainty."""
    values = space.values_at(point).tolist()
    return {
        name: FittedParameter(value=value, uncertainty=None, at_bound=at_bound)
        for name, value, at_bound in zip(space.names, values, space.on_bounds(point), strict=True)
    }


def _scale(name: Parameter, value: float) -> float:
    return _SCALES.get(name, value)


def fit_failed(residuals: Floats, tolerance_bp: float, advice: str) -> Notice:
    worst = int(np.abs(residuals).argmax())
    return Notice(
        code="fit_failed",
        message=(
            f"The residual of quotes[{worst}] is {residuals[worst]:+.4g} bp, which is more than "
            f"the tolerance of {tolerance_bp:g} bp. {advice}"
        ),
    )


def bound_warnings(fitted: dict[Parameter, FittedParameter]) -> list[Notice]:
    return [
        Notice(
            code="fit_at_bound",
            message=(
                f"The {name} ended at {each.value:.6g}, on the edge of the range searched, so the "
                "quotes call for a value beyond it. Do not read it as an estimate; "
            )
            + (_KEEP_TRANSPARENCY if name == "transparency" and abs(each.value) < 0.01 else _CHECK),
        )
        for name, each in fitted.items()
        if each.at_bound
    ]


def identity_warnings(fitted: dict[Parameter, FittedParameter], model: Model) -> list[Notice]:
    warnings = []
    loose = [
        name
        for name, each in fitted.items()
        if each.uncertainty is None or each.uncertainty > _LOOSE * _scale(name, each.value)
    ]
    if loose:
        warnings.append(
            Notice(
                code="not_identified",
                message=f"The quotes do not pin down the {' or the '.join(loose)}: quite different "
                "values fit about as well. Add short and long maturities, or fit fewer parameters.",
            )
        )
    elif twin := _twin_volatility(fitted, model):
        warnings.append(
            Notice(
                code="not_identified",
                message="With a negative drift, the quotes do not pin down the barrier or the "
                f"volatility: a volatility of {twin:.4g}, at the same distance to default, gives "
                "the same spreads. Fit only one of the two, or start near the one you believe.",
            )
        )
    return warnings


def _twin_volatility(fitted: dict[Parameter, FittedParameter], model: Model) -> float | None:
    """A log-normal firm's spreads see σ only in the distance to default and in μ/σ − σ/2, which
    takes each of its values twice when μ < 0."""
    logs = model.firm.log_coefficients
    if logs is None or not {"barrier", "volatility"} <= fitted.keys() or "drift" in fitted:
        return None
    if model.observation.constant_drift is None or model.prior[1] > 0:
        return None
    log_drift, volatility = logs
    twin = -2 * (log_drift + volatility**2 / 2) / volatility
    is_distinct = not math.isclose(twin, volatility, rel_tol=_LOOSE)
    return twin if is_distinct and 0.01 < twin < 2 else None


def is_fastest(model: Model, piece: int) -> bool:
    """Whether the firm's time has run as far as it can by the end of this piece."""
    assert model.clock
    years = model.clock.firm_time(np.array([model.clock.tenors[piece]])).item()
    return years > 0.1 * MAX_FIRM_YEARS or model.clock.speeds[piece] >= MAX_SPEED


def out_of_reach(
    quotes: QuoteSet,
    index: int,
    model: Model,
    piece: int,
    fitted: Collection[Parameter],
    has_method: bool,
) -> Notice:
    """It advises only what the caller has not done yet."""
    assert model.clock

    def advice(*helpful: Parameter) -> str:
        unfitted = " and ".join(f"`{name}`" for name in helpful if name not in fitted)
        return f"Check the quote, and fit {unfitted} too." if unfitted else "Check the quote."

    if is_fastest(model, piece):
        why = (
            "it is too high however fast the clock (the model's time change) runs, as a firm that "
            f"drifts away from its barrier may never default. {advice('barrier', 'drift')}"
        )
    elif model.clock.speeds[piece] > MIN_SPEED:
        why = "the model's curve is too noisy there to be solved. " + (
            "Leave `method` out, or make it finer." if has_method else advice()
        )
    elif piece:
        why = (
            "it is too low even if the clock (the model's time change) stands still after the "
            "shorter quotes, which is the edge of arbitrage. Check it and the quote before it."
        )
    else:
        why = (
            "it is too low even if the clock (the model's time change) stands still, as the firm "
            f"may be at or below its barrier already. {advice('barrier')}"
        )
    return Notice(
        code="quote_unreachable",
        message=f"The {quotes.name(index)}, quotes[{index}], cannot be repriced: " + why,
    )


def extreme_speeds(model: Model, quotes: QuoteSet) -> list[Notice]:
    assert model.clock
    speeds = model.clock.speed_at(quotes.swaps.days / DAYS_PER_YEAR)
    unusual = [
        f"{speeds[index]:.2g} up to {quotes.quotes[index].maturity}"
        for index in quotes.swaps.days.argsort()
        if not _SLOWEST_USUAL <= speeds[index] <= _FASTEST_USUAL
    ]
    if not unusual:
        return []
    return [
        Notice(
            code="extreme_clock",
            message=(
                "The quotes are far from any curve shape of the structural model. To reprice "
                "them, its clock (a deterministic time change) has the speed "
                f"{', '.join(unusual)}, where 1 is calendar time. Check for a stale quote there, "
                "and trust the hedge and the other maturities less."
            ),
        )
    ]
