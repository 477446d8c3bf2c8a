"""The baseline for a Black-Scholes curve: a guided particle filter from `particles`.

It runs in its own environment. It reads one curve request a line, and answers each with the
seconds that it took and the spreads.
"""

import json
import sys
import time

import numpy as np
import particles
from scipy.special import ndtr

PARTICLES = 100_000


class SurvivingFirm(particles.FeynmanKac):
    """The height log(V / barrier), proposed from its exact law given each return."""

    def __init__(self, request):
        model, trajectory = request["model"], request["trajectory"]
        seen, self.volatility = model["observation"], model["firm"]["volatility"]
        self.drift = model["firm"]["drift"] - self.volatility**2 / 2
        self.start = np.log(model["initial_value"] / model["barrier"])
        self.gaps, returns = np.diff(trajectory["times"]), np.diff(np.log(trajectory["prices"]))
        variance = seen["loading"] ** 2 + seen["noise"] ** 2
        surprises = returns - (seen["drift"] - variance / 2) * self.gaps
        gain = self.volatility * seen["loading"] / variance
        self.shifts = self.drift * self.gaps + gain * surprises
        self.deviations = self.volatility * seen["noise"] * np.sqrt(self.gaps / variance)
        super().__init__(T=self.gaps.size)

    def M0(self, N):
        return self.M(0, np.full(N, self.start))

    def M(self, t, xp):
        return np.random.normal(xp + self.shifts[t], self.deviations[t])  # noqa: NPY002

    def logG(self, t, xp, x):
        before = self.start if xp is None else xp
        clearance = 2 * np.maximum(before, 0) * np.maximum(x, 0) / self.volatility**2
        with np.errstate(divide="ignore"):
            return np.log(-np.expm1(-clearance / self.gaps[t]))


def spreads_bp(request):
    firm = SurvivingFirm(request)
    run = particles.SMC(fk=firm, N=PARTICLES, collect="off")
    run.run()
    heights, spreads = np.maximum(run.X, 0), []
    mirror = np.exp(-2 * firm.drift * heights / firm.volatility**2)
    for tenor in request["tenors"]:
        move, scale = firm.drift * tenor, firm.volatility * np.sqrt(tenor)
        survival = ndtr((move + heights) / scale) - mirror * ndtr((move - heights) / scale)
        spreads.append(-1e4 * np.log(run.W @ survival) / tenor)
    return spreads


if __name__ == "__main__":
    np.random.seed(1)  # noqa: NPY002 - `particles` draws from NumPy's global generator
    for line in sys.stdin:
        request, start = json.loads(line), time.perf_counter()
        spreads = spreads_bp(request)
        print(json.dumps([time.perf_counter() - start, spreads]), flush=True)
