import numpy as np
import pytest

from creditfilter.models.suspect_prices import suspect_price_warnings

DAYS = [f"day {number}" for number in range(12)]


def warnings_for(factors):
    prices = 50 + np.sin(np.arange(12))
    for where, factor in factors:
        prices[where] *= factor
    return suspect_price_warnings(np.log(prices), DAYS)


@pytest.mark.parametrize("factor", [100, 0.01, 1000])
@pytest.mark.parametrize("where", [[0], [1], [5], [10], [11], [4, 5], [2, 4], [0, 11]])
def test_a_slip_is_named_by_its_date(where, factor):
    warnings = warnings_for([(where, factor)])
    assert [warning.code for warning in warnings] == ["suspect_price"] * len(where)
    assert all(f"at day {at} (" in each.message for at, each in zip(where, warnings, strict=True))


@pytest.mark.parametrize(
    "factors",
    [
        [(slice(5, None), 0.06)],
        [(slice(5, None), 0.004)],
        [([11], 0.06)],
        [(slice(3, None), 0.8), ([5], 0.4), (slice(7, None), 0.75)],
        [(slice(5, None), 0.1), (slice(6, None), 0.1)],
    ],
    ids=[
        "-94%",
        "-99.6% after a halt",
        "-94% on the last day",
        "-60% and back, in turmoil",
        "-90% twice",
    ],
)
def test_a_crash_passes(factors):
    assert warnings_for(factors) == []


def test_a_lasting_change_of_unit_is_flagged():
    (warning,) = warnings_for([(slice(6, None), 0.01)])
    assert warning.code == "suspect_unit"
    assert "day 6" in warning.message
