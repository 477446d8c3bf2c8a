import json

import pytest

from creditfilter_service.bulk.items.schemas import BatchResult
from creditfilter_service.operations.examples import CEV, CURVE, MODEL
from tests.jobs.portfolio import assert_priced, items, sampled

BATCH = "/v1/curves/batch"
GOOD = json.dumps(CURVE)


def send(client, *texts):
    response = client.post(BATCH, content='{"items": [' + ",".join(texts) + "]}")
    assert response.status_code == 200, response.text
    BatchResult.model_validate_json(response.content)
    return response.json()["items"]


def test_a_full_batch_is_answered_in_order(service):
    sent = items(1000)
    assert_priced(service.post(BATCH, {"items": sent})["items"], sent)


def test_the_route_has_two_names(service):
    sent = items(3)
    assert_priced(service.post("/v1/batches", {"items": sent})["items"], sent)


def test_each_item_is_answered_as_the_curve_route_would(client):
    requests = [
        CURVE,
        CURVE | {"tenors": [-1]},
        CURVE | {"model": MODEL | {"firm": CEV}},
        CURVE | {"tenor": [1]},
        sampled("long", 10_000)["request"],
        CURVE | {"model": MODEL | {"firm": {"type": "custom", "drift": "0", "diffusion": "-v"}}},
        sampled("over the budget", 10_000_000)["request"],
        CURVE | {"tenors": [float("nan")]},
        {},
    ]
    texts = [json.dumps({"request": request, "id": id}) for id, request in enumerate(requests)]
    answers = send(client, *texts)
    assert [answer["id"] for answer in answers] == list(range(len(requests)))
    for answer, request in zip(answers, requests, strict=True):
        alone = client.post("/v1/curves", content=json.dumps(request))
        if alone.is_success:
            assert answer["curve"] | {"cache": None} == alone.json() | {"cache": None}
        else:
            assert answer["error"] == alone.json()
    assert sum("curve" in answer for answer in answers) == 3


@pytest.mark.parametrize(
    ("text", "item_id", "detail"),
    [
        ("null", None, "item: it is not an object"),
        ("[1, 2]", None, "item: it is not an object"),
        (GOOD, None, "model: unknown field"),
        (f'{{"request": {GOOD}}}', None, "id: this field is required"),
        (f'{{"id": "", "request": {GOOD}}}', None, "id: send text"),
        (f'{{"id": "{"x" * 257}", "request": {GOOD}}}', None, "id: send text"),
        (f'{{"id": null, "request": {GOOD}}}', None, "id: send text"),
        (f'{{"id": true, "request": {GOOD}}}', None, "id: send text"),
        (f'{{"id": 1.5, "request": {GOOD}}}', None, "id: send text"),
        (f'{{"id": {{"id": 1}}, "request": {GOOD}}}', None, "id: send text"),
        (f'{{"id": "\\ud800", "request": {GOOD}}}', None, "item: it is not valid JSON"),
        (f'{{"id": "first", "request": {GOOD}}}', "first", "id: items[0] has the same id"),
        (f'{{"request": {GOOD}, "id": "\\u0066irst"}}', "first", "id: items[0] has the same id"),
        ('{"id": "x"}', "x", "request: this field is required"),
        ('{"id": "x", "request": 5}', "x", "request: send an object"),
        ('{"id": "x", "request": {"model": oops}}', "x", "item: it is not valid JSON"),
        (f'{{"id": "x", "request": {"[" * 500}{"]" * 500}}}', "x", "item: it is nested"),
        (f'{{"id": "x", "request": {GOOD}, "note": 1}}', "x", "note: unknown field"),
        (f'{{"note": 1, "id": "x", "request": {GOOD}}}', "x", "note: unknown field"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_item_gets_its_own_error(client, text, item_id, detail):
    first, last = ({"id": name, "request": CURVE} for name in ("first", "last"))
    before, bad, after = send(client, json.dumps(first), text, json.dumps(last))
    assert (bad["id"], bad["error"]["status"]) == (item_id, 422)
    assert bad["error"]["detail"].startswith(detail)
    assert_priced([before, after], [first, last])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_ids_come_back_as_sent(client, encoding):
    ids = ["Société Générale", '"],{\\', "a\nb\u2028", "🏦" * 256, "7", 7, 2**63, " "]
    sent = [{"id": item_id, "request": CURVE} for item_id in ids]
    body = json.dumps({"items": sent}, ensure_ascii=False, indent=2).encode(encoding)
    assert_priced(client.post(BATCH, content=body).json()["items"], sent)


@pytest.mark.parametrize(
    ("body", "detail"),
    [
        ("", "body: it is empty"),
        ("{}", "body: it has no `items`"),
        ("[]", "body: it has no `items`"),
        ('{"items": []}', "items: there are none"),
        ('{"items": {}}', "items: it is not an array"),
        ('{"itmes": []}', "itmes: unknown field"),
        ('{"items": [1], "more": 1}', "body: it has a field after `items`"),
        ('{"items": [{"id": 1}, {"id": ', "body: it is not valid JSON: it breaks off after 1 "),
        (json.dumps({"items": [1] * 1001}), "items: there are more than 1,000; split the batch"),
    ],
    ids=lambda value: value[:30],
)
def test_a_body_that_is_no_batch_is_refused(client, body, detail):
    response = client.post(BATCH, content=body)
    assert response.status_code == 422
    assert response.json()["detail"].startswith(detail)


def test_a_thousand_names_with_ten_years_of_prices_fit(client):
    prices = {"times": [day / 252 for day in range(2520)], "prices": [100 / 3] * 2520}
    # Refused item by item, which takes no computing.
    request = json.dumps(CURVE | {"trajectory": prices, "tenors": [-1]})
    answers = send(client, *['{"id": 1, "request": ' + request + "}"] * 1000)
    assert len(answers) == 1000
