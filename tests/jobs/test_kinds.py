"""Each kind of item is answered as its route would answer it."""

import gc
import itertools
import json
import math

import pytest

from creditfilter import AssessmentRequest, assess, load_coefficients
from creditfilter_service.bulk.items.entries import TO_PRICE
from creditfilter_service.bulk.items.kinds import KINDS
from creditfilter_service.bulk.items.pricing import price_slice
from creditfilter_service.bulk.items.schemas import BatchResult
from creditfilter_service.operations.examples import CEV, CURVE, MODEL
from creditfilter_service.problems import ProblemError
from creditfilter_service.settings import MEBIBYTE, Settings
from creditfilter_service.store.table_cache import TABLE_PREFIX
from creditfilter_service.workers.context import Context
from tests.jobs.portfolio import results, submit, submit_under, wait_for_end
from tests.support import wait_until


def as_a_batch(client, sent):
    response = client.post("/v1/curves/batch", json={"items": sent})
    BatchResult.model_validate_json(response.content)
    return response.json()["items"]


def as_a_job(client, sent):
    job = submit(client, sent, {"Content-Type": "text/plain"})
    wait_for_end(client, job)
    return results(client, job)


@pytest.mark.parametrize("run", [as_a_batch, as_a_job])
def test_mixed_kinds_with_their_fields_in_any_order(client, run):
    sent, expected = [], []
    for kind, operation in KINDS.items():
        good = next(iter(operation.examples.values()))
        for request in (good, good | {"kind": "curve"}, good | {"trajectory": {"prices": [1]}}):
            alone = client.post(operation.path, json=request)
            assert alone.is_success == (request is good)
            for order in itertools.permutations(("kind", "id", "request")):
                fields = {"id": len(sent), "kind": kind, "request": request}
                expected.append(
                    {"id": len(sent), kind if alone.is_success else "error": alone.json()}
                )
                sent.append({name: fields[name] for name in order})

    def ignoring_cache(answers):
        return json.dumps(answers).replace('"miss"', '"hit"')

    assert ignoring_cache(run(client, sent)) == ignoring_cache(expected)


@pytest.mark.parametrize("kind", ["Curve", "error", "", None, 1, ["curve"]])
def test_an_unknown_kind_is_named(client, kind):
    fields = {"id": 0, "kind": kind, "request": CURVE}
    for order in itertools.permutations(fields):
        (answer,) = as_a_batch(client, [{name: fields[name] for name in order}])
        assert answer["id"] == 0
        assert answer["error"]["detail"].startswith("kind: send one of curve, ")


@pytest.mark.parametrize("run", [as_a_batch, as_a_job])
def test_a_request_of_another_kind_is_told_to_give_its_kind(client, run):
    sent, kinds = [], []
    for kind in ("assessment", "valuation"):
        for request in KINDS[kind].examples.values():
            sent += [
                {"id": len(sent), "request": request},
                {"request": request, "id": -len(sent) - 1},
            ]
            kinds += [kind] * 2
    for kind, answer in zip(kinds, run(client, sent), strict=True):
        first = answer["error"]["errors"][0]
        assert first["field"] == "kind"
        assert f'; add "kind": "{kind}" beside its id' in first["message"]
        assert answer["error"]["detail"].startswith(f"kind: {first['message']}")


@pytest.mark.parametrize(
    "fields",
    [
        {"request": CURVE | {"tenor": [1]}},
        {"request": {"tenors": [1]}},
        {"request": CURVE | {"market_cap": 1}, "kind": "curve"},
    ],
    ids=["misspelt", "unfinished", "said to be one"],
)
def test_a_faulty_curve_is_told_nothing_of_kinds(client, fields):
    (answer,) = as_a_batch(client, [{"id": 0, **fields}])
    assert answer["error"] == client.post("/v1/curves", json=fields["request"]).json()


def test_a_jobs_warnings_reach_the_log_and_the_metrics_once(cluster, start_worker):
    in_cents = {"times": [0, 1, 2, 3, 4], "prices": [86, 85, 8400, 84, 83]}
    requests = [CURVE | {"trajectory": in_cents}, CURVE, {}] * 3
    sent = [{"id": number, "request": each} for number, each in enumerate(requests)]
    before = cluster.api.metric("warnings_total", code="suspect_price")
    start_worker()

    def logged(job):
        lines = (each for each in cluster.api.log() if each.get("job") == job.rpartition("/")[2])
        return sum(each.get("warnings", {}).get("suspect_price", 0) for each in lines)

    for total in (3, 6):
        job = submit(cluster.client, sent)
        wait_for_end(cluster.client, job)
        wait_until(lambda job=job: logged(job) == 3)
        assert cluster.api.metric("warnings_total", code="suspect_price") == before + total


def test_large_answers_leave_a_worker_a_few_at_a_time():
    request = CURVE | {"tenors": [number / 100 for number in range(1, 1001)]}
    entries = [TO_PRICE + json.dumps({"id": n, "request": request}).encode() for n in range(100)]
    priced = price_slice(Context(Settings.model_construct()), entries, 3600, {})
    assert not priced.errors
    assert sum(map(len, priced.lines[:-1])) <= MEBIBYTE < sum(map(len, priced.lines))


@pytest.mark.parametrize(("firm", "is_shared"), [(MODEL["firm"], False), (CEV, True)])
def test_items_share_only_the_tables_that_are_dear(start_redis, firm, is_shared):
    redis = start_redis()
    item = {"id": 0, "request": CURVE | {"model": MODEL | {"firm": firm}}}
    context = Context(Settings.model_construct(redis_url=redis.url))
    assert not price_slice(context, [TO_PRICE + json.dumps(item).encode()], 3600, {}).errors
    assert ("grid_lookups", "built") in context.events
    assert bool(redis.client.keys(TABLE_PREFIX + "*")) == is_shared


def test_a_refusal_does_not_keep_its_request_in_memory():
    requests = [CURVE | {"tenors": ["1"]}, CURVE | {"model": {}}, [CURVE]]
    entries = [TO_PRICE + json.dumps({"id": 0, "request": each}).encode() for each in requests]
    context = Context(Settings.model_construct())
    gc.collect()
    gc.disable()
    try:
        assert price_slice(context, entries, 3600, {}).errors == len(requests)
        errors = [each for each in gc.get_objects(0) if isinstance(each, ProblemError)]
    finally:
        gc.enable()
    assert errors == []


def test_a_job_takes_its_coefficients_to_a_worker_that_lacks_the_file(
    cluster, start_worker, tmp_path
):
    request = next(iter(KINDS["assessment"].examples.values())) | {"maturities": ["5Y"]}
    usual = assess(AssessmentRequest.model_validate(request))
    coefficients = load_coefficients().model_dump()
    coefficients["with_liabilities"]["spread"]["intercept"] += math.log(2)
    (file := tmp_path / "doubled.json").write_text(json.dumps(coefficients))
    sent = [{"id": 0, "kind": "assessment", "request": request}]
    job = submit_under(cluster, sent, coefficients_file=file)
    file.unlink()

    start_worker()
    wait_for_end(cluster.client, job)
    (answer,) = results(cluster.client, job)
    doubled = [2 * usual.par_spread_bp[0]]
    assert answer["assessment"]["par_spread_bp"] == pytest.approx(doubled, rel=0.01)
