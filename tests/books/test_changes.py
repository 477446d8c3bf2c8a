"""Earlier dates: market caps move with the price, and a change is split by its causes."""

import datetime

import pytest

from tests.books.example import (
    HISTORIES,
    by_ticker,
    long_table,
    own_assessment,
    ranked,
    spread_5y,
    until,
)
from tests.support.answers import codes

THEN, NOW = datetime.date(2024, 6, 28), datetime.date(2024, 12, 31)
GROWTH = HISTORIES["GLSP"][NOW] / HISTORIES["GLSP"][THEN]
CAUSES = "price", "volatility", "balance_sheet", "market"
UNDATED, DATED = "Ticker,Debt,Market cap,CDS (bp)", "Ticker,Date,Debt,Market cap,CDS (bp)"


def own(date, debt=2e9, market_cap=1e9, **more):
    prices = until(HISTORIES["GLSP"], date)
    return own_assessment(
        "GLSP", prices, debt=debt, market_cap=market_cap, liabilities=None, **more
    )


def parts(row):
    return [getattr(row, f"change_from_{cause}_bp") for cause in CAUSES]


def test_a_dated_market_cap_moves_with_the_price_either_way():
    (back,) = ranked([DATED, f"GLSP,{NOW},2e9,1e9,900"], end=THEN).rows
    assert back.par_spread_5y_bp == pytest.approx(spread_5y(own(THEN, market_cap=1e9 / GROWTH)))
    assert "later_figures" in codes(back) and back.quote_5y_bp is None
    old = datetime.date(2023, 2, 1)
    (on,) = ranked([DATED, f"GLSP,{old},2e9,1e9,"]).rows
    cap = 1e9 * HISTORIES["GLSP"][NOW] / HISTORIES["GLSP"][old]
    assert on.par_spread_5y_bp == pytest.approx(spread_5y(own(NOW, market_cap=cap)))


def test_a_firm_whose_share_is_halted_keeps_its_later_quote():
    prices = long_table({"GLSP": until(HISTORIES["GLSP"], THEN), "ALDR": HISTORIES["ALDR"]})
    (row,) = ranked([DATED, f"GLSP,{NOW},2e9,1e9,2500"], prices).rows
    assert row.par_spread_5y_bp == pytest.approx(2500) and "later_figures" in codes(row)


def test_the_date_of_the_accounts_moves_no_market_cap():
    (row,) = ranked(["Ticker,Period end,Debt,Market cap", f"GLSP,{THEN},2e9,1e9"]).rows
    assert row.par_spread_5y_bp == pytest.approx(spread_5y(own(NOW)))


def test_an_undated_market_cap_is_flagged_only_where_the_prices_go_on():
    table = [UNDATED, "GLSP,2e9,1e9,"]
    assert codes(ranked(table, end=THEN)) == ["undated_market_caps"]
    assert codes(ranked(table, end=NOW)) == []


def test_each_cause_is_the_step_between_two_assessments():
    index = {"dates": [THEN, NOW], "spreads_bp": [100, 200]}
    table = [DATED, f"GLSP,{THEN},2e9,1e9,", f"GLSP,{NOW},3e9,9e8,"]
    (row,) = ranked(table, since=THEN, credit_index=index).rows
    held = {"dates": [THEN], "spreads_bp": [100]}
    then, moved = own(THEN, credit_index=held), {"market_cap": 1e9 * GROWTH, "credit_index": held}
    steps = [
        then,
        own(NOW, **moved, price_volatility=then.drivers.volatility.value),
        own(NOW, **moved),
        own(NOW, 3e9, 9e8, credit_index=held),
        own(NOW, 3e9, 9e8, credit_index=index),
    ]
    spreads = list(map(spread_5y, steps))
    assert parts(row) == pytest.approx([spreads[k + 1] - spreads[k] for k in range(4)])
    assert (row.earlier_date, row.earlier_rating_notch) == (THEN, then.rating_notch)
    assert (row.earlier_par_spread_5y_bp, row.change_bp) == pytest.approx(
        (spreads[0], spreads[-1] - spreads[0])
    )


def test_with_one_table_only_the_share_moves_a_spread_and_a_quote_keeps_its_ratio():
    before = spread_5y(own(THEN, market_cap=1e9 / GROWTH))
    (plain,), (quoted,) = (
        ranked([UNDATED, f"GLSP,2e9,1e9,{q}"], since=THEN).rows for q in ("", 900)
    )
    assert plain.earlier_par_spread_5y_bp == pytest.approx(before)
    assert (plain.change_from_price_bp > 0) == (GROWTH < 1)
    assert parts(plain)[2:] == parts(quoted)[2:] == [0, 0]
    ratio = 900 / plain.par_spread_5y_bp
    assert parts(quoted) == pytest.approx([ratio * part for part in parts(plain)], rel=1e-4)


def test_quotes_of_both_dates_give_the_markets_part_to_the_unquoted_too():
    lines = [f"GLSP,{THEN},2e9,1e9,400", f"GLSP,{NOW},2e9,{1e9 * GROWTH},1600"]
    table = [DATED, *lines, f"ALDR,{THEN},9e9,8e10,"]
    rows, earlier = by_ticker(ranked(table, since=THEN)), by_ticker(ranked(table, end=THEN))
    for ticker, row in rows.items():
        then = earlier[ticker]
        assert row.earlier_par_spread_5y_bp == pytest.approx(then.par_spread_5y_bp, rel=1e-3)
        assert row.earlier_rating_notch == then.rating_notch
        assert sum(parts(row)) == pytest.approx(row.change_bp)
        assert row.change_from_market_bp > 0.5 * row.change_bp > 0


def test_a_firm_with_no_prices_then_says_so():
    (row,) = ranked([UNDATED, "GLSP,2e9,1e9,"], since="2022-06-30").rows
    assert row.change_bp is None and "no_earlier_assessment" in codes(row)
