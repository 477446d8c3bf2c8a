"""Starting a trajectory at the date of its model."""

import datetime
from typing import Any, TypeVar

from creditfilter.errors import InvalidInputError
from creditfilter.models.model import Model
from creditfilter.models.trajectory import Timeline, Trajectory

_Timeline = TypeVar("_Timeline", bound=Timeline)


def since_model_date(model: Model, timeline: _Timeline) -> _Timeline:
    """The observations from `model.as_of` on. With `times`, or an undated model, all of them.

    Raises `InvalidInputError` if there is none on that date.
    """
    start, dates = model.as_of, timeline.dates
    if start is None or dates is None:
        return timeline
    if start not in dates:
        raise InvalidInputError("model.as_of", _why_missing(start, dates, timeline))
    kept = [index for index, date in enumerate(dates) if date >= start]
    if len(kept) == len(dates):
        return timeline
    cut: dict[str, Any] = {"dates": [dates[index] for index in kept]}
    if isinstance(timeline, Trajectory):
        cut["prices"] = [timeline.prices[index] for index in kept]
    return timeline.model_copy(update=cut)


def _why_missing(start: datetime.date, dates: list[datetime.date], timeline: Timeline) -> str:
    before = max((date for date in dates if date < start), default=None)
    after = min((date for date in dates if date > start), default=None)
    if before is None:
        nearest = f"the first is {after}"
    else:
        nearest = f"the nearest are {before} and {after}" if after else f"the last is {before}"
    if isinstance(timeline, Trajectory):
        return (
            f"the model holds at {start}, and `trajectory.dates` has no price on that date "
            f"({nearest}); send every price from {start} on, or build the model again from "
            "these prices"
        )
    return f"the model holds at {start}, which is not among `dates` ({nearest}); add that date"
