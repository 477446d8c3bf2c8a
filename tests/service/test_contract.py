"""The service keeps to its OpenAPI document, and the document explains itself."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture(scope="module")
def document(client):
    return client.get("/openapi.json").json()


def test_schemathesis_finds_no_server_error_and_no_answer_outside_the_schema(
    start_service, tmp_path
):
    # A small budget keeps the largest requests that are accepted short.
    service = start_service(workers=2, max_work=2e8).wait_until_ready()
    config = Path(__file__).with_name("schemathesis.toml")
    hooks = {"SCHEMATHESIS_HOOKS": str(config.with_name("schemathesis_hooks.py"))}
    command = [Path(sys.executable).with_name("schemathesis"), "--config-file", config, "run"]
    result = subprocess.run(
        [*command, f"{service.url}/openapi.json"],
        cwd=tmp_path,
        env=os.environ | hooks,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert [entry for entry in service.log() if entry["level"] == "error"] == []


def test_every_field_and_parameter_is_described(document):
    bare = [
        f"{name}.{field}"
        for name, schema in document["components"]["schemas"].items()
        for field, definition in schema.get("properties", {}).items()
        if not definition.get("description")
    ]
    bare += [
        f"{path}?{parameter['name']}"
        for path, methods in document["paths"].items()
        for route in methods.values()
        for parameter in route.get("parameters", ())
        if not parameter.get("description")
    ]
    assert bare == []


def test_every_route_with_a_body_has_an_example(document):
    for path, methods in document["paths"].items():
        for route in methods.values():
            assert route["description"], path
            if "requestBody" in route:
                bodies = route["requestBody"]["content"].values()
                assert any(body.get("examples") for body in bodies), path


def test_the_docs_page_needs_no_internet(client):
    page = client.get("/docs").text
    assets = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(assets) >= 2
    assert "//" not in "".join(assets)
    assert all(client.get(asset).is_success for asset in assets)
