"""Two made-up firms, and a way to write their prices in any vendor's layout."""

import math
import random
from datetime import date, timedelta
from types import SimpleNamespace

import pytest

from creditfilter import InvalidInputError, read_prices
from tests.support.answers import codes

DAYS = [day for n in range(56) if (day := date(2024, 3, 4) + timedelta(n)).weekday() < 5]
SPLIT_AT = 25


def walk(start, seed, volatility=0.012):
    rng, prices = random.Random(seed), [start]
    for _ in DAYS[1:]:
        prices.append(round(prices[-1] * math.exp(rng.gauss(0, volatility)), 2))
    return prices


ZQX, WVY = walk(40.77, 1), walk(12.42, 2)


def rows(template, prices=ZQX, *, ratio=1, span=slice(None), **more):
    """A line a day. In `template`, `p` is the true price and `raw` the price before adjustment.

    `more` has functions of those, for other cells.
    """
    lines = []
    for i, (day, price) in list(enumerate(zip(DAYS, prices, strict=True)))[span]:
        factor, ret = ratio if i < SPLIT_AT else 1, price / prices[max(i - 1, 0)] - 1
        cells = {"i": i, "d": day, "p": price, "raw": round(price * factor, 9), "factor": factor}
        cells |= {"ret": ret, "before": prices[max(i - 1, 0)], "other": WVY[i]}
        cells |= {"shares": round(24_000 / factor), "volume": 9000 + 37 * i}
        made = {name: make(SimpleNamespace(**cells)) for name, make in more.items()}
        lines.append(template.format(**cells, **made))
    return lines


def table(header, template, **how):
    return file_of(header, *rows(template, **how))


def file_of(*lines):
    return "\n".join([*lines, ""]).encode()


def once(value, otherwise, at=SPLIT_AT):
    return lambda row: value if row.i == at else otherwise


def assert_reads(content, prices=ZQX, warnings=(), **options):
    series = read_prices(content, **options)
    assert series.dates == DAYS
    assert series.prices == pytest.approx(prices, rel=1e-6)
    assert codes(series) == list(warnings)
    return series


def refusal(content, read=read_prices, **options):
    with pytest.raises(InvalidInputError) as raised:
        read(content, **options)
    return raised.value
