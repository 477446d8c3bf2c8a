"""The work budget.

Work is counted, not timed, so that a request gets the same answer on any machine. One unit is
about one evaluation of a transition density: of the order of a nanosecond on a current core.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from creditfilter.errors import WorkBudgetError

DEFAULT_MAX_WORK = 3e10


class Budget:
    """The work that one request may still do."""

    def __init__(self, limit: float) -> None:
        self.limit = limit
        self.left = limit

    def spend(self, work: float, field: str, remedy: str) -> None:
        """Charge work before doing it, or refuse and say what to ask for instead."""
        if not work <= self.left:
            raise WorkBudgetError(
                field,
                f"this needs at least {self.limit - self.left + work:.2g} units of work and the "
                f"budget is {self.limit:.2g}; {remedy}",
            )
        self.left -= work

    @contextmanager
    def sparing(self, share: float) -> Iterator[None]:
        """Keep this share of the work that is left for what comes after."""
        spared = min(share * self.left, 1e300)
        self.left -= spared
        try:
            yield
        finally:
            self.left += spared
