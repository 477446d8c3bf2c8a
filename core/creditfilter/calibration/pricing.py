"""The curves of one fit, under one work budget."""

from collections.abc import Iterator
from contextlib import contextmanager

from creditfilter.budget import Budget
from creditfilter.curves.method import Method
from creditfilter.curves.requests import Conditioning
from creditfilter.instruments.curve_source import CurveSource
from creditfilter.models.trajectory import Trajectory
from creditfilter.store import Store


class Pricing:
    """Only `answers` go to the store, as no trial is priced twice."""

    def __init__(
        self,
        trajectory: Trajectory,
        budget: Budget,
        store: Store | None,
        conditioning: Conditioning = "survival",
        method: Method | None = None,
    ) -> None:
        self.answers = CurveSource(trajectory, budget, store, conditioning, method)
        self.trials = CurveSource(trajectory, budget, None, conditioning, method)
        self._budget = budget

    @contextmanager
    def sparing(self, share: float) -> Iterator[None]:
        """Keep this share of the work that is left for what comes after."""
        spared = min(share * self._budget.left, 1e300)
        self._budget.left -= spared
        try:
            yield
        finally:
            self._budget.left += spared
