"""The coordinates that a fit moves in, and their bounds.

Spreads depend on the barrier mostly through the distance to default, log(value / barrier) over the
volatility. Moving that distance, and not the barrier itself, straightens the valley along which the
two offset each other, and keeps every trial barrier below the initial value. The drift and the
uncertainty are measured in the same unit:

    distance = log(value / barrier) / σ      its std = log_std / σ      its drift = (μ − σ²/2) / σ
"""

import copy
import itertools
import math
from collections.abc import Callable, Collection, Iterator
from typing import Self

import numpy as np

from creditfilter.calibration.schemas import Parameter
from creditfilter.errors import InvalidInputError
from creditfilter.models import parameters
from creditfilter.models.model import MAX_VALUE_OVER_BARRIER, Model
from creditfilter.schema import Floats

_DISTANCES, _DISTANCE_STDS, _DRIFTS = (0.01, 1000.0), (0.01, 100.0), (-20.0, 20.0)
_VOLATILITIES = (0.001, 5.0)
_MOST_TRANSPARENCY = 0.999
# A clock can reprice the quotes without it, so the share hedge need never be given up.
_KEPT_TRANSPARENCY = 0.5
_MOST_HEIGHT = math.log(0.1 * MAX_VALUE_OVER_BARRIER)
# Spreads have no slope in the std at 0, so a known value starts with one that is usual in markets.
_USUAL_DISTANCE_STD = 1.5
_ON_BOUND = 1e-3
_OTHER_VOLATILITY_FACTORS = (0.5, 2.0)
_OTHER_TRANSPARENCIES = (0.9, 0.2, 0.6)

_READERS: dict[Parameter, Callable[[Model], float]] = {
    "barrier": lambda model: model.barrier,
    "volatility": parameters.volatility_of,
    "drift": parameters.drift_of,
    "uncertainty": parameters.uncertainty_of,
    "transparency": parameters.transparency_of,
}


class Space:
    """A point has asinh(distance), log(volatility), asinh(drift), log(std) and transparency, or
    those that are fitted."""

    def __init__(self, model: Model, fit: Collection[str]) -> None:
        self._has_clock = "clock" in fit
        self.model = model.model_copy(update={"clock": None}) if self._has_clock else model
        self._value = model.prior[0]
        self.names: list[Parameter] = [name for name in _READERS if name in fit]
        self._volatility, self._drift = parameters.volatility_of(model), parameters.drift_of(model)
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
                return np.arcsinh([model.initial_law.mean / volatility, *_DISTANCES])
            case "volatility":
                return np.log([volatility, *_VOLATILITIES])
            case "drift":
                return np.arcsinh([self._drift / volatility - volatility / 2, *_DRIFTS])
            case "uncertainty":
                std = parameters.uncertainty_of(model) / volatility
                return np.log(
                    [std if std > _DISTANCE_STDS[0] else _USUAL_DISTANCE_STD, *_DISTANCE_STDS]
                )
            case "transparency":
                parameters.require_one_transparency(model, "fit")
                start = parameters.transparency_of(model)
                if self._has_clock:
                    most = math.copysign(_MOST_TRANSPARENCY, start)
                    return np.array([start, *sorted([_KEPT_TRANSPARENCY * start, most])])
                # A price that moves against its firm is searched for only if the start has one.
                least = -_MOST_TRANSPARENCY if start < 0 else 0.0
                return np.array([start, least, _MOST_TRANSPARENCY])

    def with_drift_at_most(self, drift: float) -> Self:
        """The same coordinates, with a lower cap on the drift of the distance to default."""
        capped = copy.copy(self)
        capped.upper = self.upper.copy()
        capped.upper[self.names.index("drift")] = math.asinh(drift)
        capped.start = capped.clip(self.start)
        return capped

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
            model = parameters.add_drift(model, drift - self._drift)
        if "uncertainty" in at:
            log_std = min(volatility * math.exp(at["uncertainty"]), parameters.MOST_UNCERTAINTY)
            model = parameters.with_uncertainty(model, log_std)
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
            "barrier": model.initial_law.mean > _MOST_HEIGHT - 1e-9,
            "uncertainty": parameters.uncertainty_of(model) >= parameters.MOST_UNCERTAINTY,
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
