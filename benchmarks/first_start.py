"""A service's very first start, with nothing compiled."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from benchmarks.curves import BLACK_SCHOLES
from benchmarks.timing import Timing, seconds_of
from creditfilter import read_prices
from creditfilter_service.cores import usable_cores
from tests.support import RunningService
from tests.support.requests import price_rightly, reference_case

_COMPILE_ALL = [sys.executable, "-c", "from creditfilter.hosting.warm_up import warm_up; warm_up()"]
_PRICES = Path(__file__).parents[1] / "examples/prices.csv"


def first_answers() -> Timing:
    """From launch to a curve and an assessment, against one process that compiles every kernel."""
    trajectory = read_prices(_PRICES).trajectory.model_dump(mode="json")
    firm = {"trajectory": trajectory, "market_cap": 2e9, "debt": 3e9}
    with tempfile.TemporaryDirectory() as folder:
        ours, all_at_once = (
            {"NUMBA_CACHE_DIR": f"{folder}/{name}", "XDG_CACHE_HOME": folder} for name in "ab"
        )
        began = time.perf_counter()
        with closing(RunningService(Path(folder), workers=usable_cores(), env=ours)) as service:
            price_rightly(service, reference_case(BLACK_SCHOLES))
            service.post("/v1/assessments", firm)
            waited = time.perf_counter() - began
        env = os.environ | all_at_once
        return Timing(waited, seconds_of(lambda: subprocess.run(_COMPILE_ALL, env=env, check=True)))
