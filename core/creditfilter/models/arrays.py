"""NumPy arrays and pandas objects as the plain lists of a trajectory. pandas is not imported."""

import datetime
from typing import Any

import numpy as np


def is_pandas(value: object) -> bool:
    """Whether a value is a Series or a DataFrame."""
    return hasattr(value, "dropna") and hasattr(value, "iloc")


def series_fields(series: Any) -> dict[str, Any]:
    """The prices of a Series with the dates of its index. A missing price drops its date."""
    if series.ndim > 1:
        if series.shape[1] != 1:
            raise ValueError(
                f"the DataFrame has {series.shape[1]} columns; send the one with the prices, as in "
                'frame["Close"]'
            )
        series = series.iloc[:, 0]
    series = series.dropna()
    kind = series.index.dtype.kind
    if kind in "iu" or series.index.nlevels > 1:
        raise ValueError('index the Series by date alone, as in frame.set_index("Date")["Close"]')
    if kind == "f":
        return {"times": series.index.tolist(), "prices": series.tolist()}
    return {"dates": date_list(series.index), "prices": series.tolist()}


def date_list(stamps: Any) -> Any:
    """Each stamp's day in its own time zone, so that no close moves to another date."""
    stamps = getattr(stamps, "dt", stamps)
    if hasattr(stamps, "end_time"):  # The price of a week or a month is its last.
        stamps = stamps.end_time
    stamps = np.asarray(getattr(stamps, "date", stamps))
    if stamps.dtype.kind == "M":
        return stamps.astype("datetime64[D]").tolist()
    if stamps.dtype.kind != "O" or stamps.ndim != 1:
        return stamps.tolist()
    # pandas' missing date, NaT, is the only one that differs from itself.
    known = [None if at != at else at for at in stamps]
    return [at.date() if isinstance(at, datetime.datetime) else at for at in known]
