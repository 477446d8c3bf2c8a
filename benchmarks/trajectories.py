"""New prices for a request, so that no benchmark can be served a remembered answer."""

from collections.abc import Iterator

import numpy as np


def with_new_prices(
    request: dict, count: int, random: np.random.Generator, times: list[float] | None = None
) -> Iterator[dict]:
    """Copies of a request, with prices drawn afresh from its model's constant observation."""
    times, seen = times or request["trajectory"]["times"], request["model"]["observation"]
    steps, variance = np.diff(times), seen["loading"] ** 2 + seen["noise"] ** 2
    returns = random.normal(
        (seen["drift"] - variance / 2) * steps, np.sqrt(variance * steps), (count, steps.size)
    )
    paths = 86.3 * np.exp(np.pad(returns, ((0, 0), (1, 0))).cumsum(axis=1))
    for prices in paths.round(4).tolist():
        yield request | {"trajectory": {"times": times, "prices": prices}}


def near_its_prices(request: dict, count: int, random: np.random.Generator) -> Iterator[dict]:
    """Copies of a request with each price moved by about 0.1%: new, but just as distressed."""
    times, prices = request["trajectory"]["times"], request["trajectory"]["prices"]
    for moved in (prices * random.lognormal(0, 0.001, (count, len(prices)))).tolist():
        yield request | {"trajectory": {"times": times, "prices": moved}}
