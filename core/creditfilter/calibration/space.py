"""The coordinates that a fit moves in, and their bounds.

Spreads depend on the barrier mostly through the distance to default, log(value / barrier) over the
volatility. Moving that distance, and not the barrier itself, straightens the valley along which the
two offset each other, and keeps every trial barrier below the initial value. The drift and the
uncertainty are measured in the same unit:

    centre = log(value / barrier) / σ      width = log_std / σ      pull = (μ − σ²/2) / σ
"""

import itertools
import math
from collections.abc import Callable, Collection, Iterator

import numpy as np

from creditfilter.calibration import changes
from creditfilter.calibration.schemas import Parameter
from creditfilter.errors import InvalidInputError
from creditfilter.instruments import parameters
from creditfilter.models.model import MAX_VALUE_OVER_BARRIER, Model
from creditfilter.schema import Floats

_CENTRES, _WIDTHS, _PULLS = (0.01, 1000.0), (0.01, 100.0), (-20.0, 20.0)
_VOLATILITIES = (0.001, 5.0)
_MOST_TRANSPARENCY = 0.999
# A clock can reprice the quotes without it, so the share hedge need never be given up.
_KEPT_TRANSPARENCY = 0.5
_MOST_HEIGHT = math.log(0.1 * MAX_VALUE_OVER_BARRIER)
# Spreads have no slope in the width at 0, so a known value starts with a width usual in markets.
_USUAL_WIDTH = 1.5
_ON_BOUND = 1e-3
_OTHER_VOLATILITY_FACTORS = (0.5, 2.0)
_OTHER_TRANSPARENCIES = (0.9, 0.2, 0.6)

_READERS: dict[Parameter, Callable[[Model], float]] = {
    "barrier": lambda model: model.barrier,
    "volatility": parameters.volatility_of,
    "drift": changes.drift_of,
    "uncertainty": changes.uncertainty_of,
    "transparency": parameters.transparency_of,
}


class Space:
    """A point has asinh(centre), log(volatility), asinh(pull), log(width) and transparency, or
    those that are fitted."""

    def __init__(self, model: Model, fit: Collection[str]) -> None:
        self.model, self._value = model, model.prior[0]
        self._has_clock = "clock" in fit
        self.names: list[Parameter] = [name for name in _READERS if name in fit]
        self._volatility, self._drift = parameters.volatility_of(model), changes.drift_of(model)
        if not 0 < self._volatility < math.inf:
            raise InvalidInputError(
                "model.firm",
                f"its volatility at the initial value is {self._volatility:g}; it must be finite "
                "and above 0",
            )
        if "drift" in fit and not math.isfinite(self._drift):
            raise InvalidInputError(
                "model.firm.drift", f"at the initial value it is {self._drift:g}; it must be finite"
            )
        ranges = np.array([self._start_and_bounds(name) for name in self.names]).reshape(-1, 3)
        start, self.lower, self.upper = ranges.T
        self.start = self.clip(start)

    def _start_and_bounds(self, name: Parameter) -> Floats:
        model, volatility = self.model, self._volatility
        match name:
            case "barrier":
                return np.arcsinh([model.initial_law.centre / volatility, *_CENTRES])
            case "volatility":
                return np.log([volatility, *_VOLATILITIES])
            case "drift":
                return np.arcsinh([self._drift / volatility - volatility / 2, *_PULLS])
            case "uncertainty":
                width = changes.uncertainty_of(model) / volatility
                return np.log([width if width > _WIDTHS[0] else _USUAL_WIDTH, *_WIDTHS])
            case "transparency":
                parameters.require_one_transparency(model, "fit")
                start = parameters.transparency_of(model)
                if self._has_clock:
                    most = math.copysign(_MOST_TRANSPARENCY, start)
                    return np.array([start, *sorted([_KEPT_TRANSPARENCY * start, most])])
                # A price that moves against its firm is searched for only if the start has one.
                least = -_MOST_TRANSPARENCY if start < 0 else 0.0
                return np.array([start, least, _MOST_TRANSPARENCY])

    def clip(self, point: Floats) -> Floats:
        return np.clip(point, self.lower, self.upper)

    def model_at(self, point: Floats) -> Model:
        """Raises `ValueError` where there is no valid model."""
        model, volatility = self.model, self._volatility
        at = dict(zip(self.names, point.tolist(), strict=True))
        if "volatility" in at:
            volatility = math.exp(at["volatility"])
            model = parameters.scale_volatility(model, volatility / self._volatility)
        if "barrier" in at:
            height = min(volatility * math.sinh(at["barrier"]), _MOST_HEIGHT)
            model = parameters.changed(model, barrier=self._value * math.exp(-height))
        if "drift" in at:
            drift = volatility * (math.sinh(at["drift"]) + volatility / 2)
            model = changes.add_drift(model, drift - self._drift)
        if "uncertainty" in at:
            log_std = min(volatility * math.exp(at["uncertainty"]), changes.MOST_UNCERTAINTY)
            model = changes.with_uncertainty(model, log_std)
        if "transparency" in at:
            model = parameters.with_transparency(model, at["transparency"])
        return model

    def answer_at(self, point: Floats) -> Model:
        """The model where a fit has ended, which must be valid."""
        try:
            return self.model_at(point)
        except ValueError:
            raise InvalidInputError(
                "model",
                "no model near it is within the limits; shorten its formula, or choose a money "
                "unit and a volatility of more usual sizes",
            ) from None

    def values_at(self, point: Floats) -> Floats:
        """The parameters themselves, in the order of `names`."""
        model = self.model_at(point)
        return np.array([_READERS[name](model) for name in self.names])

    def on_bounds(self, point: Floats) -> list[bool]:
        model = self.model_at(point)
        is_capped = {
            "barrier": model.initial_law.centre > _MOST_HEIGHT - 1e-9,
            "uncertainty": changes.uncertainty_of(model) >= changes.MOST_UNCERTAINTY,
        }
        room = np.minimum(point - self.lower, self.upper - point).tolist()
        return [
            left < _ON_BOUND or is_capped.get(name, False)
            for name, left in zip(self.names, room, strict=True)
        ]

    def starts(self) -> Iterator[Floats]:
        """The caller's start, then others around it."""
        yield self.start
        choices = []
        for name, start in zip(self.names, self.start, strict=True):
            others = {
                "barrier": np.arcsinh([2.0]),
                "volatility": start + np.log(_OTHER_VOLATILITY_FACTORS),
                "transparency": np.array(_OTHER_TRANSPARENCIES),
            }
            choices.append(others.get(name, np.array([start])))
        for point in itertools.product(*choices):
            yield self.clip(np.array(point))
