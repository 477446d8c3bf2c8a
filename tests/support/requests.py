"""Requests with known answers, and requests that take long."""

import copy
import itertools
import json
from pathlib import Path

import pytest

REFERENCE_CASES = json.loads((Path(__file__).parents[1] / "data/reference_cases.json").read_text())


def reference_case(name):
    return copy.deepcopy(next(case for case in REFERENCE_CASES if case["name"] == name))


def assert_matches(curve, case):
    """A spread is right within 0.1 bp or the case's relative tolerance, whichever is larger."""
    expected = case["expected"]["spread_bp"]
    spreads = curve["spread_bp"][: len(expected)]
    assert spreads == pytest.approx(expected, abs=0.1, rel=case["relative_tolerance"]), case["name"]


def monte_carlo(paths, seed=0):
    """Another seed needs another table, so it is never a cache hit."""
    survival = {"type": "monte_carlo", "paths": paths, "steps_per_year": 50, "seed": seed}
    return reference_case("paper-cev-falling")["request"] | {"method": {"survival": survival}}


def endless_monte_carlo(seed=0):
    """An hour's work. The service needs `max_work=1e15` to accept it."""
    return monte_carlo(100_000_000, seed)


_new_numbers = itertools.count(1)


def unseen_case():
    """`paper-bs-falling` with one more tenor, which no cache has a table for."""
    case = reference_case("paper-bs-falling")
    case["request"]["tenors"].append(10 + next(_new_numbers) / 1000)
    return case


def price_rightly(service, case=None):
    """Post a case, by default one that is not cached, and check its answer."""
    case = case or unseen_case()
    curve = service.post("/v1/curves", case["request"])
    assert_matches(curve, case)
    return curve
