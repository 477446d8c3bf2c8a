"""What every input and result class shares."""

import math
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# Strict, because lax parsing would read `true` as 1 and the text "NaN" as a number.
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0)]
Count = Annotated[int, Field(strict=True)]
Seed = Annotated[int, Field(strict=True, ge=0, lt=2**63)]


def is_unset(value: Any) -> bool:
    """For `exclude_if`: a model that does not use a field is written without it."""
    return value is None or value is False


def finite_or_none(values: Floats) -> list[float | None]:
    """JSON has no infinity and no NaN."""
    return [value if math.isfinite(value) else None for value in values.tolist()]


def rows_or_none(matrix: Floats) -> list[list[float | None]]:
    """The same for each row."""
    rows: list[list[float | None]] = matrix.tolist()
    return rows if np.isfinite(matrix).all() else list(map(finite_or_none, matrix))


class Schema(BaseModel):
    """An immutable record that refuses unknown fields. Attribute docstrings describe the fields."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)


class Notice(Schema):
    """Something to know before acting on the numbers."""

    code: str
    """A stable name to match on, such as `grid_unreliable`, `implausible_survival`,
    `infinite_spread` or `suspect_price`."""
    message: str
    """What happened and what to do about it, in plain words."""
    reason: str | None = Field(default=None, exclude_if=is_unset)
    """The cause, for a code that has several. `stale_prices` has `unchanged_prices` or
    `old_last_price`. `outside_fitted_range` has `size`, `volatility`, `leverage`, `short_history`,
    `single_jump` or `stale_history`. `no_share_price` has the row's `basis`."""

    def reworded(self, message: str) -> "Notice":
        return self.model_copy(update={"message": message})
