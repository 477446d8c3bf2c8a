"""The coordinates that the search moves in, and their bounds.

Spreads depend on the barrier mostly through the distance to default, log(value / barrier) over the
volatility. Searching in that distance, and not in the barrier itself, straightens the valley along
which the two offset each other, and keeps every trial barrier below the initial value.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import get_args

import numpy as np

from creditfilter.calibration.schemas import Parameter
from creditfilter.errors import InvalidInputError
from creditfilter.instruments import parameters
from creditfilter.models.model import MAX_VALUE_OVER_BARRIER, Model
from creditfilter.schema import Floats

_DISTANCES = (0.01, 1000.0)
_VOLATILITIES = (0.001, 5.0)
_MOST_TRANSPARENCY = 0.999
_MOST_HEIGHT = math.log(0.1 * MAX_VALUE_OVER_BARRIER)
_ON_BOUND = 1e-3
_OTHER_VOLATILITY_FACTORS = (0.5, 2.0)
_OTHER_TRANSPARENCIES = (0.9, 0.2, 0.6)


class Space:
    """A point has asinh(distance), log(volatility) and transparency, or those that are fitted."""

    def __init__(self, model: Model, fit: Sequence[Parameter]) -> None:
        self._model, self._value = model, model.prior[0]
        self.names: list[Parameter] = [name for name in get_args(Parameter) if name in fit]
        if "transparency" in fit:
            parameters.require_one_transparency(model, "fit")
        self._volatility = parameters.volatility_of(model)
        if not 0 < self._volatility < math.inf:
            raise InvalidInputError(
                "model.firm",
                f"its volatility at the initial value is {self._volatility:g}; it must be finite "
                "and above 0",
            )
        transparency = parameters.transparency_of(model) if "transparency" in fit else 0.0
        distance = math.log(self._value / model.barrier) / self._volatility
        # A price that moves against its firm is searched for only if the start has one.
        least_transparency = -_MOST_TRANSPARENCY if transparency < 0 else 0.0
        ranges = {
            "barrier": np.arcsinh([distance, *_DISTANCES]),
            "volatility": np.log([self._volatility, *_VOLATILITIES]),
            "transparency": np.array([transparency, least_transparency, _MOST_TRANSPARENCY]),
        }
        start, self.lower, self.upper = np.array([ranges[name] for name in self.names]).T
        self.start = self.clip(start)

    def clip(self, point: Floats) -> Floats:
        return np.clip(point, self.lower, self.upper)

    def model_at(self, point: Floats) -> Model:
        """Raises `ValueError` where there is no valid model."""
        model, volatility = self._model, self._volatility
        at = dict(zip(self.names, point.tolist(), strict=True))
        if "volatility" in at:
            volatility = math.exp(at["volatility"])
            model = parameters.scale_volatility(model, volatility / self._volatility)
        if "barrier" in at:
            height = min(volatility * math.sinh(at["barrier"]), _MOST_HEIGHT)
            model = parameters.changed(model, barrier=self._value * math.exp(-height))
        if "transparency" in at:
            model = parameters.with_transparency(model, at["transparency"])
        return model

    def values_at(self, point: Floats) -> Floats:
        """The parameters themselves, in the order of `names`."""
        model = self.model_at(point)
        readers = {
            "barrier": lambda model: model.barrier,
            "volatility": parameters.volatility_of,
            "transparency": parameters.transparency_of,
        }
        return np.array([readers[name](model) for name in self.names])

    def on_bounds(self, point: Floats) -> list[bool]:
        near = np.minimum(point - self.lower, self.upper - point) < _ON_BOUND
        if self.names[0] == "barrier":
            near[0] |= math.log(self._value / self.model_at(point).barrier) > _MOST_HEIGHT - 1e-9
        return [bool(each) for each in near]

    def starts(self) -> Iterator[Floats]:
        """The caller's start, then others around it."""
        yield self.start
        choices = []
        for name, start in zip(self.names, self.start, strict=True):
            if name == "volatility":
                choices.append(start + np.log(_OTHER_VOLATILITY_FACTORS))
            elif name == "transparency":
                choices.append(np.array(_OTHER_TRANSPARENCIES))
            else:
                choices.append(np.arcsinh([2.0]))
        for point in itertools.product(*choices):
            yield self.clip(np.array(point))
