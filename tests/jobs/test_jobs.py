"""Jobs under a plain `creditfilter serve`."""

import datetime
import json

import pytest

from creditfilter_service.operations.examples import CURVE
from tests.jobs.portfolio import (
    as_lines,
    assert_priced,
    items,
    results,
    sampled,
    submit,
    wait_for,
    wait_for_end,
)


def test_a_job_from_start_to_finish(client):
    sent = items(900)
    sent[450] = sampled("long", 10_000)
    response = client.post("/v1/jobs", json={"items": sent})
    assert response.status_code == 202
    job = response.headers["Location"]
    assert job == f"/v1/jobs/{response.json()['id']}"

    seen = []

    def follow(status):
        seen.extend(results(client, job, offset=len(seen)))
        return status["status"] == "finished"

    status = wait_for(client, job, follow)
    assert (status["done"], status["total"], status["errors"]) == (900, 900, 0)
    assert_priced(seen, sent)
    assert results(client, job) == seen
    kept = datetime.datetime.fromisoformat(status["expires_at"]).timestamp()
    assert 86_400 <= kept - datetime.datetime.fromisoformat(status["created_at"]).timestamp() < 87e3

    assert client.delete(job).json() == status
    assert client.delete(job, params={"discard": True}).json() == status
    assert client.get(job).status_code == client.get(f"{job}/results").status_code == 404


def test_bad_lines_get_their_own_errors(client):
    good = items(500)
    bad = [
        "not JSON",
        '{"id": "cut", "request": {"model": "',
        {"id": "negative", "request": CURVE | {"tenors": [-1]}},
        '={"id": "forged", "curve": {}}',
        good[0],
    ]
    job = submit(client, [bad[0], "", *good, *bad[1:]])
    status = wait_for_end(client, job)
    assert (status["status"], status["total"], status["errors"]) == ("finished", 505, 5)
    answers = results(client, job)
    assert_priced(answers[1:501], good)
    failed = [(answer["id"], answer["error"]["status"]) for answer in answers if "error" in answer]
    assert failed == [(None, 422), ("cut", 422), ("negative", 422), (None, 422), ("name-0", 422)]


@pytest.mark.parametrize(
    ("content_type", "body"),
    [
        ("application/x-www-form-urlencoded", as_lines(items(2)).encode()),
        ("application/json", as_lines(items(2)).replace("\n", "\r\n").encode("utf-8-sig")),
        ("text/plain", as_lines(items(2)).strip().encode("utf-16")),
        ("application/x-ndjson", json.dumps({"items": items(2)}, indent=2).encode()),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_content_decides_the_form(client, content_type, body):
    response = client.post("/v1/jobs", content=body, headers={"Content-Type": content_type})
    job = response.headers["Location"]
    wait_for_end(client, job)
    assert_priced(results(client, job), items(2))


@pytest.mark.parametrize("body", [b"", b"\n\n", b"[]", b'{"items": []}', b"\x1f\x8b\x08", b"\xff"])
def test_a_body_that_is_no_job_is_refused(client, body):
    assert client.post("/v1/jobs", content=body).status_code == 422


@pytest.mark.parametrize("job_id", ["0" * 32, "nonsense", "%00", "*"])
def test_an_unknown_job_is_a_404(client, job_id):
    job = f"/v1/jobs/{job_id}"
    for response in (client.get(job), client.delete(job), client.get(f"{job}/results")):
        assert response.status_code == 404
        assert response.headers["Content-Type"] == "application/problem+json"


def test_a_job_runs_under_the_limits_that_accepted_it(service, start_service):
    """The two services share a data folder, and the job worker is the other's."""
    limits = {"max_tenors": 6000, "max_observations": 3, "run_jobs": False}
    client = start_service(data_dir=service.settings["data_dir"], **limits).client
    short = CURVE | {"trajectory": {"times": [0, 1], "prices": [86, 85]}}
    requests = [short | {"tenors": [number / 1000 for number in range(1, 5002)]}, CURVE]
    sent = [{"id": number, "request": request} for number, request in enumerate(requests)]
    for caller, refused in ((client, 1), (service.client, 0)):
        job = submit(caller, sent)
        assert wait_for_end(caller, job)["errors"] == 1
        assert "send at most" in results(caller, job)[refused]["error"]["detail"]


def test_a_large_job_lets_others_pass_and_can_be_cancelled(service, client):
    sent = items(20_000)
    large = submit(client, sent)
    wait_for(client, large, lambda status: status["done"])
    assert wait_for_end(client, submit(client, items(1)))["status"] == "finished"
    service.post("/v1/curves", CURVE)

    cancelled = client.delete(large).json()
    assert cancelled["status"] == "cancelled"
    wait_for_end(client, submit(client, items(1)))
    assert client.get(large).json() == cancelled
    answers = results(client, large)
    assert 0 < len(answers) == cancelled["done"] < len(sent)
    kept = {answer["id"] for answer in answers}
    assert_priced(answers, [item for item in sent if item["id"] in kept])
