"""The container set-up, as far as it can be checked with no engine."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from creditfilter_service.settings import Settings

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def services():
    compose = [Path(sys.executable).with_name("docker-compose"), "config", "--format", "json"]
    return json.loads(subprocess.check_output(compose, cwd=ROOT))["services"]


def test_the_compose_file_is_valid_and_uses_real_settings(services):
    assert services["worker"]["command"] == ["worker"]
    # A published port would keep the worker service from scaling, or expose Redis.
    assert [name for name in services if "ports" in services[name]] == ["api"]
    assert services["api"]["ports"][0]["host_ip"] == "127.0.0.1"
    known = {f"CREDITFILTER_{name.upper()}" for name in Settings.model_fields}
    assert {*services["api"]["environment"], *services["worker"]["environment"]} <= known


def test_the_health_checks_go_through_no_proxy(services, service, start_proxy, start_redis):
    unready = start_proxy(locations="location / { return 503; }")
    env = {name: text for name, text in os.environ.items() if name.lower() != "no_proxy"}
    env |= dict.fromkeys(("http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"), unready.url)
    env["CREDITFILTER_REDIS_URL"] = start_redis().url

    def passes(command, port):
        program, *arguments = (word.replace(":8000", f":{port}") for word in command)
        assert program == "python"
        return subprocess.run([sys.executable, *arguments], env=env).returncode == 0

    dockerfile = (ROOT / "Dockerfile").read_text().replace("\\\n", "")
    of_the_image = json.loads(re.search(r"^HEALTHCHECK .* CMD (.*)", dockerfile, re.MULTILINE)[1])
    assert passes(of_the_image, service.port)
    assert not passes(of_the_image, unready.port)
    # The API has the image's.
    assert "healthcheck" not in services["api"]
    assert passes(services["worker"]["healthcheck"]["test"][1:], service.port)
