"""The credit curve as an object."""

import datetime
import math
import pickle

import pandas as pd
import pytest
import QuantLib as ql
from pytest import approx

import creditfilter as cf

TODAY = datetime.date(2025, 1, 1)
CURVE = cf.CreditCurve(TODAY, dates=["2026-01-01", "2028-01-01"], hazard_rates=[0.01, 0.03])


@pytest.mark.parametrize(
    ("days", "cumulative_hazard", "rate"),
    [(0, 0, 0.01), (73, 0.002, 0.01), (365, 0.01, 0.01), (438, 0.016, 0.03), (3650, 0.28, 0.03)],
)
def test_each_rate_holds_up_to_its_date_and_the_last_goes_on(days, cumulative_hazard, rate):
    date, theirs = TODAY + datetime.timedelta(days), CURVE.to_quantlib()
    assert CURVE.survival(date) == approx(math.exp(-cumulative_hazard), rel=1e-12)
    assert CURVE.default_probability(date) == approx(1 - math.exp(-cumulative_hazard))
    assert CURVE.hazard_rate(date) == rate
    assert theirs.survivalProbability(ql.Date.from_date(date)) == approx(CURVE.survival(date))


def test_a_date_may_be_text_or_a_timestamp():
    forms = "2026-01-01", pd.Timestamp("2026-01-01"), datetime.datetime(2026, 1, 1, 17)
    assert list(map(CURVE.survival, forms)) == approx([math.exp(-0.01)] * 3)


@pytest.mark.parametrize(
    ("date", "words"), [("2024-12-31", "before"), (5, "a date"), ("5Y", "a date")]
)
def test_a_date_that_is_past_or_none_at_all_is_refused(date, words):
    with pytest.raises(cf.InvalidInputError, match=words):
        CURVE.survival(date)


def test_quantlibs_nodes_make_the_same_curve():
    dates, rates = zip(*CURVE.to_quantlib().nodes()[:-1], strict=True)
    assert cf.CreditCurve(TODAY, [date.to_date() for date in dates], rates) == CURVE
    assert cf.CreditCurve(TODAY, CURVE.dates, [0.01, 0.04]) != CURVE


def test_it_can_be_pickled_and_shown_as_a_frame():
    frame = pickle.loads(pickle.dumps(CURVE)).to_frame()
    assert list(frame.loc["2028-01-01"]) == approx([0.03, math.exp(-0.07)])


def test_a_negative_rate_is_refused():
    with pytest.raises(ValueError, match="cannot be negative"):
        cf.CreditCurve(TODAY, ["2026-01-01"], [-0.01])
