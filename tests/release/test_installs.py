"""The distribution works away from the checkout, with none of the development tools."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import wait_until
from tests.support.http import examples_in
from tests.support.requests import price_rightly

pytestmark = pytest.mark.release

ROOT = Path(__file__).parents[2]
LOCKED = ["--constraint", ROOT / "requirements.lock"]
# Root ignores file modes until it gives up this capability.
OBEYING_MODES = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []


def assert_serves_everything(service):
    """Every page and example, so that a missing data file or dependency shows."""
    price_rightly(service)
    for page in ("/", "/docs"):
        assets = re.findall(r'(?:src|href)="(?!data:|#)([^"]+)"', service.client.get(page).text)
        assert assets
        assert all(service.client.get(asset).is_success for asset in assets)
    for path, media_type, content in examples_in(service.client.get("/openapi.json").json()):
        response = service.client.post(path, content=content, headers={"Content-Type": media_type})
        assert response.is_success, response.text
        if job := response.headers.get("location"):
            wait_until(lambda job=job: service.client.get(job).json()["status"] == "finished", 300)


def test_a_read_only_wheel_serves_and_compiles_each_kernel_once(install, start_service, tmp_path):
    build = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", tmp_path]
    subprocess.run([*build, ROOT], check=True)
    programs = install(*LOCKED, *tmp_path.glob("*.whl"))
    packages = list(programs.parent.glob("lib/*/site-packages/creditfilter*"))
    subprocess.run(["chmod", "-R", "a-w", *packages], check=True)
    env = {"XDG_CACHE_HOME": str(tmp_path), "NUMBA_DEBUG_CACHE": "1", "PYTHONUNBUFFERED": "1"}
    options = {"program": [*OBEYING_MODES, programs / "creditfilter"], "env": env, "workers": 2}

    def compiled(service):
        return re.findall(r"data saved to '(.+?)'", service.log_file.read_text())

    first = start_service(**options).wait_until_ready()
    assert_serves_everything(first)
    kernels = compiled(first)
    assert len(kernels) == len(set(kernels)) > 0
    assert all(path.startswith(str(tmp_path / "creditfilter")) for path in kernels)
    first.close()

    second = start_service(**options)
    assert_serves_everything(second)
    assert compiled(second) == []


def test_a_git_url_serves(install, start_service):
    programs = install(*LOCKED, f"git+{ROOT.as_uri()}")
    assert_serves_everything(start_service(program=[programs / "creditfilter"]))
