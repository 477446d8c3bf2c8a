"""Checks on answers, and requests that an ordinary client would not send."""

import http.client
import json


def refusal(response, status):
    """The `detail` of a response that must be an RFC 9457 problem with this status."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    assert response.json()["status"] == status
    if status in (429, 503):
        assert int(response.headers["retry-after"]) >= 1
    return response.json()["detail"]


def begin_post(service, path, body, headers=None):
    """Send a request without waiting for its answer. Closing the result hangs up."""
    connection = http.client.HTTPConnection(service.url.removeprefix("http://"), timeout=120)
    content = body if isinstance(body, bytes) else json.dumps(body).encode()
    connection.request("POST", path, content, headers or {})
    return connection


def examples_in(document):
    """The path, media type and text of each request example in an OpenAPI document."""
    for path, methods in document["paths"].items():
        bodies = methods.get("post", {}).get("requestBody", {}).get("content", {})
        for media_type, body in bodies.items():
            for value in (example["value"] for example in body.get("examples", {}).values()):
                yield path, media_type, value if isinstance(value, str) else json.dumps(value)
