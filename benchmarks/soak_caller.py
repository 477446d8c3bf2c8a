"""The soak's requests, each with a known right answer.

A curve is a reference case in disguise: another currency, order or list of tenors. An assessment is
one firm in disguise, and must equal the library's answer. A marked swap must return its quote.
A book's losses are a reference case in another unit of money.
"""

import base64
import http.client
import json
import math
import random
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from typing import Any

import pytest

from creditfilter import AssessmentRequest, assess
from creditfilter_service.operations import assessments
from tests.losses.books import REFERENCE_BOOKS, reference_book, request_of
from tests.support.requests import REFERENCE_CASES, assert_matches

Case = dict[str, Any]

QUICK_CASES = [case for case in REFERENCE_CASES if case["name"].startswith("paper-bs")]
_SMALL_BOOKS = [case for case in REFERENCE_BOOKS if case["book"]["n"] < 1000]
_FIRM = assessments.assessment.examples["From a year of prices, which give the volatility"]
_AMOUNTS = "debt", "market_cap", "liabilities"
_ASSESSED = assess(AssessmentRequest(**_FIRM))


class Caller:
    """One connection. Each method sends a kind of request, and asserts that its answer is right."""

    def __init__(self, port: int, seed: int) -> None:
        self._connection = http.client.HTTPConnection("127.0.0.1", port, timeout=300)
        self._random = random.Random(seed)

    def run(self, count: int) -> tuple[Counter[str], Counter[str]]:
        """The number of requests of each kind, and of each failure."""
        kinds, failures = self._random.choices(list(MIX), list(MIX.values()), k=count), Counter()
        with closing(self._connection):
            for kind in kinds:
                try:
                    kind(self)
                except (AssertionError, OSError, http.client.HTTPException) as error:
                    failures[f"{kind.__name__}: {error!r:.200}"] += 1
                    self._connection.close()
        return Counter(kind.__name__ for kind in kinds), failures

    def warm_curve(self) -> None:
        self._price(self._disguised(QUICK_CASES))

    def any_model(self) -> None:
        self._price(self._disguised(REFERENCE_CASES))

    def new_table(self) -> None:
        case = self._disguised(QUICK_CASES)
        case["request"]["tenors"] = [*case["request"]["tenors"], self._random.uniform(1, 10)]
        self._price(case)

    def history(self) -> None:
        case = self._disguised(QUICK_CASES)
        spreads = self._ask("/v1/curves/history", case["request"])["spread_bp"]
        assert_matches({"spread_bp": spreads[-1]}, case)

    def batch(self) -> None:
        cases = [self._disguised(QUICK_CASES) for _ in range(5)]
        items = [{"id": index, "request": case["request"]} for index, case in enumerate(cases)]
        answers = self._ask("/v1/curves/batch", {"items": items})["items"]
        for item, case in zip(answers, cases, strict=True):
            assert "curve" in item, item
            assert_matches(item["curve"], case)

    def assessment(self) -> None:
        _assert_assessed(self._ask("/v1/assessments", self._firm()))

    def assessment_history(self) -> None:
        history = self._ask("/v1/assessments", self._firm() | {"history": True})["history"]
        _assert_close(history["par_spread_bp"][-1], _ASSESSED.par_spread_bp)

    def marked_swap(self) -> None:
        """A model marked to a quote must price that swap at par, and lose on a rise in price."""
        quote = self._random.uniform(40, 900)
        firm = self._firm() | {"quotes": [{"maturity": "5Y", "par_spread_bp": quote}]}
        request = {
            "model": self._ask("/v1/assessments", firm)["model"],
            "trajectory": firm["trajectory"],
            "discount": {"rate": 0.03},
            "instruments": [{"type": "cds", "maturity": "5Y", "coupon_bp": 100}],
            "scenarios": [{"price_shock": 0.2}],
        }
        valuation = self._ask("/v1/valuations", request)
        _assert_close([valuation["instruments"][0]["par_spread_bp"]], [quote])
        assert valuation["scenarios"][0]["instruments"][0]["par_spread_bp"] < quote

    def batch_of_assessments(self) -> None:
        items = [{"id": index, "kind": "assessment", "request": self._firm()} for index in range(3)]
        answers = self._ask("/v1/curves/batch", {"items": items})["items"]
        assert len(answers) == len(items)
        for item in answers:
            assert "assessment" in item, item
            _assert_assessed(item["assessment"])

    def book(self) -> None:
        unit, trajectory = self._unit(), _FIRM["trajectory"]
        pairs = zip(trajectory["dates"], trajectory["prices"], strict=True)
        prices = ["Date,A,B", *(f"{day},{price},{price * unit:.12f}" for day, price in pairs)]
        amounts = ",".join(f"{_FIRM[name]:.0f}" for name in _AMOUNTS)
        firms = ["Ticker,Debt,Market cap,Liabilities", f"A,{amounts}", f"B,{amounts}"]
        request = {"prices": _file(prices), "firms": _file(firms)}
        spreads = [row["par_spread_5y_bp"] for row in self._ask("/v1/books", request)["rows"]]
        _assert_close(spreads, [_ASSESSED.par_spread_bp[_ASSESSED.maturities.index("5Y")]] * 2)

    def losses(self) -> None:
        case, unit = self._random.choice(_SMALL_BOOKS), self._unit()
        losses, *others = reference_book(**case["book"])
        request = request_of(unit * losses, *others, sector_correlation=case["sector_correlation"])
        shortfalls = self._ask("/v1/losses", request.model_dump())["expected_shortfall"]
        expected = [unit * each for each in case["expected_shortfall"]]
        assert shortfalls == pytest.approx(expected, rel=1e-3), shortfalls

    def full_information(self) -> None:
        # A down-and-out binary in QuantLib's test-suite/binaryoption.cpp.
        firm, unit = {"type": "black_scholes", "drift": 0.1, "volatility": 0.2}, self._unit()
        request = {"firm": firm, "barrier": 100 * unit, "value": 105 * unit, "tenors": [0.5]}
        (survival,) = self._ask("/v1/curves/full-information", request)["survival"]
        assert abs(15 * math.exp(-0.05) * survival - 4.9081) < 1e-4, survival

    def bad_price(self) -> None:
        request = self._disguised(QUICK_CASES)["request"]
        index = self._random.randrange(len(request["trajectory"]["prices"]))
        request["trajectory"]["prices"][index] = self._random.choice([0, math.nan, "1", None])
        detail = self._ask("/v1/curves", request, status=422)["detail"]
        assert detail.startswith(f"trajectory.prices[{index}]"), detail

    def readiness(self) -> None:
        assert self._ask("/ready")["workers"] >= 1

    def _price(self, case: Case) -> None:
        assert_matches(self._ask("/v1/curves", case["request"]), case)

    def _ask(self, path: str, body: object = None, status: int = 200) -> Any:
        if body is None:
            self._connection.request("GET", path)
        else:
            self._connection.request("POST", path, json.dumps(body).encode())
        response = self._connection.getresponse()
        answer = json.load(response)
        assert response.status == status, answer
        return answer

    def _unit(self) -> float:
        return 10 ** self._random.uniform(-2, 4)

    def _firm(self) -> dict[str, Any]:
        """The same firm, with its prices in one currency and its amounts in another."""
        unit, rate, trajectory = self._unit(), self._unit(), _FIRM["trajectory"]
        prices = [price * unit for price in trajectory["prices"]]
        amounts = {name: _FIRM[name] / rate for name in _AMOUNTS}
        return amounts | {"usd_rate": rate, "trajectory": trajectory | {"prices": prices}}

    def _disguised(self, cases: list[Case]) -> Case:
        case, unit = self._random.choice(cases), self._unit()
        order = self._random.choice([1, -1])
        trajectory = {key: row[::order] for key, row in case["request"]["trajectory"].items()}
        trajectory["prices"] = [price * unit for price in trajectory["prices"]]
        return case | {"request": case["request"] | {"trajectory": trajectory}}


def _assert_assessed(answer: dict[str, Any]) -> None:
    _assert_close(answer["par_spread_bp"], _ASSESSED.par_spread_bp)
    assert answer["rating"] == _ASSESSED.rating, answer["rating"]


def _assert_close(spreads: list[float], expected: list[float]) -> None:
    assert spreads == pytest.approx(expected, abs=0.1), spreads


def _file(lines: list[str]) -> str:
    return base64.b64encode("\n".join(lines).encode()).decode()


MIX: dict[Callable[[Caller], None], float] = {
    Caller.warm_curve: 56.5,
    Caller.new_table: 15,
    Caller.any_model: 5,
    Caller.full_information: 5,
    Caller.bad_price: 5,
    Caller.assessment: 6,
    Caller.marked_swap: 1.5,
    Caller.batch_of_assessments: 0.5,
    Caller.book: 0.5,
    Caller.losses: 0.5,
    Caller.assessment_history: 0.5,
    Caller.readiness: 2,
    Caller.batch: 1.5,
    Caller.history: 0.5,
}
