"""Parts of the example requests. The parameters are the paper's; the prices are made up."""

from typing import Any

BLACK_SCHOLES = {"type": "black_scholes", "drift": 0.03, "volatility": 0.05}
CEV = {"type": "cev", "drift": 0.03, "gamma": 744.7, "beta": -2}

MODEL: dict[str, Any] = {
    "firm": BLACK_SCHOLES,
    "observation": {"drift": 0.03, "loading": 0.05, "noise": 0.1},
    "initial_value": 86.3,
    "barrier": 76,
}
TIMES = [0, 0.1, 0.2, 0.3, 0.4, 0.5]
DATES = ["2024-01-31", "2024-02-29", "2024-03-28", "2024-04-30", "2024-05-31", "2024-06-28"]
PRICES = [86.3, 85.1, 83.9, 84.6, 81.2, 79.5]

CURVE: dict[str, Any] = {
    "model": MODEL,
    "trajectory": {"times": TIMES, "prices": PRICES},
    "tenors": [0.5, 1, 5],
}
