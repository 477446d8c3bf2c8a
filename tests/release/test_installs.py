"""The distribution works away from the checkout, with none of the development tools."""

import json
import os
import subprocess
import sys
import zipfile

import pytest

from tests.release.serving import SHOW_COMPILING, assert_serves_everything, compiled_kernels
from tests.support import wait_until
from tests.support.manual import ROOT
from tests.support.service import PATIENCE_SECONDS

pytestmark = pytest.mark.release

# Root ignores file modes until it gives up this capability.
OBEYING_MODES = ["/usr/bin/setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []


def test_the_wheel_holds_every_file_of_both_packages(tmp_path):
    build = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", tmp_path]
    subprocess.run([*build, ROOT], check=True)
    tracked = subprocess.check_output(["git", "ls-files", "core", "service"], cwd=ROOT, text=True)
    with zipfile.ZipFile(*tmp_path.glob("*.whl")) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert packed == {path.partition("/")[2] for path in tracked.splitlines()}


def test_a_git_url_works_on_the_oldest_dependencies(install, start_service, tmp_path):
    """It is read-only too, and no Redis server is on the PATH, so it runs the packaged one."""
    floors = [sys.executable, ROOT / "tools/dependencies.py", "--floors"]
    pins = subprocess.check_output(floors, text=True).splitlines()
    programs = install(*pins, f"git+{ROOT.as_uri()}")
    packages = list(programs.parent.glob("lib/*/site-packages/creditfilter*"))
    subprocess.run(["chmod", "-R", "a-w", *packages], check=True)
    command = [*OBEYING_MODES, programs / "creditfilter"]
    env = SHOW_COMPILING | {"XDG_CACHE_HOME": str(tmp_path), "PATH": str(programs)}

    first = start_service(program=command, env=env, workers=2).wait_until_ready()
    assert_serves_everything(first)
    wait_until(lambda: not first.children("warm_up"), PATIENCE_SECONDS)
    first.close()
    kernels = compiled_kernels(first)
    assert len(kernels) == len(set(kernels)) > 0
    assert all(path.startswith(str(tmp_path / "creditfilter")) for path in kernels)

    second = start_service(program=command, env=env)
    assert_serves_everything(second)
    assert compiled_kernels(second) == []

    def output(*arguments):
        quiet = os.environ | env | {"NUMBA_DEBUG_CACHE": "0"}
        return subprocess.check_output([*command, *arguments], env=quiet, cwd=ROOT, text=True)

    for name in ("serve", "worker", "assess", "portfolio", "curve"):
        assert "Usage" in output(name, "--help")
    firm = output("assess", "examples/prices.csv", "--debt-per-share", "30", "--format", "json")
    assert json.loads(firm)["rating"]
