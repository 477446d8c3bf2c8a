"""A price history as the filter takes it."""

from typing import NamedTuple

import numpy as np

from creditfilter.models.dating import since_model_date
from creditfilter.models.model import Model
from creditfilter.models.suspect_prices import suspect_price_warnings
from creditfilter.models.trajectory import Trajectory
from creditfilter.schema import Floats, Notice


class Returns(NamedTuple):
    times: Floats
    """Years since the model's date, ascending from 0."""
    log_returns: Floats
    """From each of those times to the next."""
    warnings: tuple[Notice, ...] = ()
    """About prices that look wrong."""


NO_RETURNS = Returns(np.zeros(1), np.zeros(0))


def read_returns(model: Model, trajectory: Trajectory) -> Returns:
    """The returns from the model's date on. They serve any model of that date."""
    trajectory = since_model_date(model, trajectory)
    if len(trajectory.prices) == 1:
        return NO_RETURNS
    times, order = trajectory.sorted_years()
    log_prices = np.log(np.fromiter(trajectory.prices, np.float64, order.size)[order])
    warnings = suspect_price_warnings(log_prices, sorted(trajectory.labels))
    return Returns(times, log_prices[1:] - log_prices[:-1], tuple(warnings))
