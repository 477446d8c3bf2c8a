"""The service keeps to its OpenAPI document, and the document explains itself."""

import os
import re
import subprocess
import sys
from contextlib import closing
from itertools import product
from pathlib import Path
from random import Random

import pytest

from tests.support import RunningService
from tests.support.http import examples_in

EXTREMES = (0, -1, 5e-324, 1e-300, 1e-30, 1e-9, 0.999999, 99, 1e9, 1e30, 1.7e308, -1e9, -1e300)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    # A small budget keeps the largest requests that are accepted short.
    with closing(RunningService(tmp_path_factory.mktemp("contract"), max_work=2e8)) as running:
        yield running.wait_until_ready()


@pytest.fixture(scope="module")
def document(service):
    return service.client.get("/openapi.json").json()


def with_extreme_numbers(document):
    """Each example, with one field's number, or the last of one array, made extreme."""
    for path, media_type, text in examples_in(document):
        numbers = re.finditer(r"(?<=: )-?[\d.]+(?=[,}])|-?[\d.]+(?=])", text)
        for number, extreme in product(numbers if "json" in media_type else (), EXTREMES):
            yield path, f"{text[: number.start()]}{extreme}{text[number.end() :]}"


@pytest.mark.slow
def test_extreme_numbers_in_valid_requests_give_no_server_error(service, document):
    """Requests made up from the schema seldom get past validation; these reach the numerics."""
    statuses = set()
    for path, body in Random(1).sample(list(with_extreme_numbers(document)), 300):
        response = service.client.post(path, content=body)
        assert response.status_code in (200, 202, 422), body
        statuses.add(response.status_code)
    assert {200, 422} <= statuses


@pytest.mark.slow
def test_schemathesis_finds_no_server_error_and_no_answer_outside_the_schema(service, tmp_path):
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


def test_the_docs_page_needs_no_internet(service):
    client = service.client
    page = client.get("/docs").text
    assets = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(assets) >= 2
    assert "//" not in "".join(assets)
    assert all(client.get(asset).is_success for asset in assets)
