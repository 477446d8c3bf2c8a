"""Kernels under other compile options, and under a numba whose private names have changed."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import creditfilter
from tests.support.altered import renaming
from tests.support.requests import price_rightly

pytestmark = pytest.mark.slow

HEAD = "from creditfilter.numerics.compilation import inline, kernel\n"
NUMERATOR = HEAD + "@inline\ndef numerator():\n    return 1.0\n"
DIVIDE = HEAD + "from .numerator import *\n@kernel\ndef divide(x):\n    return numerator() / x\n"
RUN = """
from creditfilter.divide import divide
try:
    print(divide(0.0), "loaded" if divide.stats.cache_hits else "compiled")
except ZeroDivisionError:
    print("refused")
"""
DRAW = """
import numpy as np
from creditfilter.numerics.normals import draw_normals, new_stream
draws = np.empty(20_000)
with np.errstate(over="ignore"):
    draw_normals(new_stream(7), draws, draws.size)
print(draws.tolist())
"""


@pytest.fixture
def core(tmp_path):
    """A copy of the core, with one more kernel and its helper."""
    folder, compiled = tmp_path / "creditfilter", shutil.ignore_patterns("*.nb[ic]")
    shutil.copytree(Path(creditfilter.__file__).parent, folder, ignore=compiled)
    (folder / "numerator.py").write_text(NUMERATOR)
    (folder / "divide.py").write_text(DIVIDE)
    return folder


def run(code, folder, env):
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder / "kernels")} | env
    command = [sys.executable, "-c", code]
    result = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout.strip(), result.stderr


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_a_change_of_options_runs_no_stale_code(core, tmp_path):
    assert run(RUN, tmp_path, {}) == ("inf compiled", "")
    assert run(RUN, tmp_path, {}) == ("inf loaded", "")
    edit(core / "numerics/compilation.py", '"numpy"', '"python"')
    assert run(RUN, tmp_path, {}) == ("refused", "")


def test_numbas_own_cache_is_read_and_runs_no_stale_helper(core, tmp_path):
    env = renaming(tmp_path / "site", "numba", "_rebuild")
    said, logged = run(RUN, tmp_path, env)
    assert said == "inf compiled"
    assert "CompileResult._rebuild" in logged
    assert run(RUN, tmp_path, env)[0] == "inf loaded"
    edit(core / "numerator.py", "1.0", "-1.0")
    assert run(RUN, tmp_path, env)[0] == "-inf compiled"


def test_without_numbas_tables_the_draws_are_still_numpys(tmp_path):
    said, logged = run(DRAW, tmp_path, renaming(tmp_path / "site", "numba", "wi_double"))
    assert "_constants.wi_double" in logged
    right = np.random.Generator(np.random.SFC64(7)).standard_normal(20_000)
    assert (abs(right) > 3.66).any()  # the tail has a rule of its own
    np.testing.assert_allclose(json.loads(said), right, rtol=1e-12)


def test_a_service_says_what_numba_lacks_and_prices_rightly(start_service, tmp_path):
    env = renaming(tmp_path / "site", "numba", "_cache", "_nrt", "IndexDataCacheFile")
    service = start_service(env=env | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")})
    price_rightly(service)
    assert service.metric("worker_restarts_total") == 0
    said = [each["message"] for each in service.log() if each["event"] == "creditfilter.fallback"]
    for name in ("Dispatcher._cache", "CPUTargetOptions._nrt", "caching:IndexDataCacheFile"):
        assert name in " ".join(said)
