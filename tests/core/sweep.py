"""Error bars against independent oracles on random firms: `make sweep`."""

import sys
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

from tests.core.pricing import price, share_of_error_bar
from tests.core.random_firms import random_request, truth_of
from tests.support.answers import codes

METHODS = {"uniform": None, "quadratic, 60 points": {"grid": {"type": "quadratic", "size": 60}}}


class Verdict(NamedTuple):
    flagged: bool
    share_of_bar: float
    share_of_tolerance: float


def judge(seed):
    """A verdict for each of `METHODS`."""
    request = random_request(seed)
    right = truth_of(request).spread_bp
    relative = 1e-3 if request["model"]["firm"]["type"] == "custom" else 2e-4
    verdicts = []
    for method in METHODS.values():
        curve = price(request | {"method": method})
        errors = np.abs(np.array(curve.spread_bp, dtype=float) - right)
        verdicts.append(
            Verdict(
                "grid_unreliable" in codes(curve),
                share_of_error_bar(curve, right),
                float(np.max(errors / np.maximum(0.1, relative * right))),
            )
        )
    return verdicts


def main(count):
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(judge, range(count)))
    print("| Grid | Firms | Flagged | Silently wrong | Worst error / bound | / tolerance |")
    for name, verdicts in zip(METHODS, zip(*results, strict=True), strict=True):
        trusted = {seed: each for seed, each in enumerate(verdicts) if not each.flagged}
        wrong = [seed for seed, each in trusted.items() if not each.share_of_bar <= 1]
        _, of_bar, of_tolerance = np.max(list(trusted.values()), axis=0)
        print(
            f"| {name} | {count} | {count - len(trusted)} | {wrong or 0} "
            f"| {of_bar:.2f} | {of_tolerance:.2f} |"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 600)
