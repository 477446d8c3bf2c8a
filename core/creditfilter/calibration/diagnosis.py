"""How far a fit can be trusted."""

import math
from collections.abc import Iterable

import numpy as np

from creditfilter.calibration.objective import Objective
from creditfilter.calibration.schemas import FittedParameter, Parameter
from creditfilter.models.model import Model
from creditfilter.schema import Floats, Notice

_STEP = 1e-3
# A parameter is loose if it can move by this fraction of itself; transparency, by this amount.
_LOOSE = 0.1
_UNLIMITED = 1e3

RIVALS_UNCHECKED = Notice(
    code="not_identified",
    message="The quotes are met, but the work budget ran out while looking for other parameters "
    "that meet them too. To finish that check, send this model back as the start.",
)


def describe_parameters(
    objective: Objective,
    point: Floats,
    spread_noise_bp: float,
    rivals: Iterable[Floats],
) -> dict[Parameter, FittedParameter]:
    """Each parameter's uncertainty is the noise times the root of its entry in (JᵀJ)⁻¹, or its
    distance to a rival if that is more."""
    space = objective.space
    values = space.values_at(point)
    spread_slopes, value_slopes = np.zeros((objective.quotes.size, point.size)), np.eye(point.size)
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
    for rival in rivals:
        moves = np.maximum(moves, np.abs(space.values_at(rival) - values))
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


def _scale(name: Parameter, value: float) -> float:
    return 1.0 if name == "transparency" else value


def fit_failed(residuals: Floats, tolerance_bp: float, *, ran_out_of_work: bool) -> Notice:
    worst = int(np.abs(residuals).argmax())
    advice = (
        "The work budget ran out first: send this model back to go on, or a shorter history."
        if ran_out_of_work
        else "This is the closest model found, and the quotes may have a shape that it cannot "
        "take. Fit more parameters, check the quotes and the drifts, or raise `tolerance_bp`."
    )
    return Notice(
        code="fit_failed",
        message=f"The model misses quotes[{worst}] by {residuals[worst]:+.4g} bp, which is more "
        f"than the tolerance of {tolerance_bp:g} bp. {advice}",
    )


def parameter_warnings(fitted: dict[Parameter, FittedParameter], model: Model) -> list[Notice]:
    warnings = [
        Notice(
            code="fit_at_bound",
            message=f"The {name} ended at {each.value:.6g}, on the edge of the range searched, so "
            "the quotes ask for more than it can give. Do not read it as an estimate; check the "
            "quotes and the parameters that were not fitted.",
        )
        for name, each in fitted.items()
        if each.at_bound
    ]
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
    if logs is None or not {"barrier", "volatility"} <= fitted.keys():
        return None
    if model.observation.constant_drift is None or model.prior[1] > 0:
        return None
    log_drift, volatility = logs
    twin = -2 * (log_drift + volatility**2 / 2) / volatility
    is_distinct = not math.isclose(twin, volatility, rel_tol=_LOOSE)
    return twin if is_distinct and 0.01 < twin < 2 else None
