"""Every example on the docs page works, as "Try it out" would send it."""

import json

import pytest

from creditfilter_service.settings import Settings
from creditfilter_service.web.app import build_api
from tests.support.http import examples_in

EXAMPLES = list(examples_in(build_api(Settings.model_construct()).openapi()))
LINES_IN_A_BOX = 34


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example[0])
def test_example_is_answered(client, example):
    path, media_type, content = example
    response = client.post(path, content=content, headers={"Content-Type": media_type})
    assert response.is_success, response.text


@pytest.mark.parametrize("path", ["/v1/curves", "/v1/assessments"])
def test_the_first_example_fits_its_box_and_has_no_warning(client, path):
    request = json.loads(next(content for at, _, content in EXAMPLES if at == path))
    assert len(json.dumps(request, indent=2).splitlines()) <= LINES_IN_A_BOX
    assert client.post(path, json=request).json()["warnings"] == []
