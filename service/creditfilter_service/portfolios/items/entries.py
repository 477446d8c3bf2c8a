"""Items as bytes, from the body to the answer.

The API process never parses an item. A valid one has just two fields, so its id stands at one end
of its text, where a pattern finds it, and what remains is the body of a curve request.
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
_ID = rb'"id"\s*+:\s*+("(?:[^"\\]|\\.){0,%d}+"|-?\d{1,20}+)\s*+' % _ID_BYTES
_REQUEST = rb'\s*+"request"\s*+:'
_ID_FIRST = re.compile(rb"\s*+\{\s*+%b(?:(,%b)|[,}]|\Z)" % (_ID, _REQUEST))
_ID_LAST = re.compile(_ID + rb"\}\Z")
_REQUEST_FIRST = re.compile(rb"\s*+\{" + _REQUEST)


class Outline(NamedTuple):
    """What an item's two ends show. The text between them may still be anything."""

    id: Id | None
    request: slice | None


def outline(item: bytes) -> Outline:
    """`item` must not end in white space."""
    if first := _ID_FIRST.match(item):
        is_whole = first[2] and item.endswith(b"}")
        return Outline(_read_id(first[1]), slice(first.end(), -1) if is_whole else None)
    if last := _ID_LAST.search(item, max(0, len(item) - 2 * _ID_BYTES)):
        comma = item.rfind(b",", 0, last.start())
        if comma > 0 and not item[comma + 1 : last.start()].strip():
            start = _REQUEST_FIRST.match(item)
            return Outline(_read_id(last[1]), slice(start.end(), comma) if start else None)
    return Outline(None, None)


def usable_id(value: object) -> Id | None:
    if isinstance(value, str):
        return value if 0 < len(value) <= LONGEST_ID else None
    return value if type(value) is int else None


def _read_id(text: bytes) -> Id | None:
    try:
        return usable_id(from_json(text))
    except ValueError:
        return None


def error_line(item_id: Id | None, error: ProblemError) -> bytes:
    # In ASCII, since some readers also end a line at Unicode's separators.
    result = {"id": item_id, "error": error.problem.model_dump()}
    return json.dumps(result, separators=(",", ":")).encode()


def give_up(entry: bytes, error: ProblemError) -> bytes:
    """The result of an entry that no worker could answer."""
    mark, text = entry[:1], entry[1:]
    return text if mark == REFUSED else error_line(outline(text).id, error)
