"""What a formula may say, and how a bad one is refused."""

import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from creditfilter import CustomFirm, DictStore, InvalidInputError, Observation
from creditfilter.models.formula import parse_formula
from tests.core.pricing import case_request, price, price_known


def custom(drift="0.03 * v", diffusion="0.05 * v"):
    return {"type": "custom", "drift": drift, "diffusion": diffusion}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * v - t / 4", 6.5),
        ("-v^2", -9),
        ("2^v^2", 512),
        ("2 * v ** -1", 2 / 3),
        (" sqrt(v)\n* exp(t) ", math.sqrt(3) * math.exp(2)),
        ("log(v) + abs(-t) + tanh(t)", math.log(3) + 2 + math.tanh(2)),
        ("sin(t) * cos(v)", math.sin(2) * math.cos(3)),
        ("min(t, v) + 10 * max(t, v) + pow(t, v)", 40),
        ("piecewise(t, 1, 2, v, 5, 7)", 3),
        ("piecewise(t, 1e-3, 2.5, v)", 0.001),
    ],
)
def test_a_formula_at_t_2_and_v_3(text, value):
    assert parse_formula(text)(2.0, 3.0) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "malformed"),
        ("0.2 v", "write products with"),
        ("(v + 1", "malformed near character 1"),
        ("x * v", "unknown name 'x'"),
        ("erf(v)", "unknown function 'erf'"),
        ("min(v)", "min takes 2"),
        ("v.real", "not allowed"),
        ("v // 2", "not allowed"),
        ("v if t else 1", "not allowed"),
        ("abs(*v)", "not allowed"),
        ("print('v')", "at character 7 is not allowed"),
        ("0,2 * v", "not allowed"),
        ("ｖ", "at character 1 is not allowed"),
        ("1j * v", "not a finite real"),
        ("True * v", "not a finite real"),
        ("1e999 * v", "not a finite real"),
        ("9^9^9^9", "not a finite number"),
        ("piecewise(v, 1, 2, 3)", "write piecewise"),
        ("piecewise(t, 1, 3, 2, 1, 5)", "write piecewise"),
        ("-" * 50 + "v", "nested more than 40"),
        ("(" * 400 + "v" + ")" * 400, "malformed|nested"),
        ("v" + " " * 1000, "the limit is 1000"),
    ],
)
def test_a_malformed_formula_is_refused_with_its_cause(text, message):
    with pytest.raises(ValidationError, match=message) as refusal:
        CustomFirm(drift=text, diffusion=1)
    assert refusal.value.errors()[0]["loc"] == ("drift",)


def test_each_coefficient_of_the_price_has_its_own_variable():
    with pytest.raises(ValidationError, match="may use v"):
        Observation(drift="t", loading=0.1, noise=0.1)
    with pytest.raises(ValidationError, match="may use t"):
        Observation(drift=0, loading=0.1, noise="v")


@pytest.mark.parametrize(
    ("changes", "field", "place"),
    [
        ({"firm": custom(diffusion="0.5 * (v - 80)")}, "firm.diffusion", "v = 76"),
        ({"firm": custom(diffusion="5 - t")}, "firm.diffusion", "t = 5"),
        ({"firm": custom(drift="sqrt(90 - v)")}, "firm.drift", "v = (89|90)"),
        ({"firm": custom(drift="1 / (v - 88)")}, "firm.drift", "v = 8[78]"),
        ({"observation": {"drift": "log(88 - v)"}}, "observation.drift", "v = 8[78]"),
        ({"observation": {"noise": "0.1 - 0.2 * t"}}, "observation.noise", r"t = 0\.5"),
    ],
)
def test_a_formula_that_fails_where_the_firm_can_go_says_where(changes, field, place):
    with pytest.raises(InvalidInputError, match=place) as refusal:
        price(case_request(**changes))
    assert refusal.value.field == f"model.{field}"


@pytest.mark.parametrize("fault", ["0 * sqrt(1e6 - v)", "0 * log(v - 70)"])
def test_a_formula_may_fail_where_a_live_firm_cannot_go(fault):
    curve = price(case_request(firm=custom(diffusion=f"0.05 * v + {fault}")))
    assert curve.spread_bp == pytest.approx(price(case_request()).spread_bp, rel=1e-3)


def test_spacing_does_not_change_a_formulas_key():
    store = DictStore()
    price(case_request(firm=custom(diffusion="0.5*v^0.5")), store=store)
    assert price(case_request(firm=custom(diffusion="(.5) * v ** .50")), store=store).cache == "hit"
    assert price(case_request(firm=custom(diffusion="0.5*v^0.51")), store=store).cache == "miss"


PIECES = [*"tv+-*/^(),. 019e_j", "**", "1e308", "sqrt(", "min(", "piecewise(t,", "if", "lambda"]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=25).map("".join) | st.text(max_size=12)
FORMULAS = st.recursive(
    st.sampled_from(["t", "v", "v", "0", "0.05", "2", "80", "1e9"]),
    lambda parts: (
        st.builds("({} {} {})".format, parts, st.sampled_from("+-*/^"), parts)
        | st.builds("{}({})".format, st.sampled_from(["sqrt", "exp", "log", "abs", "sin"]), parts)
        | st.builds("piecewise(t, {}, 0.5, {})".format, parts, parts)
    ),
    max_leaves=5,
)


def check_text(text):
    with suppress(ValueError):
        formula = parse_formula(text)
        again = parse_formula(formula.canonical)
        np.testing.assert_array_equal(formula(0.7, np.arange(3.0)), again(0.7, np.arange(3.0)))


def check_firm(drift, diffusion):
    with suppress(ValidationError, InvalidInputError):
        method = {"survival": {"type": "pde", "level": 0}}
        curve = price_known(custom(drift, diffusion), tenors=[0.3, 1], method=method)
        assert 1 >= curve.survival[0] >= curve.survival[1] >= 0


@settings(derandomize=True, deadline=None, max_examples=500, database=None)
@given(TEXTS | FORMULAS)
def test_any_text_is_refused_or_means_what_its_canonical_form_means(text):
    check_text(text)


@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(FORMULAS, FORMULAS)
def test_any_firm_is_refused_or_has_a_curve(drift, diffusion):
    check_firm(drift, diffusion)
