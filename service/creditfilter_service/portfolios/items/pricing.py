"""Prices entries in a worker process, for batches and jobs alike."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from pydantic_core import from_json, to_json

from creditfilter import Curve, CurveRequest, Store, compute_curve
from creditfilter.curves.work import estimate_work
from creditfilter.schema import Schema
from creditfilter.store import Arrays
from creditfilter_service.operations.parsing import parse_request
from creditfilter_service.portfolios.items.entries import (
    LONGEST_ID,
    REFUSED,
    Id,
    Outline,
    error_line,
    outline,
    usable_id,
)
from creditfilter_service.problems import ProblemError, invalid
from creditfilter_service.store.table_cache import TableCache
from creditfilter_service.workers.context import QUICK_WORK, Context, NeedsLongLane, attempt

_READ_AT_ONCE = 32
_LARGEST_SEARCHED = 2**20


class Slice(NamedTuple):
    """The results of the first few entries. The others are still to do."""

    lines: list[bytes]
    errors: int
    seconds: float
    next_is_long: bool
    """The next entry needs a task of its own, with the whole time limit."""


class _PortfolioStore(NamedTuple):
    """Keeps closed-form tables out of Redis: one is built in less time than it takes to ask for
    it, and a portfolio's thousands would push out tables that are dear."""

    shared: TableCache

    def get_or_build(
        self, key: str, build: Callable[[], Arrays], *, expensive: bool
    ) -> tuple[Arrays, bool]:
        if not expensive and ":closed-form:" in key:
            return self.shared.get_or_build_here(key, build)
        return self.shared.get_or_build(key, build, expensive=expensive)


class _Item(NamedTuple):
    id: Id
    request: CurveRequest
    work: float


def price_slice(context: Context, entries: list[bytes], seconds: float) -> Slice:
    """Price entries in order, until `seconds` have passed or a long one comes."""
    started, store = time.perf_counter(), _PortfolioStore(context.store)
    # An id with its curve, or the line of an error.
    answers: list[tuple[Id, Curve] | bytes] = []
    next_is_long = False
    try:
        for item in _read_ahead(context, entries):
            if isinstance(item, bytes):
                answers.append(item)
            elif item.work > QUICK_WORK and len(entries) > 1:
                raise NeedsLongLane
            else:
                answers.append(_price(context, item, store))
            if time.perf_counter() - started > seconds:
                break
    except NeedsLongLane:
        next_is_long = True
    lines = [each if isinstance(each, bytes) else _curve_line(*each) for each in answers]
    errors = sum(isinstance(each, bytes) for each in answers)
    return Slice(lines, errors, time.perf_counter() - started, next_is_long)


def _read_ahead(context: Context, entries: list[bytes]) -> Iterator[_Item | bytes]:
    # Validating between two curves takes twice as long: each clears the processor's caches.
    for start in range(0, len(entries), _READ_AT_ONCE):
        yield from [_read(context, entry) for entry in entries[start : start + _READ_AT_ONCE]]


def _read(context: Context, entry: bytes) -> _Item | bytes:
    mark, text = entry[:1], entry[1:]
    if mark == REFUSED:
        return text
    parts = outline(text)
    item = attempt(partial(_read_item, context, text, parts))
    if isinstance(item, ProblemError):
        return error_line(_search_for_id(text) if parts.id is None else parts.id, item)
    return item


def _price(context: Context, item: _Item, store: Store) -> tuple[Id, Curve] | bytes:
    context.expect_work(item.work)
    curve = attempt(partial(compute_curve, item.request, store=store, max_work=context.max_work))
    if isinstance(curve, ProblemError):
        return error_line(item.id, curve)
    context.count_answer(curve)
    return item.id, curve


def _curve_line(item_id: Id, curve: Curve) -> bytes:
    content = curve.__pydantic_serializer__.to_json(curve)
    return b'{"id":%b,"curve":%b}' % (json.dumps(item_id).encode(), content)


def _read_item(context: Context, item: bytes, parts: Outline) -> _Item:
    if parts.id is None:
        _read_fields(context, item)
        raise invalid("id", f"send text of 1 to {LONGEST_ID} characters, or a whole number")
    request = _read_request(context, item, parts.request)
    return _Item(parts.id, request, estimate_work(request))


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
