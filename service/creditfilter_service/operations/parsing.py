"""From a body's bytes to a validated request, within the limits."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from creditfilter.models.trajectory import Timeline
from creditfilter.validation import explain_errors
from creditfilter_service.problems import FieldProblem, ProblemError, invalid
from creditfilter_service.settings import Settings

Request = TypeVar("Request", bound=BaseModel)

# Room for everything in a request but its observations and tenors.
_OTHER_VALUES = 20_000
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_ALL_BUT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_CHUNK = 2**20


def parse_request(schema: type[Request], body: bytes, settings: Settings) -> Request:
    """Validate a JSON body, or raise a 422 that names the field and the mend."""
    body = as_utf8(body)
    # Parsing takes far more memory than the text does, so count before parsing.
    most_values = 2 * settings.max_observations + settings.max_tenors + _OTHER_VALUES
    if len(body) > most_values and body.count(b",") + body.count(b"[") > most_values:
        raise invalid(
            "body",
            f"it holds more than {most_values:,} values; send at most "
            f"{settings.max_observations:,} observations and {settings.max_tenors:,} tenors",
        )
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
        mend = "the shell kept its single quotes, so save it to a file and use curl -d @FILE"
    elif not start.startswith((b"{", b"[")):
        mend = "send a JSON object (to send a file with curl, write -d @FILE)"
    else:
        mend = "check the commas, brackets and double quotes there"
    return f"it is not valid JSON ({reason}); {mend}"
