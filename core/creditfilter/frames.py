"""Results as pandas DataFrames. pandas is optional, so it is imported only when one is made."""

import datetime
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pandas import DataFrame


def data_frame(columns: Mapping[str, Any], *, index: str | None = None) -> "DataFrame":
    """A frame of lists or arrays of one length, with the column named by `index` as its index.

    A column that is None is left out. Dates become timestamps, and None among numbers becomes NaN.
    """
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_frame() needs pandas; install it with: pip install pandas") from error
    frame = pandas.DataFrame(
        {
            name: pandas.to_datetime(values) if _holds_dates(values) else values
            for name, values in columns.items()
            if values is not None
        }
    )
    return frame if index is None else frame.set_index(index)


def _holds_dates(values: Any) -> bool:
    return isinstance(next((each for each in values if each is not None), None), datetime.date)
