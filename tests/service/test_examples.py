"""Every example on the docs page works, as "Try it out" would send it."""

import pytest

from creditfilter_service.settings import Settings
from creditfilter_service.web.app import build_api
from tests.support.http import examples_in

EXAMPLES = list(examples_in(build_api(Settings.model_construct()).openapi()))


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example[0])
def test_example_is_answered(client, example):
    path, media_type, content = example
    response = client.post(path, content=content, headers={"Content-Type": media_type})
    assert response.is_success, response.text
