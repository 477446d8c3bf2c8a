"""Jobs that an earlier release stored must open in this one. Never regenerate the files."""

import base64
import json
from pathlib import Path

import pytest

from creditfilter import CurveRequest, compute_curve
from tests.jobs.portfolio import assert_priced, items, request_for, results, wait_for_end

FINISHED, INTERRUPTED = "/v1/jobs/" + "f" * 32, "/v1/jobs/" + "a" * 32


@pytest.fixture
def client(cluster):
    """With the keys of data/format_1.json in Redis."""
    keys = json.loads((Path(__file__).parent / "data" / "format_1.json").read_text())
    for key, fields in keys["hashes"].items():
        for field, value in fields.items():
            content = value if isinstance(value, str) else base64.b64decode(value["base64"])
            cluster.redis.client.hset(key, field, content)
    for key, members in keys["sorted_sets"].items():
        cluster.redis.client.zadd(key, members)
    return cluster.client


def test_a_finished_job_of_format_1_opens(client):
    status = client.get(FINISHED).json()
    assert [status[name] for name in ("status", "done", "total", "errors")] == ["finished", 2, 2, 1]
    priced, refused = results(client, FINISHED)
    today = compute_curve(CurveRequest.model_validate(request_for(0)))
    assert priced["curve"]["spread_bp"] == pytest.approx(today.spread_bp, abs=0.1, rel=2e-4)
    assert (refused["id"], refused["error"]["status"]) == ("name-0", 422)


def test_an_interrupted_job_of_format_1_is_finished(client, start_worker):
    """It has results, a dead worker's lease, a waiting span and a chunk that is untouched."""
    stored = results(client, INTERRUPTED)
    assert [answer["id"] for answer in stored] == ["name-0", "name-1"]
    start_worker()
    status = wait_for_end(client, INTERRUPTED)
    assert (status["status"], status["done"], status["errors"]) == ("finished", 7, 1)
    answers = results(client, INTERRUPTED)
    assert answers[:2] == stored
    assert_priced(answers[2:6], items(6)[2:])
    assert answers[6]["error"]["status"] == 422


def test_a_job_of_a_later_format_is_not_misread(cluster, client):
    cluster.redis.client.hset("creditfilter:job:" + "f" * 32, "format", 1000)
    for response in (client.get(FINISHED), client.delete(FINISHED)):
        assert response.status_code == 503
        assert "newer release" in response.json()["detail"]
