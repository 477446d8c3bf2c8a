"""A bad request gets a 422 that names the field and the mend."""

import copy
import gzip
import json
import math
from functools import reduce
from operator import getitem

import pytest

from creditfilter_service.operations.examples import CURVE, DATES, PRICES
from tests.support.http import refusal

TEXT = json.dumps(CURVE)


def changed(path, value):
    request = copy.deepcopy(CURVE)
    *parents, last = (int(part) if part.isdigit() else part for part in path.split("."))
    reduce(getitem, parents, request)[last] = value
    return json.dumps(request)


@pytest.mark.parametrize(
    ("path", "value", "field", "mend"),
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
        ("model.firm", {"type": "cev", "drift": 0, "beta": -1}, "model.firm.gamma", "required"),
        ("conditioning", "alive", "conditioning", "'survival' or 'prices_only'"),
        ("method", {"grid": {"size": 1}}, "method.grid.size", "2 or more"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_bad_field_is_named_with_its_mend(client, path, value, field, mend):
    response = client.post("/v1/curves", content=changed(path, value))
    detail = refusal(response, 422)
    assert detail.startswith(f"{field}: ")
    assert mend in detail
    assert [error["field"] for error in response.json()["errors"]] == [field]


@pytest.mark.parametrize(
    ("body", "mend"),
    [
        (b"", "empty"),
        (TEXT[:-1], "not valid JSON"),
        (f"'{TEXT}'", "single quotes"),
        ("request.json", "-d @FILE"),
        ("[]", "an object"),
        (gzip.compress(TEXT.encode()), "plain JSON"),
        (b'{"model": "\xff"}', "not valid JSON"),
        (b"\xff\xfe\x00\xd8\x20", "UTF-8"),
        ('{"\\ud800": 1}', "not valid JSON"),
    ],
    ids=range(9),
)
def test_a_body_that_is_not_a_request(client, body, mend):
    detail = refusal(client.post("/v1/curves", content=body), 422)
    assert detail.startswith("body: ")
    assert mend in detail


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_json_is_read_in_any_unicode_encoding_and_content_type(service, encoding):
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    response = service.client.post("/v1/curves", content=TEXT.encode(encoding), headers=form)
    assert response.json()["spread_bp"] == service.post("/v1/curves", CURVE)["spread_bp"]


def test_many_faults_give_a_short_answer(client):
    response = client.post("/v1/curves", content=changed("trajectory.prices", ["x" * 99] * 9000))
    assert refusal(response, 422).startswith("trajectory.prices[0]: ")
    assert len(response.content) < 10_000


def test_unknown_routes_and_methods(client):
    assert "/docs" in refusal(client.post("/v1/curve", json=CURVE), 404)
    response = client.get("/v1/curves")
    assert "POST" in refusal(response, 405)
    assert response.headers["allow"] == "POST"
