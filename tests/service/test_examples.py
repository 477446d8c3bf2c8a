"""Every example on the docs page works, as "Try it out" would send it."""

import json

import pytest

from creditfilter_service.settings import Settings
from creditfilter_service.web.app import build_api

DOCUMENT = build_api(Settings.model_construct()).openapi()


def _examples():
    for path, methods in DOCUMENT["paths"].items():
        content = methods.get("post", {}).get("requestBody", {}).get("content", {})
        for media_type, body in content.items():
            for name, example in body.get("examples", {}).items():
                yield pytest.param(path, media_type, example["value"], id=f"{path} {name}")


@pytest.mark.parametrize(("path", "media_type", "value"), list(_examples()))
def test_example_is_answered(client, path, media_type, value):
    content = value if isinstance(value, str) else json.dumps(value)
    response = client.post(path, content=content, headers={"Content-Type": media_type})
    assert response.is_success, response.text
