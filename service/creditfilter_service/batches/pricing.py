"""Prices entries in a worker process, for batches and jobs alike."""

import time
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from pydantic_core import from_json, to_json

from creditfilter import CurveRequest
from creditfilter.estimate import estimate_work
from creditfilter.schema import Schema
from creditfilter_service.batches.items import (
    LONGEST_ID,
    REFUSED,
    Id,
    Outline,
    curve_line,
    error_line,
    outline,
    usable_id,
)
from creditfilter_service.parsing import parse_request
from creditfilter_service.pool.context import QUICK_WORK, Context, NeedsLongLane, attempt
from creditfilter_service.problems import ProblemError, invalid
from creditfilter_service.routes.curves import curve

_LARGEST_SEARCHED = 2**20


class Slice(NamedTuple):
    """The results of the first few entries. The others are still to do."""

    lines: list[bytes]
    errors: int
    seconds: float
    next_is_long: bool
    """The next entry needs a task of its own, with the whole time limit."""


def price_slice(context: Context, entries: list[bytes], seconds: float) -> Slice:
    """Price entries in order, until `seconds` have passed or a long one comes."""
    started = time.perf_counter()
    lines: list[bytes] = []
    errors, next_is_long = 0, False
    try:
        for entry in entries:
            line, failed = _answer(context, entry, is_alone=len(entries) == 1)
            lines.append(line)
            errors += failed
            if time.perf_counter() - started > seconds:
                break
    except NeedsLongLane:
        next_is_long = True
    return Slice(lines, errors, time.perf_counter() - started, next_is_long)


def _answer(context: Context, entry: bytes, *, is_alone: bool) -> tuple[bytes, bool]:
    mark, item = entry[:1], entry[1:]
    if mark == REFUSED:
        return item, True
    parts = outline(item)
    result = attempt(partial(_price, context, item, parts, is_alone))
    if isinstance(result, ProblemError):
        return error_line(_search_for_id(item) if parts.id is None else parts.id, result), True
    return result, False


def _price(context: Context, item: bytes, parts: Outline, is_alone: bool) -> bytes:
    if parts.id is None:
        _read_fields(context, item)
        raise invalid("id", f"send text of 1 to {LONGEST_ID} characters, or a whole number")
    request = _read_request(context, item, parts.request)
    if not is_alone and estimate_work(request) > QUICK_WORK:
        raise NeedsLongLane
    answer = curve.compute(request, context)
    context.count_answer(answer)
    return curve_line(parts.id, answer.__pydantic_serializer__.to_json(answer))


def _read_request(context: Context, item: bytes, place: slice | None) -> CurveRequest:
    if place is not None:
        try:
            return parse_request(CurveRequest, item[place], context.settings)
        except ProblemError as error:
            # Otherwise the fault may lie around the request, as a third field does.
            if all(problem.field != "body" for problem in error.errors):
                raise
    request = _read_fields(context, item).request
    if not isinstance(request, dict):
        raise invalid("request", "send an object, {...}, as you would to /v1/curves")
    return parse_request(CurveRequest, to_json(request), context.settings)


class _Fields(Schema):
    id: Any
    request: Any


def _read_fields(context: Context, item: bytes) -> _Fields:
    try:
        return parse_request(_Fields, item, context.settings)
    except ProblemError as error:
        if error.errors[0].field != "body":
            raise
        message = error.errors[0].message
    if not item.startswith(b"{"):
        message = 'it is not an object; send {"id": ..., "request": ...}'
    elif "trailing characters" in message:
        message = (
            "more text follows it; send one item a line, or a comma between items (curl -d drops "
            "line ends, so use --data-binary)"
        )
    raise invalid("item", message)


def _search_for_id(item: bytes) -> Id | None:
    """The id of an item that is refused for its shape, so that its error can be matched to it."""
    if len(item) <= _LARGEST_SEARCHED:
        with suppress(ValueError, AttributeError):
            return usable_id(from_json(item).get("id"))
    return None
