"""Prices entries in a worker process, for batches and jobs alike."""

import json
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic_core import from_json, to_json

from creditfilter.hosting import Schema
from creditfilter_service.bulk.items.entries import (
    LONGEST_ID,
    REFUSED,
    Id,
    Outline,
    error_line,
    outline,
    usable_id,
)
from creditfilter_service.bulk.items.kinds import DEFAULT_KIND, KINDS, advise_on_kind
from creditfilter_service.operations.parsing import parse_request
from creditfilter_service.problems import ProblemError, invalid
from creditfilter_service.settings import MEBIBYTE
from creditfilter_service.workers.context import Context, NeedsLongLane, attempt

_READ_AT_ONCE = 32
_LARGEST_SEARCHED = MEBIBYTE
# A slice ends with the result that passes this, so large answers travel a few at a time.
_RESULT_BYTES = MEBIBYTE
# A table that takes less work is built sooner than it is fetched, and a portfolio's thousands
# would push dearer ones out of Redis.
_WORK_WORTH_SHARING = 1e6


class Slice(NamedTuple):
    """The results of the first few entries. The others are still to do."""

    lines: list[bytes]
    errors: int
    seconds: float
    next_is_long: bool
    """The next entry needs a task of its own, with the whole time limit."""
    warnings: Counter[str]
    """How many of each code the results have."""


class _Item(NamedTuple):
    id: Id
    kind: str
    request: BaseModel


class _Fields(Schema):
    id: Any
    kind: Any = DEFAULT_KIND
    request: Any


def price_slice(
    worker: Context, entries: list[bytes], seconds: float, job_settings: Mapping[str, Any]
) -> Slice:
    """Price entries in order, until `seconds` have passed, the results are large or a long entry
    comes. `job_settings` replace the worker's own."""
    started = time.perf_counter()
    context = worker.for_items(
        worker.settings.model_copy(update=job_settings),
        worker.store.sharing_from(_WORK_WORTH_SHARING),
        shares_task=len(entries) > 1,
    )
    lines: list[bytes] = []
    errors = size = 0
    next_is_long = False
    try:
        for item in _read_ahead(context, entries):
            line, failed = (item, True) if isinstance(item, bytes) else _price(context, item)
            lines.append(line)
            errors += failed
            size += len(line)
            if size > _RESULT_BYTES or time.perf_counter() - started > seconds:
                break
    except NeedsLongLane:
        next_is_long = True
    warnings = Counter(code for metric, code in context.events if metric == "warnings")
    return Slice(lines, errors, time.perf_counter() - started, next_is_long, warnings)


def _price(context: Context, item: _Item) -> tuple[bytes, bool]:
    """The item's result line, and whether it is an error."""
    answer = attempt(partial(KINDS[item.kind].answer, context, item.request))
    if isinstance(answer, ProblemError):
        return error_line(item.id, answer), True
    return b'{"id":%b,"%b":%b}' % (json.dumps(item.id).encode(), item.kind.encode(), answer), False


def _read_ahead(context: Context, entries: list[bytes]) -> Iterator[_Item | bytes]:
    """Each entry as a valid item, or as the line of its error."""
    # Validating between two curves takes twice as long: each clears the processor's caches.
    for start in range(0, len(entries), _READ_AT_ONCE):
        yield from [_read(context, entry) for entry in entries[start : start + _READ_AT_ONCE]]


def _read(context: Context, entry: bytes) -> _Item | bytes:
    if entry.startswith(REFUSED):
        return entry[1:]
    parts = outline(entry, 1)
    item = attempt(partial(_read_item, context, entry, parts))
    if isinstance(item, ProblemError):
        return error_line(_search_for_id(entry[1:]) if parts.id is None else parts.id, item)
    return item


def _read_item(context: Context, entry: bytes, parts: Outline) -> _Item:
    if parts.id is not None and parts.request is not None:
        kind = _known_kind(DEFAULT_KIND if parts.kind is None else parts.kind)
        try:
            request = _read_request(context, kind, entry[parts.request], parts.kind is not None)
            return _Item(parts.id, kind, request)
        except ProblemError as error:
            # Otherwise the fault may lie around the request, as an unknown field does.
            if all(problem.field != "body" for problem in error.errors):
                raise
    fields = _read_fields(context, entry[1:])
    kind = _known_kind(fields.kind)
    if parts.id is None:
        raise invalid("id", f"send text of 1 to {LONGEST_ID} characters, or a whole number")
    if not isinstance(fields.request, dict):
        raise invalid("request", f"send an object, {{...}}, as you would to {KINDS[kind].path}")
    has_kind = "kind" in fields.model_fields_set
    return _Item(parts.id, kind, _read_request(context, kind, to_json(fields.request), has_kind))


def _read_request(context: Context, kind: str, body: bytes, has_kind: bool) -> BaseModel:
    try:
        return parse_request(KINDS[kind].request, body, context.settings)
    except ProblemError as error:
        if has_kind or not (advice := advise_on_kind([each.field for each in error.errors])):
            raise
        # The faults as a curve stay, for a request that was meant as one after all.
        first = invalid("kind", advice)
        raise ProblemError(422, f"{first}\n{error}", [*first.errors, *error.errors]) from None


def _known_kind(kind: object) -> str:
    if isinstance(kind, str) and kind in KINDS:
        return kind
    raise invalid("kind", f"send one of {', '.join(KINDS)}, or leave it out for a {DEFAULT_KIND}")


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
