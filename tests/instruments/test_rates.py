"""Rates that are really per cent get a warning wherever a rate is taken."""

import datetime
import math

import pytest

import creditfilter as cf
from tests.instruments.firms import TODAY, bond, dated_model, one_price, par, trajectory, value_on
from tests.support.answers import codes

TENORS = [1, 2, 5, 10]
CURVE = {"dates": ["2034-12-20"], "hazard_rates": [0.02]}
QUOTES = par({"5Y": 120})
# In per cent, roughly as they stood.
LOW = {
    "dollar 2020": [0.12, 0.17, 0.41, 0.88],
    "euro 2019": [-0.68, -0.66, -0.55, -0.2],
    "euro 2020": [-0.6, -0.55, -0.4, -0.1],
    "franc 2015": [-0.95, -0.9, -0.6, -0.1],
    "only its slope": [-0.01, 0.0, 0.03, 0.09],
}
HIGH = {"dollar 2021": [0.05, 0.2, 0.9, 1.9], "dollar 2023": [5.4, 5.0, 4.6, 4.5]}


def zeros(rates):
    return {"tenors": TENORS, "zero_rates": rates}


def factors(rates):
    return {
        "dates": [TODAY + datetime.timedelta(365 * tenor) for tenor in TENORS],
        "discount_factors": [math.exp(-r * t) for r, t in zip(rates, TENORS, strict=True)],
    }


def valued(discount):
    return value_on(bond(), curve=CURVE, discount=discount)


@pytest.mark.parametrize("form", [zeros, factors])
@pytest.mark.parametrize("name", LOW | HIGH)
def test_real_curves_pass_and_those_in_per_cent_do_not(name, form):
    rates = (LOW | HIGH)[name]
    assert codes(valued(form([rate / 100 for rate in rates]))) == []
    if name in LOW:
        assert codes(valued(form(rates))) == ["implausible_rate"]


@pytest.mark.parametrize(
    ("discount", "read", "right"),
    [({"rate": 0.25}, "as 25%", "write 0.0025."), (zeros(LOW["euro 2020"]), "as -60%", "-0.006.")],
)
def test_the_warning_says_what_was_read_and_what_to_write(discount, read, right):
    (warning,) = valued(discount).warnings
    assert read in warning.message
    assert right in warning.message


def test_every_function_that_takes_a_rate_warns_once():
    rates = {"discount": {"rate": 0.25}}
    market = {"model": dated_model(), "trajectory": one_price(), **rates}
    firm = {"trajectory": trajectory(count=60, gap=7), "debt_per_share": 30}
    answers = [
        value_on(bond(), **market),
        value_on(bond(), quotes=QUOTES, **rates),
        cf.calibrate(cf.CalibrationRequest(**market, quotes=QUOTES, fit=["clock"])),
        cf.assess(cf.AssessmentRequest(**firm, **rates)),
        cf.assess(cf.AssessmentRequest(**firm, **rates, quotes=QUOTES)),
        cf.build_starting_model(cf.StartingModelRequest(**firm, rate=0.25)),
    ]
    assert [codes(answer).count("implausible_rate") for answer in answers] == [1] * len(answers)
