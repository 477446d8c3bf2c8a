"""Compiled kernels on disk: read-only, damaged, and compiled in two stages."""

import fcntl
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import creditfilter
from creditfilter.hosting.warm_up import warm_up
from creditfilter.numerics.compilation import _fingerprint
from tests.support.requests import price_rightly, reference_case
from tests.support.waiting import wait_until

CORE = Path(creditfilter.__file__).parent
OBEYING_MODES = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
COUNT_COMPILES = """
import numpy as np
from numba.core import event
from creditfilter.numerics.arrays import log_sum_exp

with event.install_recorder("numba:compile") as recorder:
    assert abs(log_sum_exp(np.zeros(3)) - np.log(3)) < 1e-12
print(bool(recorder.buffer))
"""


def compiles(folder, home):
    """Whether a new process has to compile a kernel."""
    env = os.environ | {
        "NUMBA_CACHE_DIR": str(folder),
        "XDG_CACHE_HOME": str(home),
        "HOME": str(home),
    }
    command = [*OBEYING_MODES, sys.executable, "-c", COUNT_COMPILES]
    return subprocess.check_output(command, env=env, text=True) == "True\n"


def zero_the_middle(path):
    """As a power cut can. What is left still unpickles."""
    data = bytearray(path.read_bytes())
    data[len(data) // 4 : len(data) // 2] = bytes(len(data) // 2 - len(data) // 4)
    path.write_bytes(data)


@pytest.mark.slow
def test_a_read_only_cache_is_read_and_what_it_lacks_goes_to_a_spare_folder(tmp_path):
    cache, spare = tmp_path / "kernels", tmp_path / "spare"
    assert compiles(cache, spare)
    cache.chmod(0o555)
    assert not compiles(cache, cache / "unwritable")

    zero_the_middle(*cache.glob("*.nbc"))
    assert compiles(cache, spare)
    assert not compiles(cache, spare)
    assert any(spare.rglob("*.nbc"))


@pytest.mark.parametrize(
    ("file", "text", "is_compiled"),
    [
        ("models/trajectory.py", "\nDAYS_PER_YEAR = ", True),
        ("curves/credit_curve.py", "\nMAX_CUMULATIVE_HAZARD = ", True),
        ("models/trajectory.py", "Observation dates", False),
    ],
)
def test_a_constant_that_kernels_import_is_in_their_fingerprint(tmp_path, file, text, is_compiled):
    source, copy = (CORE / file).read_text(), tmp_path / "module.py"
    assert text in source
    copy.write_text(source)
    before = _fingerprint(tmp_path)
    copy.write_text(source.replace(text, f"{text}1"))
    assert (_fingerprint(tmp_path) != before) == is_compiled


@pytest.fixture
def cache(tmp_path):
    """A copy of all compiled kernels."""
    warm_up()
    folder = tmp_path / "kernels"
    folder.mkdir()
    for path in Path(os.environ.get("NUMBA_CACHE_DIR", CORE)).rglob("creditfilter.*.nb[ic]"):
        shutil.copy(path, folder)
    return folder


@pytest.mark.slow
def test_a_service_repairs_its_cache_and_prices_black_scholes_before_the_rest(cache, start_service):
    for index in cache.glob("*.published_rows-*.nbi"):
        index.write_bytes(b"")
    for index in cache.glob("*._shape_errors-*.nbi"):
        index.write_bytes(index.read_bytes()[:100])
    for code in cache.glob("*._rates-*.nbc"):
        zero_the_middle(code)

    with ThreadPoolExecutor(1) as caller, (CORE / "py.typed").open() as second_stage:
        fcntl.flock(second_stage, fcntl.LOCK_EX)
        service = start_service(env={"NUMBA_CACHE_DIR": str(cache)}).wait_until_ready()
        cev = caller.submit(price_rightly, service, reference_case("paper-cev-falling"))
        wait_until(lambda: service.workers("long"), 60)
        price_rightly(service)
        assert not cev.done()
    cev.result()
    assert service.metric("worker_restarts_total") == 0
    assert any(index.stat().st_size for index in cache.glob("*.published_rows-*.nbi"))


@pytest.mark.slow
def test_the_second_stage_is_compiled_unasked(cache, start_service):
    for path in cache.glob("*._rates-*"):
        path.unlink()
    service = start_service(env={"NUMBA_CACHE_DIR": str(cache)}).wait_until_ready()
    wait_until(lambda: any(cache.glob("*._rates-*.nbc")), 120)
    price_rightly(service, reference_case("paper-cev-falling"))
    assert service.workers("long") == []
