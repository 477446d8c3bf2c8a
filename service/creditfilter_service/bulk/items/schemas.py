"""What a batch and its answer look like. Items are validated one by one, never as a `Batch`."""

from typing import Annotated, Literal

from pydantic import Field

from creditfilter import (
    Assessment,
    AssessmentRequest,
    Curve,
    CurveRequest,
    Valuation,
    ValuationRequest,
)
from creditfilter.hosting import Schema
from creditfilter_service.bulk.items.entries import LONGEST_ID
from creditfilter_service.problems import Problem

ItemId = Annotated[str, Field(min_length=1, max_length=LONGEST_ID)] | int


class _Item(Schema):
    id: ItemId
    """Your name for it, as text or a whole number. No two items may share one."""


class BatchItem(_Item):
    """A request for a curve."""

    kind: Literal["curve"] = "curve"
    """What to compute."""
    request: CurveRequest
    """What you would send to `/v1/curves`."""


class AssessmentItem(_Item):
    """A request for an assessment."""

    kind: Literal["assessment"]
    """What to compute."""
    request: AssessmentRequest
    """What you would send to `/v1/assessments`."""


class ValuationItem(_Item):
    """A request for a valuation."""

    kind: Literal["valuation"]
    """What to compute."""
    request: ValuationRequest
    """What you would send to `/v1/valuations`."""


class Batch(Schema):
    """Many requests at once. An invalid item gets its own error, and does not affect the others."""

    items: list[BatchItem | AssessmentItem | ValuationItem] = Field(min_length=1)
    """The requests, answered in this order. Kinds may be mixed."""


class _Result(Schema):
    id: ItemId
    """As sent."""


class PricedItem(_Result):
    """A name with its curve."""

    curve: Curve
    """What `/v1/curves` answers to the item's request."""


class AssessedItem(_Result):
    """A name with its assessment."""

    assessment: Assessment
    """What `/v1/assessments` answers to the item's request."""


class ValuedItem(_Result):
    """A name with its valuation."""

    valuation: Valuation
    """What `/v1/valuations` answers to the item's request."""


class FailedItem(Schema):
    """A name that could not be priced."""

    id: ItemId | None
    """As sent. Null if the item has no usable id, in which case its position identifies it."""
    error: Problem
    """The error that the item's own route would give for this request."""


class BatchResult(Schema):
    """One result for every item."""

    items: list[PricedItem | AssessedItem | ValuedItem | FailedItem]
    """In the order sent. Each has either `error` or a field named after its kind."""
