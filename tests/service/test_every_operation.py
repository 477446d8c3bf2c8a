"""What holds for every JSON route, so that a new one cannot be left out."""

import json
from contextlib import closing

import pytest

from creditfilter_service.operations.catalogue import OPERATIONS
from tests.support import RunningService
from tests.support.http import refusal

KEY = {"Authorization": "Bearer a-key"}
MOST_BYTES, MOST_OBSERVATIONS = 20_000, 100


def example(operation):
    return next(iter(operation.examples.values()))


def each(operations):
    return pytest.mark.parametrize("operation", operations, ids=lambda operation: operation.path)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    limits = {"max_body_bytes": MOST_BYTES, "max_observations": MOST_OBSERVATIONS}
    folder = tmp_path_factory.mktemp("operations")
    with closing(RunningService(folder, api_keys="a-key", **limits)) as running:
        yield running


@each(OPERATIONS)
def test_it_is_guarded_and_each_answer_is_counted(service, operation):
    def post(body, **headers):
        return service.client.post(operation.path, content=body, headers=headers)

    body = json.dumps(example(operation))
    answer = post(body.ljust(MOST_BYTES), **KEY)
    assert answer.status_code == 200, answer.text
    operation.response.model_validate_json(answer.content)
    refusal(post(body), 401)
    refusal(post(body, Origin="https://elsewhere.example", **KEY), 403)
    refusal(post(body.ljust(MOST_BYTES + 1), **KEY), 413)
    misspelt = json.dumps(example(operation) | {"extra": 1})
    assert refusal(post(misspelt, **KEY), 422).startswith("extra: unknown field")
    for status in ("200", "413", "422"):
        labels = {"route": operation.path, "status": status}
        assert service.metric("request_duration_seconds_count", **labels) == 1, status


@each([operation for operation in OPERATIONS if "trajectory" in example(operation)])
def test_its_observations_are_limited(service, operation):
    dates = [f"{1900 + year}-01-01" for year in range(MOST_OBSERVATIONS + 1)]
    body = example(operation) | {"trajectory": {"dates": dates, "prices": [50] * len(dates)}}
    response = service.client.post(operation.path, json=body, headers=KEY)
    assert refusal(response, 422).startswith("trajectory.dates: got 101 observations")
