"""A bad request gets a 422 that names the field and the remedy."""

import copy
import gzip
import json
import math
from functools import reduce
from operator import getitem

import pytest
from pydantic import create_model

from creditfilter_service.operations.catalogue import OPERATIONS
from creditfilter_service.operations.examples import CURVE, DATES, PRICES
from tests.support.http import refusal

TEXT = json.dumps(CURVE)


def changed(path, value):
    request = copy.deepcopy(CURVE)
    *parents, last = (int(part) if part.isdigit() else part for part in path.split("."))
    reduce(getitem, parents, request)[last] = value
    return json.dumps(request)


@pytest.mark.parametrize(
    ("path", "value", "field", "remedy"),
    [
        ("trajectory.prices.2", math.nan, "trajectory.prices[2]", "a finite number"),
        ("trajectory.prices.2", math.inf, "trajectory.prices[2]", "a finite number"),
        ("trajectory.prices.2", "NaN", "trajectory.prices[2]", "a finite number"),
        ("trajectory.times.1", "Infinity", "trajectory.times[1]", "a finite number"),
        ("model.firm.drift", -math.inf, "model.firm.drift", "a finite number"),
        ("model.initial_value", "nan", "model.initial_value", "a finite number"),
        ("model.observation.noise", "NaN", "model.observation.noise", "NaN"),
        ("model.observation.drift", math.nan, "model.observation.drift", "finite"),
        ("trajectory.prices.2", 10**400, "trajectory.prices[2]", "number"),
        ("trajectory.prices.2", None, "trajectory.prices[2]", "a number"),
        ("trajectory.prices.2", True, "trajectory.prices[2]", "a number"),
        ("trajectory.prices.0", 0, "trajectory.prices[0]", "above 0"),
        ("trajectory.prices.5", -1.5, "trajectory.prices[5]", "above 0"),
        ("trajectory.prices", [86.3, 85], "trajectory", "one price for each"),
        ("trajectory.prices", [], "trajectory.prices", "at least 1"),
        ("trajectory.times.3", 0.1, "trajectory", "times[1] and times[3] are the same"),
        ("trajectory.dates", DATES, "trajectory", "either `times` or `dates`"),
        ("trajectory", {"dates": ["1/2/24"], "prices": [1]}, "trajectory.dates[0]", "YYYY-MM-DD"),
        (
            "trajectory",
            {"dates": ["2023-02-29"], "prices": [1]},
            "trajectory.dates[0]",
            "real date",
        ),
        ("trajectory", PRICES, "trajectory", "an object"),
        ("model.barrier", 86.3, "model.barrier", "lower the barrier"),
        ("model.barrier", 90, "model.barrier", "lower the barrier"),
        ("model.observation.noise", 0, "model.observation.noise", "/v1/curves/full-information"),
        ("model.observation.noise", -1, "model.observation.noise", "/v1/curves/full-information"),
        ("tenors.1", -1, "tenors[1]", "0 or more"),
        ("tenor", [1], "tenor", "did you mean `tenors`?"),
        ("model.firm.volatilty", 1, "model.firm.volatilty", "did you mean `volatility`?"),
        ("model.firm.type", "merton", "model.firm.type", "`black_scholes`, `cev`, `custom`"),
        ("model.firm.type", None, "model.firm.type", "got null; send one of"),
        ("method", {"grid": {"size": 60.0}}, "method.grid.size", "got 60.0; send a whole"),
        ("model.firm", {"type": "cev", "drift": 0, "beta": -1}, "model.firm.gamma", "required"),
        ("conditioning", "alive", "conditioning", "'survival' or 'prices_only'"),
        ("method", {"grid": {"size": 1}}, "method.grid.size", "2 or more"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_bad_field_is_named_with_its_remedy(client, path, value, field, remedy):
    response = client.post("/v1/curves", content=changed(path, value))
    detail = refusal(response, 422)
    assert detail.startswith(f"{field}: ")
    assert remedy in detail
    assert [error["field"] for error in response.json()["errors"]] == [field]


@pytest.mark.parametrize(
    ("body", "remedy"),
    [
        (b"", "empty"),
        (TEXT[:-1], "not valid JSON"),
        (f"'{TEXT}'", "single quotes"),
        ("request.json", "-d @FILE"),
        ("[]", "an object"),
        (f"// My firm\n{TEXT}", "remove the comment"),
        (gzip.compress(TEXT.encode()), "plain JSON"),
        (b'{"model": "\xff"}', "not valid JSON"),
        (b"\xff\xfe\x00\xd8\x20", "UTF-8"),
        ('{"\\ud800": 1}', "not valid JSON"),
    ],
    ids=range(10),
)
def test_a_body_that_is_not_a_request(client, body, remedy):
    detail = refusal(client.post("/v1/curves", content=body), 422)
    assert detail.startswith("body: ")
    assert remedy in detail


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_json_is_read_in_any_unicode_encoding_and_content_type(service, encoding):
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    response = service.client.post("/v1/curves", content=TEXT.encode(encoding), headers=form)
    assert response.json()["spread_bp"] == service.post("/v1/curves", CURVE)["spread_bp"]


@pytest.mark.parametrize(
    ("path", "value", "start"),
    [
        ("trajectory.prices", ["86.30"] * 100_000, "trajectory.prices[0]: "),
        ("trajectory.dates", ["2024-01-02T16:00:00-05:00"] * 100_000, "trajectory.dates[0]: "),
        ("model", dict.fromkeys(range(9000), 1), "model.0: unknown field"),
        ("model", dict.fromkeys(range(30_000), 1), "body: it holds more than 20,000 fields"),
        ("tenors", [{}] * 30_000, "body: it holds more than 20,000 fields or objects"),
        ("model.firm.type", "x" * 6_000_000, "body: it holds more than 5,048,576 bytes of text"),
    ],
    ids=["prices as text", "times of day", "unknown", "fields", "objects", "text"],
)
def test_many_faults_give_a_short_answer(client, path, value, start):
    response = client.post("/v1/curves", content=changed(path, value))
    assert refusal(response, 422).startswith(start)
    assert len(response.content) < 10_000


def unbounded_lists(schema, field=""):
    """The fields, in a pydantic core schema, of lists that could give an error for every entry."""
    if isinstance(schema, list | tuple):
        return {found for part in schema for found in unbounded_lists(part, field)}
    if not isinstance(schema, dict):
        return set()
    if schema.get("type") == "model-fields":
        owner, fields = schema["model_name"], schema["fields"]
        return set().union(*(unbounded_lists(fields[name], f"{owner}.{name}") for name in fields))
    is_list = schema.get("type") in ("list", "dict", "set", "frozenset")
    if is_list and not (schema.get("fail_fast") or schema.get("max_length", math.inf) <= 1000):
        return {field}
    unused = ("json_schema_input_schema", "serialization", "metadata", "default")
    return unbounded_lists([part for key, part in schema.items() if key not in unused], field)


@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda operation: operation.path)
def test_every_list_in_a_request_is_short_or_stops_at_its_first_error(operation):
    assert unbounded_lists(operation.request.__pydantic_core_schema__) == set()


def test_a_list_with_no_bound_would_be_found():
    inner = create_model("Inner", prices=(list[float] | None, None))
    outer = create_model("Outer", inner=(inner, ...))
    assert unbounded_lists(outer.__pydantic_core_schema__) == {"Inner.prices"}


def test_unknown_routes_and_methods(client):
    assert "/docs" in refusal(client.post("/v1/curve", json=CURVE), 404)
    response = client.get("/v1/curves")
    assert "POST" in refusal(response, 405)
    assert response.headers["allow"] == "POST"
