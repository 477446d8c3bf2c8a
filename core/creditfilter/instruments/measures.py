"""An instrument's figures in one market, by their names in the answer. NaN is undefined."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

Measures = dict[str, float]


def weighted_sum(weights: Sequence[float], books: Sequence[list[Measures]]) -> list[Measures]:
    """Each figure of each instrument, summed over markets."""
    return [
        {
            name: sum(weight * each[name] for weight, each in zip(weights, markets, strict=True))
            for name in markets[0]
        }
        for markets in zip(*books, strict=True)
    ]


def published(measures: Measures, names: Iterable[str] | None = None) -> dict[str, Any]:
    # Adding zero turns -0.0 into 0.0.
    return {
        name: measures[name] + 0.0 if math.isfinite(measures[name]) else None
        for name in names or measures
    }
