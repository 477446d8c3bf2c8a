"""Calibration on random firms, each from a start 30% away: the second part of `make sweep`."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import creditfilter as cf
from tests.instruments.firms import codes, random_calibration


def outcome(seed, cev):
    truth, request = random_calibration(seed, cev=cev)
    answer = cf.calibrate(cf.CalibrationRequest(**request))
    if not answer.fits_quotes:
        return f"not repriced: {codes(answer)}"
    if "not_identified" in codes(answer):
        return "repriced, and not_identified"
    misses = [abs(fitted.value / truth[name] - 1) for name, fitted in answer.parameters.items()]
    return f"repriced, with parameters {'within' if max(misses) < 0.01 else 'NOT within'} 1%"


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        for firm, seeds in (("Black-Scholes", range(200)), ("CEV", range(1000, 1030))):
            print(firm, dict(Counter(pool.map(outcome, seeds, [firm == "CEV"] * len(seeds)))))
