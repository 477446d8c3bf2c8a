"""Sensitivities by finite differences, with every bumped curve at the base curve's resolution."""

from dataclasses import dataclass

from creditfilter.errors import InvalidInputError
from creditfilter.instruments import parameters
from creditfilter.instruments.credit_curve import CreditCurve, CurveSource
from creditfilter.instruments.market import Book, Figures
from creditfilter.instruments.requests import Factor, ValuationRequest
from creditfilter.models.model import Model
from creditfilter.models.trajectory import Trajectory
from creditfilter.store import Store

# Each is second order: the weight of the value at each multiple of the step.
_CENTRAL = {-1: -0.5, 1: 0.5}
_BACKWARD = {0: 1.5, -1: -2.0, -2: 0.5}
_FORWARD = {0: -1.5, 1: 2.0, 2: -0.5}


@dataclass
class Bumper:
    request: ValuationRequest
    book: Book
    source: CurveSource
    base: CreditCurve
    store: Store | None

    def changes(self, factor: Factor) -> list[Figures]:
        """The change in each instrument's figures, for the factor's standard move."""
        bump = self.request.bump
        step, move = (bump / 10, 1e-4) if factor == "rates" else (bump, 0.01)
        scenarios = [
            (weight * move / step, self._price(factor, multiple * step))
            for multiple, weight in self._stencil(factor, step).items()
        ]
        return [
            {name: sum(weight * book[index][name] for weight, book in scenarios) for name in names}
            for index, names in enumerate(scenarios[0][1])
        ]

    def _stencil(self, factor: Factor, step: float) -> dict[int, float]:
        """One-sided where a bump would come near the edge of the valid models."""
        room_above, room_below = (self._can_move(factor, way * 2 * step) for way in (1, -1))
        if not (room_above or room_below):
            raise InvalidInputError(
                "sensitivities",
                f"`{factor}` cannot be moved either way within the limits of a model; send a "
                "smaller `bump` or a shorter formula, or leave it out",
            )
        return _CENTRAL if room_above and room_below else _FORWARD if room_above else _BACKWARD

    def _can_move(self, factor: Factor, amount: float) -> bool:
        try:
            self._moved(factor, amount)
        except ValueError:
            return False
        return True

    def _price(self, factor: Factor, amount: float) -> list[Figures]:
        if factor == "rates" or amount == 0:
            return self.book.price(self.base.hazards, rate_shift=amount)
        model, trajectory = self._moved(factor, amount)
        return self.book.price(
            self.source.pinned(model, trajectory, self.base.resolution, self.store)
        )

    def _moved(self, factor: Factor, amount: float) -> tuple[Model, Trajectory]:
        model, trajectory = self.request.model, self.request.trajectory
        match factor:
            case "last_price":
                prices = list(trajectory.prices)
                prices[trajectory.sorted_years()[1][-1]] *= 1 + amount
                trajectory = parameters.changed(trajectory, prices=prices)
            case "barrier":
                model = parameters.changed(model, barrier=model.barrier * (1 + amount))
            case "volatility":
                model = parameters.scale_volatility(model, 1 + amount)
            case "transparency":
                model = parameters.with_transparency(
                    model, parameters.transparency_of(model) + amount
                )
        return model, trajectory
