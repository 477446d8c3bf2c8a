import tomllib

from creditfilter_service.operations.examples import CURVE
from tests.support import wait_until
from tests.support.manual import ROOT
from tests.support.processes import suspended
from tests.support.requests import price_rightly, unseen_case


def test_with_no_worker_up_it_is_live_but_not_ready_and_requests_wait(start_service, in_background):
    service = start_service()
    (first,) = service.workers()
    first.kill()
    with suspended(wait_until(lambda: [each for each in service.workers() if each != first])):
        answer = in_background(price_rightly, service)
        wait_until(lambda: service.metric("queue_depth") == 1)
        assert service.client.get("/health").status_code == 200
        response = service.client.get("/ready")
        assert (response.status_code, response.json()["status"]) == (503, "starting")
    assert answer.result()
    assert service.client.get("/ready").json() == {
        "status": "ready",
        "workers": 1,
        "redis": "up",
        "version": tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"],
    }


def test_metrics_count_requests_hits_and_warnings(service):
    def counts():
        return [
            service.metric("request_duration_seconds_count", route="/v1/curves", status="200"),
            service.metric("cache_total", result="hit")
            + service.metric("cache_total", result="miss"),
            service.metric("warnings_total", code="suspect_price"),
        ]

    before, hits, case = counts(), service.metric("cache_total", result="hit"), unseen_case()
    price_rightly(service, case)
    price_rightly(service, case)
    assert service.metric("cache_total", result="hit") == hits + 1
    in_cents = {"times": [0, 1, 2, 3, 4], "prices": [86, 85, 8400, 84, 83]}
    service.post("/v1/curves", CURVE | {"trajectory": in_cents})
    assert [now - then for now, then in zip(counts(), before, strict=True)] == [3, 3, 1]
