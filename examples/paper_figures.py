"""Redraw the three figures of Callegaro and Sagna's paper: `make figures`.

The paper does not give its trajectories, so each figure simulates some and shows a falling, a
middling and a rising one. Lines are the default method, and dots the paper's own.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import creditfilter as cf

RATE, START, BARRIER = 0.03, 86.3, 76.0
BLACK_SCHOLES = cf.BlackScholes(drift=RATE, volatility=0.05)
CEV = cf.CEV(drift=RATE, gamma=744.7, beta=-2)
PRICE = cf.Observation(drift=RATE, loading=0.05, noise=0.1)
TIMES = np.linspace(0, 1, 51).tolist()
TENORS = [step / 10 for step in range(1, 101)]
PAPERS_METHOD = cf.Method(
    grid=cf.QuadraticGrid(size=60), survival=cf.MonteCarlo(paths=300_000, steps_per_year=10)
)
COLOURS = "#c0392b", "#2471a3", "#1e8449"
STORE = cf.DictStore()


def model_of(firm):
    return cf.Model(firm=firm, observation=PRICE, initial_value=START, barrier=BARRIER)


def three_paths(firm, seen):
    """Of the firms that are alive after a year, those at the 5%, 40% and 85% points of `seen`."""
    requests = (cf.SimulationRequest(model=model_of(firm), times=TIMES, seed=n) for n in range(200))
    alive = [path for path in map(cf.simulate, requests) if path.default_time is None]
    alive.sort(key=lambda path: seen(path)[-1])
    return [alive[int(share * len(alive))] for share in (0.05, 0.4, 0.85)]


def prices(path):
    return path.trajectory.prices


def values(path):
    return path.values


def partial_information(firm, path, method):
    request = cf.CurveRequest(
        model=model_of(firm),
        trajectory=path.trajectory,
        tenors=TENORS,
        conditioning="prices_only",
        method=method,
    )
    return cf.compute_curve(request, store=STORE)


def full_information(firm, path, method):
    request = cf.FullInformationRequest(
        firm=firm, barrier=BARRIER, value=path.values[-1], tenors=TENORS, method=method
    )
    return cf.compute_full_information_curve(request, store=STORE)


def draw(title, firm, seen, price):
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    for path, colour in zip(three_paths(firm, seen), COLOURS, strict=True):
        default, papers = (price(firm, path, method) for method in (None, PAPERS_METHOD))
        for warning in default.warnings + papers.warnings:
            print(f"{title}: {warning.message}", file=sys.stderr)
        left.plot(TIMES, seen(path), color=colour)
        right.plot(TENORS, default.spread_bp, color=colour)
        right.plot(TENORS[::3], papers.spread_bp[::3], ".", color=colour)
    left.set(xlabel="Years", ylabel="Price S" if seen is prices else "Firm value V")
    if seen is values:
        left.axhline(BARRIER, color="grey", linestyle="--", label="Barrier")
        left.legend()
    right.set(xlabel="Tenor, years", ylabel="Spread, bp")
    right.legend(right.lines[:2], ["Default method", "The paper's method"])
    for axes in (left, right):
        axes.grid(alpha=0.3)
    figure.suptitle(title)
    return figure


FIGURES = {
    "black-scholes": ("Black-Scholes, from prices", BLACK_SCHOLES, prices, partial_information),
    "full-information": ("Black-Scholes, value known", BLACK_SCHOLES, values, full_information),
    "cev": ("CEV, from prices", CEV, prices, partial_information),
}

if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
    for name, contents in FIGURES.items():
        file = folder / f"paper-{name}.png"
        draw(*contents).savefig(file, dpi=100)
        print(file)
