"""`make bench AGAINST=REF`: the same work on this checkout and on another commit, in turns.

Both run on this environment's libraries, and are reached only by public names and routes. Name
`library`, `books` or `service` after the commit to run only those rows.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from statistics import quantiles
from typing import Any, NamedTuple

import numpy as np

from benchmarks.books import write_book
from benchmarks.http import CONNECTIONS
from benchmarks.load import Load, http_request, send
from benchmarks.table import duration
from benchmarks.trajectories import near_its_prices, with_new_prices
from creditfilter_service.cores import usable_cores
from creditfilter_service.operations.examples import DATES, MODEL, PRICES
from creditfilter_service.workers.worker import SINGLE_THREADED
from tests.assessment import firms
from tests.calibration.published import CURVES
from tests.instruments.firms import par
from tests.support import RunningService, wait_until
from tests.support.requests import reference_case
from tests.support.service import PATIENCE_SECONDS

ROOT = Path(__file__).parents[1]
ROUNDS = 15
# Several processes share the cores, so one round of load says little.
LOAD_ROUNDS = 45
BLACK_SCHOLES, CEV = (reference_case(f"paper-{name}-falling")["request"] for name in ("bs", "cev"))

Times = list[list[float]]
"""For each round, this checkout's time and the other's."""


class Calls(NamedTuple):
    requests: Callable[[], Iterator[dict]]
    function: str = "compute_curve"
    schema: str = "CurveRequest"
    keeps_tables: bool = True


def _library_work() -> dict[str, Calls]:
    random = np.random.default_rng(1)

    def near(request: dict, count: int, **method: dict) -> Callable[[], Iterator[dict]]:
        return lambda: near_its_prices(request | {"method": method or None}, count, random)

    def daily(request: dict, prices: int, count: int) -> Callable[[], Iterator[dict]]:
        return lambda: with_new_prices(request, count, random, (np.arange(prices) / 252).tolist())

    def fixed(request: dict, count: int) -> Callable[[], Iterator[dict]]:
        return lambda: iter([request] * count)

    paper = {"grid": {"type": "quadratic", "size": 60}}
    paths = {"survival": {"type": "monte_carlo", "paths": 2000}}
    known = {"firm": CEV["model"]["firm"], "barrier": 76, "value": 86.3, "method": paths}
    prices = {"trajectory": {"dates": DATES, "prices": PRICES}}
    market = prices | {"model": MODEL, "discount": {"rate": 0.03}}
    swap = {"instruments": [{"type": "cds", "maturity": "5Y", "coupon_bp": 100}]}
    quote = {"quotes": [{"maturity": "5Y", "par_spread_bp": 120}]}
    debt = {"debt_per_share": 150, "rate": 0.03, "price_volatility": 0.35}
    bond = {"type": "bond", "maturity": "2030-03-15", "coupon_bp": 450}
    risk = {"instruments": [*swap["instruments"], bond], "sensitivities": True}
    firm, assessing = firms.body(), ("assess", "AssessmentRequest")
    curve = {"quotes": par(CURVES["UniCredit"][1])}
    return {
        "Black-Scholes curve": Calls(near(BLACK_SCHOLES, 200)),
        "CEV curve": Calls(near(CEV, 20)),
        "A new Black-Scholes firm": Calls(near(BLACK_SCHOLES, 100), keeps_tables=False),
        "A new CEV firm": Calls(near(CEV, 5), keeps_tables=False),
        "The paper's grids": Calls(near(BLACK_SCHOLES, 10, **paper), keeps_tables=False),
        "Monte Carlo, Black-Scholes": Calls(
            near(BLACK_SCHOLES, 3, **paper, **paths), keeps_tables=False
        ),
        "Monte Carlo, CEV": Calls(near(CEV, 1, **paper, **paths), keeps_tables=False),
        "Monte Carlo from one point": Calls(
            fixed(known, 3), "compute_full_information_curve", "FullInformationRequest", False
        ),
        "252 daily prices, Black-Scholes": Calls(daily(BLACK_SCHOLES, 252, 100)),
        "252 daily prices, CEV": Calls(daily(CEV, 252, 3)),
        "2,520 daily prices, Black-Scholes": Calls(daily(BLACK_SCHOLES, 2520, 10)),
        "2,520 daily prices, CEV": Calls(daily(CEV, 2520, 1)),
        "A history of 51 dates": Calls(near(BLACK_SCHOLES, 5), "compute_history"),
        "A starting model": Calls(
            fixed(prices | debt, 20), "build_starting_model", "StartingModelRequest"
        ),
        "One swap": Calls(fixed(market | swap, 20), "value_instruments", "ValuationRequest"),
        "A fit to one quote": Calls(fixed(market | quote, 2), "calibrate", "CalibrationRequest"),
        "A swap and a bond, with all their risk": Calls(
            fixed(market | risk, 5), "value_instruments", "ValuationRequest"
        ),
        "An assessment": Calls(fixed(firm, 50), *assessing),
        "The same with one quote": Calls(fixed(firm | quote, 10), *assessing),
        "The same with eight": Calls(fixed(firm | curve, 5), *assessing),
    }


def library(trees: list[Path]) -> Iterator[tuple[str, Times]]:
    return _timed(trees, _library_work())


def books(trees: list[Path]) -> Iterator[tuple[str, Times]]:
    random = np.random.default_rng(3)

    def histories() -> Iterator[dict]:
        """Each has new dates, so that no schedule is kept from the one before."""
        days = np.busday_offset("2024-12-20", np.arange(-504, 0) - random.integers(5000))
        prices = 50 * np.exp(random.normal(0, 0.025, days.size).cumsum())
        trajectory = {"dates": days.astype(str).tolist(), "prices": prices.tolist()}
        yield {"trajectory": trajectory, "debt": 5e9, "market_cap": 1e10, "history": True}

    with tempfile.TemporaryDirectory() as folder:
        book = write_book(Path(folder, "book"), 3000, quoted=False)
        files = {name: str(book / f"{name}.csv") for name in ("prices", "firms")}
        work = {
            "Reading and ranking 3,000 unquoted firms": Calls(lambda: iter([files]), "rank_book"),
            "A history of two years' daily prices": Calls(histories, "assess", "AssessmentRequest"),
        }
        yield from _timed(trees, work)


def _timed(trees: list[Path], named: dict[str, Calls]) -> Iterator[tuple[str, Times]]:
    with _stopwatch(trees[0]) as ours, _stopwatch(trees[1]) as theirs:
        for work, calls in named.items():

            def order(calls: Calls = calls) -> str:
                requests = list(calls.requests())
                return json.dumps([calls.function, calls.schema, requests, calls.keeps_tables])

            yield work, _in_turns([ours, theirs], order, lambda watch, line: watch(line))


def service(trees: list[Path]) -> Iterator[tuple[str, Times]]:
    random = np.random.default_rng(2)

    def curves() -> list[bytes]:
        bodies = with_new_prices(BLACK_SCHOLES, 2000, random)
        return [http_request("/v1/curves", json.dumps(body).encode()) for body in bodies]

    def batch() -> list[bytes]:
        bodies = enumerate(with_new_prices(BLACK_SCHOLES, 1000, random))
        items = [{"id": number, "request": body} for number, body in bodies]
        return [http_request("/v1/curves/batch", json.dumps({"items": items}).encode())]

    def load(running: RunningService, requests: list[bytes]) -> Load:
        return send(running.port, requests, connections=min(CONNECTIONS, len(requests)))

    def per_request(rounds: list[list[Load]]) -> Times:
        return [[1 / side.requests_per_second for side in sides] for sides in rounds]

    def start(tree: Path, _: None) -> float:
        began = time.perf_counter()
        with _serving(tree):
            return time.perf_counter() - began

    with ExitStack() as stack:
        both = [stack.enter_context(_serving(tree)) for tree in trees]
        # A tree's first start goes on compiling after it is ready, and would take a core.
        wait_until(
            lambda: not any(running.children("warm_up") for running in both), PATIENCE_SECONDS
        )
        rounds = _in_turns(both, curves, load, LOAD_ROUNDS)
        yield f"`POST /v1/curves`, {CONNECTIONS} connections", per_request(rounds)
        yield "Their p99", [[side.p99_ms / 1000 for side in sides] for sides in rounds]
        yield "A batch of 1,000 curves", per_request(_in_turns(both, batch, load))
    yield "Second start, to `/ready`", _in_turns(trees, lambda: None, start, rounds=5)


def _in_turns(
    sides: list, work: Callable[[], Any], measure: Callable[[Any, Any], Any], rounds: int = ROUNDS
) -> list[list]:
    """Both sides get the same work, and go first in turn. A first round warms up."""
    times = []
    for number in range(1 + rounds):
        same, order = work(), 1 if number % 2 else -1
        times.append([measure(side, same) for side in sides[::order]][::order])
    return times[1:]


def _variables(tree: Path) -> dict[str, str]:
    return SINGLE_THREADED | {"PYTHONPATH": f"{tree / 'core'}{os.pathsep}{tree / 'service'}"}


@contextmanager
def _stopwatch(tree: Path) -> Iterator[Callable[[str], float]]:
    command = [sys.executable, "-P", Path(__file__).with_name("stopwatch.py")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=os.environ | _variables(tree), **pipes) as child:
        if not Path(json.loads(child.stdout.readline())).is_relative_to(tree / "core"):
            raise RuntimeError(f"the package did not load from {tree}")

        def seconds(line: str) -> float:
            print(line, file=child.stdin, flush=True)
            return float(child.stdout.readline())

        yield seconds


@contextmanager
def _serving(tree: Path) -> Iterator[RunningService]:
    options = {"env": _variables(tree), "workers": usable_cores()}
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(RunningService(Path(folder), **options)) as running,
    ):
        yield running.wait_until_ready()


def _check_out(reference: str) -> Path:
    """It stays in .venv, so that its kernels compile only once."""

    def git(*arguments: str) -> bytes:
        return subprocess.check_output(["git", *arguments], cwd=ROOT)

    commit = git("rev-parse", "--verify", f"{reference}^{{commit}}").decode().strip()
    tree = ROOT / ".venv/against" / commit
    if not tree.exists():
        tree.mkdir(parents=True)
        archive = git("archive", commit, "core", "service")
        subprocess.run(["tar", "-x", "-C", tree], input=archive, check=True)
    return tree


def main(reference: str, *names: str) -> None:
    parts = {part.__name__: part for part in (library, books, service)}
    if not set(names) <= parts.keys():
        sys.exit(f"The rows are: {' '.join(parts)}")
    trees = [ROOT, _check_out(reference)]
    print(f"| Work | Here | {reference} | Ratio of times | Its quartiles |\n|---|---|---|---|---|")
    for name in names or parts:
        for work, times in parts[name](trees):
            here, there = map(duration, np.median(times, axis=0))
            low, ratio, high = quantiles([ours / theirs for ours, theirs in times])
            verdict = " **slower**" if low > 1 else ""
            cells = f"{here} | {there} | {ratio:.3f}{verdict} | {low:.3f}–{high:.3f}"
            print(f"| {work} | {cells} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
