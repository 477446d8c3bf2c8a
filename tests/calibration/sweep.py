"""Calibration on random firms, each from a start 30% away: the second part of `make sweep`."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import creditfilter as cf
from tests.calibration.quoting import random_calibration
from tests.support.answers import codes


def outcome(seed, cev):
    truth, request = random_calibration(seed, cev=cev)
    answer = cf.calibrate(cf.CalibrationRequest(**request))
    if not answer.fits_quotes:
        return f"not repriced: {codes(answer)}"
    if "not_identified" in codes(answer):
        return "repriced, and not_identified"
    fitted = answer.parameters.items()
    if all(abs(each.value / truth[name] - 1) < 0.01 for name, each in fitted):
        return "repriced, with parameters within 1%"
    miss = max(abs(each.value - truth[name]) / each.uncertainty for name, each in fitted)
    return f"repriced, with a parameter {miss:.1f} times its uncertainty away"


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        for firm, seeds in (("Black-Scholes", range(200)), ("CEV", range(1000, 1030))):
            print(firm, dict(Counter(pool.map(outcome, seeds, [firm == "CEV"] * len(seeds)))))
