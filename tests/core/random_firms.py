"""Seeded random curve requests of every kind that users bring, and their right answers."""

import numpy as np

from tests.core.oracles.black_scholes import black_scholes_truth
from tests.core.oracles.spectral import spectral_truth

KINDS = ("calm", "distressed", "crash", "uneven", "little noise")
TENORS = [0.02, 0.1, 0.5, 1.0, 3.0, 10.0]


def random_request(seed):
    """Seeds take the kinds in turn. Of every six rounds, one is CEV and one has formulas."""
    rng = np.random.default_rng(seed)
    kind = KINDS[seed % len(KINDS)]
    family = {2: "cev", 5: "custom"}.get(seed // len(KINDS) % 6, "black_scholes")
    # The spectral oracle has a narrower range than the quadrature.
    wild = family == "black_scholes"

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    gap = rng.choice([1 / 252, 1 / 52, 1 / 12, 1 / 4] if wild else [1 / 52, 1 / 12, 1 / 4])
    gaps = np.full(rng.integers(1, min(60, (8 if wild else 2) / gap) + 1), gap)
    if kind == "uneven":
        factors = np.exp(rng.normal(0, 1.2, gaps.size)).clip(0.02, 8)
        gaps *= factors if wild else rng.choice([0.25, 0.5, 1.5], gaps.size)
    span = gaps.sum()
    volatility = between(0.02, 0.6) if wild else between(0.04, 0.12)
    price_volatility = between(0.1, 0.9)
    hidden = rng.uniform(0.45, 1)
    if kind == "little noise":
        hidden = between(0.003, 0.2) if wild else between(0.25, 0.4)

    shocks = np.sqrt(gaps) * rng.standard_normal(gaps.size)
    if kind == "distressed":
        shocks -= rng.uniform(1, 3) * gaps / np.sqrt(span)
    if kind == "crash":
        day = rng.choice([-1, -min(2, gaps.size), rng.integers(gaps.size)])
        shocks[day] = -rng.uniform(4, 16 if wild else 6) * np.sqrt(gaps[day])
    transparency = np.sqrt(1 - hidden**2)
    fall = -min(transparency * shocks.cumsum().min(), 0)
    room = between(0.5, 5) if kind == "calm" else between(0.1, 2)
    distance = room * np.sqrt(span) + fall * (rng.uniform(0.6, 1) if hidden > 0.4 else 1)
    value = between(1, 1000)
    drift = rng.uniform(-0.03, 0.08)
    model = {
        "firm": _firm(family, drift, volatility, value, rng),
        "observation": {
            "drift": 0.03,
            "loading": float(price_volatility * transparency),
            "noise": float(price_volatility * hidden),
        },
        "initial_value": value,
        "barrier": float(value * np.exp(-min(volatility * distance, 5 if wild else 0.35))),
    }
    if family == "custom" and rng.random() < 0.6:
        model["observation"]["drift"] = f"0.03 + {rng.uniform(0, 1):.3f} * log(v / {value})"
    if rng.random() < 0.15 and kind != "little noise":
        model["initial_value"] = {"median": value, "log_std": volatility * between(0.1, 0.6)}
    return {
        "model": model,
        "trajectory": {
            "times": np.append(0, gaps.cumsum()).tolist(),
            "prices": (50 * np.exp(price_volatility * np.append(0, shocks.cumsum()))).tolist(),
        },
        "tenors": TENORS,
        "conditioning": "prices_only" if rng.random() < 0.25 else "survival",
    }


def _firm(family, drift, volatility, value, rng):
    if family == "black_scholes":
        return {"type": family, "drift": drift, "volatility": volatility}
    if family == "cev":
        beta = rng.uniform(-1, 0.2)
        return {"type": family, "drift": drift, "gamma": volatility / value**beta, "beta": beta}
    return {
        "type": family,
        "drift": f"{rng.uniform(0, 0.6):.3f} * v * log({value * rng.uniform(0.9, 1.2)} / v)",
        "diffusion": f"{volatility} * v * (1 + {rng.uniform(0, 0.4):.3f} * tanh(3 - 3*v/{value}))",
    }


def truth_of(request):
    model = request["model"]
    if model["firm"]["type"] == "black_scholes":
        return black_scholes_truth(request)
    return spectral_truth(request, 140)
