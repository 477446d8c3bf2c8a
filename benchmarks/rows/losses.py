"""A book's losses, beside FinancePy's recursion, and on ten times the names."""

import json
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.table import Row, faster, peak_memory, within
from benchmarks.timing import seconds_of, side_by_side
from creditfilter import compute_losses
from tests.losses.books import random_book, reference_book, request_of

_ROOT = Path(__file__).parents[2]
_FINANCEPY = [_ROOT / ".venv/financepy/bin/python", "-m", "benchmarks.financepy_recursion"]
_PEAK = """import psutil
from benchmarks.peaks import peak_bytes
from benchmarks.rows.losses import large_book
large_book(30_000)()
print(peak_bytes(psutil.Process()))
"""


def _timer(*book: object, **options: object) -> Callable[[], float]:
    request = request_of(*book, **options)
    return lambda: seconds_of(lambda: compute_losses(request))


def large_book(names: int) -> Callable[[], float]:
    return _timer(*random_book(names, seed=1, sectors=11))


def losses() -> Iterator[Row]:
    book, pipes = reference_book(3000)[:3], {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    peak = int(subprocess.check_output([sys.executable, "-c", _PEAK], cwd=_ROOT))
    with subprocess.Popen(_FINANCEPY, text=True, cwd=_ROOT, **pipes) as financepy:

        def theirs() -> float:
            print(json.dumps([each.tolist() for each in book]), file=financepy.stdin, flush=True)
            seconds, value_at_risk = json.loads(financepy.stdout.readline())
            if abs(value_at_risk / compute_losses(request_of(*book)).value_at_risk[1] - 1) > 0.02:
                raise RuntimeError("FinancePy solved another problem")
            return seconds

        for work, wanted, target in (
            ("The losses of 3,000 names under one factor", False, 10),
            ("The same with contributions", True, 3),
        ):
            timing = side_by_side(_timer(*book, contributions=wanted), theirs, rounds=3)
            yield faster(work, "FinancePy's recursion", timing, target)
    timing = side_by_side(large_book(30_000), large_book(3000), rounds=5)
    yield within("30,000 names in 11 sectors, with contributions", "3,000", timing, 15)
    yield peak_memory("Its peak memory, the whole process", peak, "limit", 500e6)


BENCHMARKS = [losses]
