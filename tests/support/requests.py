"""Requests with known answers, and requests that take long."""

import copy
import json
from pathlib import Path

import pytest

REFERENCE_CASES = json.loads((Path(__file__).parents[1] / "data/reference_cases.json").read_text())


def reference_case(name):
    return copy.deepcopy(next(case for case in REFERENCE_CASES if case["name"] == name))


def assert_matches(curve, case):
    """A spread is right within 0.1 bp or the case's relative tolerance, whichever is larger."""
    expected = case["expected"]["spread_bp"]
    assert curve["spread_bp"] == pytest.approx(expected, abs=0.1, rel=case["relative_tolerance"])


def monte_carlo(paths, seed=0):
    """Another seed needs another table, so it is never a cache hit."""
    survival = {"type": "monte_carlo", "paths": paths, "steps_per_year": 50, "seed": seed}
    return reference_case("paper-cev-falling")["request"] | {"method": {"survival": survival}}


def endless_monte_carlo(seed=0):
    """An hour's work. The service needs `max_work=1e15` to accept it."""
    return monte_carlo(100_000_000, seed)
