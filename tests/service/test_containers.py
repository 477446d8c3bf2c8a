"""The container set-up, as far as it can be checked with no engine."""

import json
import subprocess
import sys
from pathlib import Path

from creditfilter_service.settings import Settings

ROOT = Path(__file__).parents[2]


def test_the_compose_file_is_valid_and_uses_real_settings():
    compose = [Path(sys.executable).with_name("docker-compose"), "config", "--format", "json"]
    services = json.loads(subprocess.check_output(compose, cwd=ROOT))["services"]
    assert services["worker"]["command"] == ["worker"]
    # A published port would keep the worker service from scaling, or expose Redis.
    assert [name for name in services if "ports" in services[name]] == ["api"]
    assert services["api"]["ports"][0]["host_ip"] == "127.0.0.1"
    known = {f"CREDITFILTER_{name.upper()}" for name in Settings.model_fields}
    assert {*services["api"]["environment"], *services["worker"]["environment"]} <= known
