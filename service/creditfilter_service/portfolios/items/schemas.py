"""What a batch and its answer look like. Items are validated one by one, never as a `Batch`."""

from typing import Annotated

from pydantic import Field

from creditfilter import Curve, CurveRequest
from creditfilter.schema import Schema
from creditfilter_service.portfolios.items.entries import LONGEST_ID
from creditfilter_service.problems import Problem

ItemId = Annotated[str, Field(min_length=1, max_length=LONGEST_ID)] | int


class BatchItem(Schema):
    """One name."""

    id: ItemId
    """Your name for it, as text or a whole number. No two items may share one."""
    request: CurveRequest
    """What you would send to `/v1/curves`."""


class Batch(Schema):
    """Names to price. A bad item gets its own error and spoils no other."""

    items: list[BatchItem] = Field(min_length=1)
    """The names, answered in this order."""


class PricedItem(Schema):
    """A name with its curve."""

    id: ItemId
    """As sent."""
    curve: Curve
    """What `/v1/curves` answers to the item's request."""


class FailedItem(Schema):
    """A name that could not be priced."""

    id: ItemId | None
    """As sent. Null if the item has no usable id: go by its position."""
    error: Problem
    """Why, as `/v1/curves` would say it."""


class BatchResult(Schema):
    """One result for every item."""

    items: list[PricedItem | FailedItem]
    """In the order sent. Each has either `curve` or `error`."""
