"""Jobs that an earlier release stored must open in this one. Never regenerate the files."""

import base64
import json
from pathlib import Path

import pytest

from creditfilter import CurveRequest, compute_curve
from creditfilter_service.bulk.items.schemas import BatchResult
from tests.jobs.portfolio import assert_priced, items, request_for, results, wait_for_end

FINISHED, INTERRUPTED = "/v1/jobs/" + "f" * 32, "/v1/jobs/" + "a" * 32
# The same five items: two assessments, a valuation, a curve and a refusal. Their service had the
# coefficient file in tests/assessment/data.
FINISHED_2, INTERRUPTED_2 = "/v1/jobs/" + "e" * 32, "/v1/jobs/" + "b" * 32


@pytest.fixture
def client(cluster):
    """With the keys of each data/format_N.json in Redis."""
    for file in (Path(__file__).parent / "data").glob("format_*.json"):
        keys = json.loads(file.read_text())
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


def test_a_finished_job_of_format_2_opens(client):
    status = client.get(FINISHED_2).json()
    assert [status[name] for name in ("status", "done", "total", "errors")] == ["finished", 5, 5, 1]
    estimated, marked, valued, _, refused = BatchResult(items=results(client, FINISHED_2)).items
    assert (estimated.assessment.rating, len(marked.assessment.residuals_bp)) == ("BB", 3)
    assert [each.type for each in valued.valuation.instruments] == ["cds", "bond"]
    assert refused.error.status == 422


def test_an_interrupted_job_of_format_2_ends_as_it_did_then(client, start_worker):
    start_worker()
    assert wait_for_end(client, INTERRUPTED_2)["status"] == "finished"
    now, then = (
        BatchResult(items=results(client, job)).items for job in (INTERRUPTED_2, FINISHED_2)
    )
    assert now[0] == then[0]
    marked = now[1].assessment, then[1].assessment
    assert marked[0].residuals_bp == pytest.approx(marked[1].residuals_bp, abs=0.01)
    # This rests on the coefficients that the job holds.
    assert marked[0].implied_market_level == pytest.approx(marked[1].implied_market_level, 1e-4)
    values = [[each.npv for each in job[2].valuation.instruments] for job in (now, then)]
    assert values[0] == pytest.approx(values[1], rel=1e-6)
    assert now[4].error.status == 422


def test_a_job_of_a_later_format_is_not_misread(cluster, client):
    cluster.redis.client.hset("creditfilter:job:" + "f" * 32, "format", 1000)
    for response in (client.get(FINISHED), client.delete(FINISHED)):
        assert response.status_code == 503
        assert "newer release" in response.json()["detail"]
