"""Reading the prices of many firms, beside pandas, which is told the layout and checks nothing."""

import io
from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.table import Row, within
from benchmarks.timing import Timing, seconds_of, side_by_side
from creditfilter.files import read_price_table

_FIRMS, _DAYS = 2000, 260


def _race(content: bytes) -> Timing:
    return side_by_side(
        lambda: seconds_of(lambda: read_price_table(content)),
        lambda: seconds_of(lambda: pd.read_csv(io.BytesIO(content), parse_dates=["date"])),
        rounds=5,
    )


def price_tables() -> Iterator[Row]:
    moves = np.random.default_rng(1).normal(0, 0.02, (_DAYS, _FIRMS))
    wide = pd.DataFrame(
        (50 * np.exp(moves.cumsum(axis=0))).round(2),
        index=pd.bdate_range("2024-01-01", periods=_DAYS, name="date"),
        columns=pd.Index([f"F{number}" for number in range(_FIRMS)], name="ticker"),
    )
    for name, table, most in (("wide", wide, 5), ("long", wide.stack().rename("close"), 10)):
        timing = _race(table.to_csv().encode())
        yield within(f"Parsing a {name} table of {_FIRMS:,} firms", "pandas", timing, most)


BENCHMARKS = [price_tables]
