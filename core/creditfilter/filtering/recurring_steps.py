"""Finding the steps that differ only in their return, such as all weekdays or all weekends."""

from typing import NamedTuple

import numpy as np

from creditfilter.filtering.transition import DURATION, LOADING, LOG_RETURN, NOISE_VARIANCE, SCALE
from creditfilter.numerics.compilation import inline, kernel
from creditfilter.schema import Floats, Integers

# A step is of no kind if its return is more standard deviations than this.
MOST_SHOCK = 4.0
_FEWEST_REPEATS, _MOST_KINDS, _MOST_TRIED = 24, 3, 12


class RecurringSteps(NamedTuple):
    kinds: Integers
    """Each step's kind, from 0, or −1 for none. All kinds end on nodes of one spacing."""
    examples: list[list[float]]
    """A step of each kind."""


def find_recurring_steps(plain_steps: Floats | None) -> RecurringSteps:
    if plain_steps is None:
        return RecurringSteps(np.zeros(0, np.int64), [])
    kinds, examples = _sort_into_kinds(plain_steps)
    return RecurringSteps(kinds, plain_steps[examples].tolist())


@inline
def _agree(steps: Floats, a: int, b: int, first_column: int) -> bool:
    """In the columns up to the scale. Even times give durations that differ by rounding."""
    for column in range(first_column, SCALE + 1):
        if abs(steps[a, column] - steps[b, column]) > 1e-9 * abs(steps[a, column]):
            return False
    return True


@kernel
def _sort_into_kinds(steps: Floats) -> tuple[Integers, Integers]:
    """Each step's kind, and the index of an example of each, from among the first few steps."""
    size, found = steps.shape[0], 0
    kinds, examples = np.full(size, -1), np.empty(_MOST_KINDS, np.int64)
    for example in range(min(size, _MOST_TRIED)):
        if kinds[example] >= 0 or (found > 0 and not _agree(steps, example, examples[0], SCALE)):
            continue
        repeats = 0
        for k in range(size):
            repeats += _agree(steps, example, k, DURATION)
        if repeats >= _FEWEST_REPEATS and found < _MOST_KINDS:
            for k in range(size):
                kinds[k] = found if _agree(steps, example, k, DURATION) else kinds[k]
            examples[found], found = example, found + 1
    for k in range(size):
        variance = steps[k, DURATION] * (steps[k, LOADING] ** 2 + steps[k, NOISE_VARIANCE])
        if steps[k, LOG_RETURN] ** 2 > MOST_SHOCK**2 * variance:
            kinds[k] = -1
    return kinds, examples[:found]
