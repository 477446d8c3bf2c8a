"""Items as bytes, from the body to the answer.

The API process never parses an item. In a valid one, `id` and `kind` stand at the two ends of the
text, where patterns find them, and what remains is the body of a request.
"""

import json
import re
from typing import NamedTuple

from pydantic_core import from_json

from creditfilter_service.problems import ProblemError

LONGEST_ID = 256

# An entry is one of these marks, then an item to price or the result of one already refused.
# Jobs store entries, so the marks are part of their format.
TO_PRICE = b"?"
REFUSED = b"="

Id = str | int

# With every character escaped as a surrogate pair.
_ID_BYTES = 12 * LONGEST_ID
_SHORT_FIELD = rb'"(id|kind)"\s*+:\s*+("(?:[^"\\]|\\.){0,%d}+"|-?\d{1,20}+)\s*+' % _ID_BYTES
_LEADING_FIELD = rb"(?:%b(?:,\s*+|(?=\})|\Z))?" % _SHORT_FIELD
_START = re.compile(rb'\s*+\{\s*+%b("request"\s*+:)?' % (2 * _LEADING_FIELD))
_TRAILING_FIELD = re.compile(_SHORT_FIELD + rb"\Z")


class Outline(NamedTuple):
    """What an item's two ends show. The text between them may still be anything."""

    id: Id | None
    kind: object
    """As sent, or None."""
    request: slice | None


def outline(item: bytes, offset: int = 0) -> Outline:
    """Of `item[offset:]`, which must not end in white space."""
    start = _START.match(item, offset)
    if start is None:
        return Outline(None, None, None)
    name, value, other_name, other_value, request_name = start.groups()
    fields = {other_name: other_value, name: value}
    is_closed, stop = item.endswith(b"}"), len(item) - 1
    # At most two fields follow the request, which ends in a bracket of its own.
    for _ in range(2 if is_closed and not item.endswith(b"}}") else 0):
        field = _TRAILING_FIELD.search(item, max(start.end(), stop - 2 * _ID_BYTES), stop)
        comma = item.rfind(b",", 0, field.start()) if field else -1
        if not field or comma < 0 or item[comma + 1 : field.start()].strip():
            break
        fields.setdefault(field[1], field[2])
        stop = comma
    request = slice(start.end(), stop) if is_closed and request_name else None
    return Outline(usable_id(_read(fields.get(b"id"))), _read(fields.get(b"kind")), request)


def usable_id(value: object) -> Id | None:
    if isinstance(value, str):
        return value if 0 < len(value) <= LONGEST_ID else None
    return value if type(value) is int else None


def _read(value: bytes | None) -> object:
    try:
        return value and from_json(value)
    except ValueError:
        return value


def error_line(item_id: Id | None, error: ProblemError) -> bytes:
    # In ASCII, since some readers also end a line at Unicode's separators.
    result = {"id": item_id, "error": error.problem.model_dump()}
    return json.dumps(result, separators=(",", ":")).encode()


def give_up(entry: bytes, error: ProblemError) -> bytes:
    """The result of an entry that no worker could answer."""
    mark, text = entry[:1], entry[1:]
    return text if mark == REFUSED else error_line(outline(text).id, error)
