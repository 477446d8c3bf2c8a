"""From a body's bytes to a validated request, within the limits."""

import json
import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from creditfilter.hosting import Timeline, explain_errors
from creditfilter_service.problems import FieldProblem, ProblemError, invalid
from creditfilter_service.settings import Settings

Request = TypeVar("Request", bound=BaseModel)

# Room for everything in a request but its observations and tenors.
_OTHER_VALUES = 20_000
_OTHER_TEXT = 2**20
# A date with a time of day and a zone, which then gets its own error.
_TEXT_PER_OBSERVATION = 40
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_PLAIN_OBJECT = rb"\{(?:[^][{}:]*+:){1,%d}+[^][{}:]*+\}\s*+,?"
_ALL_BUT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_CHUNK = 2**20


def parse_request(schema: type[Request], body: bytes, settings: Settings) -> Request:
    """Validate a JSON body, or raise a 422 that names the field and the remedy."""
    body = as_utf8(body)
    if len(body) > _OTHER_VALUES:
        _check_bulk(body, schema, settings)
    try:
        request = schema.model_validate_json(body)
    except ValidationError as error:
        raise _explain(error, schema, body, settings) from None
    check_sizes(request, settings)
    return request


def describe_errors(
    errors: Sequence[Mapping[str, Any]], schema: type[BaseModel] | None = None
) -> ProblemError:
    """A 422 for the `errors()` of a failed validation of `schema`."""
    detail, by_field = explain_errors(errors, schema)
    fields = [FieldProblem(field=field, message=text) for field, text in by_field.items()]
    return ProblemError(422, detail, fields)


def as_utf8(body: bytes) -> bytes:
    """JSON as plain UTF-8. Windows tools add a byte-order mark, or write UTF-16."""
    encoding = json.detect_encoding(body)
    if encoding == "utf-8":
        return body
    try:
        return body.decode(encoding).encode()
    except UnicodeError:
        raise invalid("body", "it is not text; send JSON in UTF-8") from None


def check_sizes(request: BaseModel, settings: Settings) -> None:
    """Refuse a request with more tenors or observations than the limits allow."""
    tenors = len(getattr(request, "tenors", None) or ())
    if tenors > settings.max_tenors:
        raise invalid("tenors", f"got {tenors:,}; send at most {settings.max_tenors:,} at a time")
    timeline = getattr(request, "trajectory", request)
    if isinstance(timeline, Timeline) and len(timeline.labels) > settings.max_observations:
        name = "dates" if timeline.times is None else "times"
        raise invalid(
            name if timeline is request else f"trajectory.{name}",
            f"got {len(timeline.labels):,} observations; send at most "
            f"{settings.max_observations:,}, by thinning them or starting later",
        )


def _check_bulk(body: bytes, schema: type[BaseModel], settings: Settings) -> None:
    """Refuse, by counting, what no request holds. Parsing it would take many times its size.

    Lists stop at their first error, but each unknown field is an error, and each error keeps a
    copy of the text that it is about.
    """
    if names := _names_of(schema):
        body = _without_names(body, *names)
    most_values = 2 * settings.max_observations + settings.max_tenors + _OTHER_VALUES
    if max(body.count(b",") + body.count(b"["), body.count(b'"') // 4) > most_values:
        raise invalid(
            "body",
            f"it holds more than {most_values:,} values; send at most "
            f"{settings.max_observations:,} observations and {settings.max_tenors:,} tenors",
        )
    most_text = _TEXT_PER_OBSERVATION * settings.max_observations + _OTHER_TEXT
    if len(body) <= most_text and body.count(b":") + body.count(b"{") <= _OTHER_VALUES:
        return
    outline = _STRING.sub(b"", body)
    if max(outline.count(b":"), outline.count(b"{")) > _OTHER_VALUES:
        raise invalid(
            "body",
            f"it holds more than {_OTHER_VALUES:,} fields or objects; send a series as plain "
            'arrays, as in {"dates": [...], "prices": [...]}',
        )
    if len(body) - len(outline) > most_text and not _takes_files(schema):
        raise invalid(
            "body",
            f"it holds more than {most_text:,} bytes of text in quotes; send numbers as numbers, "
            "and a price file to /v1/trajectories",
        )


def _without_names(body: bytes, most: int, fields: int) -> bytes:
    """A book's names are objects, and far more than any other request holds."""
    if max(body.count(b"{"), body.count(b'"') // (4 * fields)) > most + _OTHER_VALUES:
        raise invalid("names", f"there are too many; send at most {most:,}")
    # One field too many is left for validation to name.
    return re.sub(_PLAIN_OBJECT % (2 * fields), b"", _STRING.sub(b"", body))


@cache
def _names_of(schema: type[BaseModel]) -> tuple[int, int] | None:
    """How many `names` it takes, and the number of fields in each."""
    described = schema.model_json_schema()
    if not (names := described["properties"].get("names")):
        return None
    name = described["$defs"][names["items"]["$ref"].rpartition("/")[2]]
    return names["maxItems"], len(name["properties"])


@cache
def _takes_files(schema: type[BaseModel]) -> bool:
    fields = schema.model_json_schema()["properties"].values()
    return any("contentEncoding" in field for field in fields)


def _explain(
    error: ValidationError, schema: type[BaseModel], body: bytes, settings: Settings
) -> ProblemError:
    # No valid request is deeply nested, so only a failed one needs measuring.
    if _nests_deeper(body, settings.max_nesting):
        return invalid(
            "body",
            f"it is nested more than {settings.max_nesting} levels deep; check its brackets "
            "against the example at /docs",
        )
    errors = error.errors(include_url=False)
    if errors[0]["type"] == "json_invalid":
        return invalid("body", _why_not_json(body, errors[0]["ctx"]["error"]))
    return describe_errors(errors, schema)


def _nests_deeper(body: bytes, limit: int) -> bool:
    brackets = _STRING.sub(b"", body[:_CHUNK]).translate(None, _ALL_BUT_BRACKETS)
    opens = np.isin(np.frombuffer(brackets, dtype=np.uint8), list(b"[{"))
    return bool(np.where(opens, 1, -1).cumsum().max(initial=0) > limit)


def _why_not_json(body: bytes, reason: str) -> str:
    start = body[:64].lstrip()
    if not start:
        return "it is empty; send a JSON object, as in the example at /docs"
    if start.startswith(b"\x1f\x8b"):
        return "it is compressed; send plain JSON"
    if start.startswith(b"'"):
        remedy = "the shell kept its single quotes, so save it to a file and use curl -d @FILE"
    elif start.startswith((b"//", b"/*", b"#", b"```")):
        remedy = "remove the comment or the code fence, since JSON has neither"
    elif not start.startswith((b"{", b"[")):
        remedy = "send a JSON object (to send a file with curl, write -d @FILE)"
    else:
        remedy = "check the commas, brackets and double quotes there"
    return f"it is not valid JSON ({reason}); {remedy}"
