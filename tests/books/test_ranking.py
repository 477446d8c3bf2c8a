import csv
import datetime
import io

import pytest

from creditfilter import InvalidInputError, ValuationRequest, value_instruments
from creditfilter.books import read_book
from tests.books.example import (
    FIRMS,
    HISTORIES,
    PRICES,
    QUOTES,
    TOTALS,
    by_ticker,
    figures_of,
    firms_table,
    long_table,
    own_assessment,
    ranked,
    spread_5y,
    trajectory_of,
    until,
)
from tests.support.answers import codes

THREE = ("ALDR", "DRFT", "GLSP")


def assert_is(row, assessment):
    expected = figures_of(assessment)
    assert (row.date, row.rating) == (assessment.date, assessment.rating)
    assert row.model_dump(include=set(expected)) == pytest.approx(expected, rel=1e-9)
    assert (row.rating_notch, row.version) == (assessment.rating_notch, assessment.version)
    assert row.warnings == assessment.warnings


def test_each_row_is_the_firms_own_assessment_and_the_riskiest_is_first():
    book = ranked(firms_table())
    own = {ticker: own_assessment(ticker) for ticker in TOTALS}
    assert list(by_ticker(book)) == sorted(own, key=lambda ticker: -spread_5y(own[ticker]))
    for row in book.rows:
        assert_is(row, own[row.ticker])
    assert (book.market_level, book.market_level_quotes, book.warnings) == (1, 0, [])
    assert book.version == own["ALDR"].version


def test_wide_long_and_a_folder_give_the_same_rows(tmp_path):
    for ticker in THREE:
        lines = (f"{date},{price}\n" for date, price in HISTORIES[ticker].items())
        (tmp_path / f"{ticker}.csv").write_text("Date,Close\n" + "".join(lines))
    firms, long = firms_table(THREE), long_table({ticker: HISTORIES[ticker] for ticker in THREE})
    assert ranked(firms).rows == ranked(firms, long).rows == ranked(firms, tmp_path).rows


def test_no_price_after_the_end_counts():
    for row in ranked(firms_table(THREE), end="2024-06-30").rows:
        assert_is(row, own_assessment(row.ticker, until(HISTORIES[row.ticker], "2024-06-28")))


def test_a_months_change_is_that_of_the_firms_history():
    (row,) = ranked(firms_table(["GLSP"]), end="2023-03-31").rows
    known = until(HISTORIES["GLSP"], "2023-03-31")
    history = own_assessment("GLSP", known, history=True, maturities=["5Y"]).history
    spreads = {date: at[0] for date, at in zip(history.dates, history.par_spread_bp, strict=True)}
    assert row.change_since == datetime.date(2023, 3, 1)
    assert row.change_1m_bp == pytest.approx(spreads[row.date] - spreads[row.change_since])


@pytest.mark.parametrize("end", ["2023-01-20", "2023-02-06"])
def test_a_new_listing_has_a_spread_but_no_change(end):
    (row,) = ranked(firms_table(["GLSP"]), end=end).rows
    assert row.par_spread_5y_bp > 0
    assert (row.change_1m_bp, row.change_since, row.error) == (None, None, None)


def test_quotes_are_met_and_their_median_sets_the_level_of_the_rest():
    ratios = {"BRMB": 1.5, "CNDL": 1.9, "DRFT": 2.0, "IVRN": 2.2, "KSTV": 20.0}
    quotes = {ticker: ratio * spread_5y(own_assessment(ticker)) for ticker, ratio in ratios.items()}
    book, plain = ranked(firms_table(quotes=quotes)), by_ticker(ranked(firms_table()))
    assert (book.market_level, book.market_level_quotes) == (pytest.approx(2, rel=1e-3), 5)
    assert book.warnings == []
    for row in book.rows:
        ratio, alone = ratios.get(row.ticker, 2), plain[row.ticker]
        assert row.par_spread_5y_bp == pytest.approx(ratio * alone.par_spread_5y_bp, rel=1e-3)
        assert row.change_1m_bp == pytest.approx(ratio * alone.change_1m_bp, rel=0.01, abs=0.1)
        # Only what a quote says beyond the market's level bears on the firm.
        riskier = row.default_probability_1y / alone.default_probability_1y
        assert riskier == pytest.approx(1, abs=0.01) if ratio == 2 else (riskier > 1) == (ratio > 2)
    fitted = [{"maturity": "5Y", "par_spread_bp": quotes["DRFT"]}]
    own = own_assessment("DRFT", quotes=fitted, market_level=book.market_level)
    assert_is(by_ticker(book)["DRFT"], own)
    assert own.implied_market_level == pytest.approx(book.market_level, rel=1e-3)


def test_a_given_level_overrides_the_quotes_which_are_still_met():
    book = ranked(firms_table(THREE, QUOTES), market_level=0.5)
    assert (book.market_level, book.market_level_quotes, book.warnings) == (0.5, 0, [])
    assert_is(by_ticker(book)["ALDR"], own_assessment("ALDR", market_level=0.5))
    assert by_ticker(book)["DRFT"].par_spread_5y_bp == pytest.approx(QUOTES["DRFT"], abs=0.1)


@pytest.mark.parametrize(
    ("quote", "code"), [(410, "few_quotes"), (4.1, "implausible_market_level")]
)
def test_a_doubtful_level_is_flagged(quote, code):
    assert codes(ranked(firms_table(THREE, {"DRFT": quote}))) == [code]


def test_a_level_given_in_per_cent_is_flagged_on_every_row():
    for row in ranked(firms_table(THREE, QUOTES), market_level=80).rows:
        assert "implausible_market_level" in codes(row)


def test_a_fall_widens_every_firm_a_rise_tightens_it_and_no_move_changes_nothing():
    firms = firms_table(THREE, QUOTES)
    books = [by_ticker(ranked(firms, price_shock=shock)) for shock in (-0.6, -0.3, 0, 0.3)]
    for ticker in THREE:
        rows = [book[ticker] for book in books]
        for name in ("par_spread_5y_bp", "default_probability_1y"):
            after = [getattr(row, f"shocked_{name}") for row in rows]
            assert after[0] > after[1] > after[2] > after[3]
            assert after[2] == pytest.approx(getattr(rows[0], name), rel=1e-3)


def test_debt_per_share_and_other_currencies():
    table = b"ticker,debt,market cap,debt per share\nDRFT,,,30\nALDR,9e9,8e10,\n"
    rows = by_ticker(ranked(table, usd_rate=0.1, price_shock=-0.3))
    bare = dict.fromkeys(TOTALS["DRFT"])
    assert_is(rows["DRFT"], own_assessment("DRFT", **bare, debt_per_share=30))
    totals = bare | {"debt": 9e9, "market_cap": 8e10}
    assert_is(rows["ALDR"], own_assessment("ALDR", **totals, usd_rate=0.1))
    assert rows["DRFT"].shocked_par_spread_5y_bp > 1.05 * rows["DRFT"].par_spread_5y_bp


def test_totals_in_millions_are_flagged_once_or_taken_as_such():
    heading, rows = FIRMS.read_bytes().split(b"\n", 1)
    rows = b"\n".join(row for row in rows.splitlines() if row.endswith(b","))
    stated, bare = (b"\n".join((line, rows)) for line in (heading, heading.replace(b" ($m)", b"")))
    assert codes(ranked(bare)) == ["implausible_sizes"]
    assert ranked(bare, amounts_in="millions").rows == ranked(stated).rows
    assert_is(by_ticker(ranked(stated))["ALDR"], own_assessment("ALDR"))


def test_a_bad_firm_gets_its_own_error_and_spoils_no_other():
    histories = {ticker: HISTORIES[ticker] for ticker in (*THREE, "EMBW", "HRTH", "KSTV")}
    histories["NEW"] = dict(list(HISTORIES["ALDR"].items())[-3:])
    causes = {
        "GONE,1e9,1e9,,": "GONE",
        "EMBW,-5,1e9,,": "debt",
        "HRTH,1e9,soon,,": "soon",
        "KSTV,1e9,1e9,,-20": "-20",
        "NEW,1e9,1e9,,": "too few prices",
    }
    book = ranked(firms_table(THREE, extra=causes), long_table(histories))
    assert book.rows[:3] == ranked(firms_table(THREE)).rows
    for row, (line, cause) in zip(book.rows[3:], causes.items(), strict=True):
        assert line.startswith(row.ticker) and cause in row.error
        assert (row.par_spread_5y_bp, row.rating, row.change_since) == (None, None, None)
        assert "trajectory" not in row.error and "price_volatility" not in row.error


def test_a_row_with_no_volatility_keeps_the_warnings_about_its_prices():
    histories = HISTORIES | {"ALDR": dict.fromkeys(HISTORIES["ALDR"], 10.0)}
    *_, row = ranked(firms_table(THREE), long_table(histories)).rows
    assert "never moves" in row.error
    assert codes(row) == ["stale_prices"]


def test_a_firm_whose_prices_end_early_is_flagged_and_its_quote_sets_no_level():
    histories = HISTORIES | {"DRFT": until(HISTORIES["DRFT"], "2024-09-30")}
    book = ranked(firms_table(["DRFT", "IVRN"], QUOTES), long_table(histories))
    rows = by_ticker(book)
    assert (str(rows["DRFT"].date), str(book.date)) == ("2024-09-30", "2024-12-31")
    assert (codes(rows["DRFT"]), codes(rows["IVRN"])) == (["stale_prices"], [])
    assert rows["DRFT"].warnings[0].reason == "old_last_price"
    assert book.market_level_quotes == 1


def test_one_firm_with_later_prices_does_not_make_the_others_stale():
    histories = {ticker: until(history, "2024-09-30") for ticker, history in HISTORIES.items()}
    firms = firms_table(quotes=QUOTES)
    book = ranked(firms, long_table(histories | {"DRFT": HISTORIES["DRFT"]}))
    flagged = {row.ticker: code for row in book.rows for code in codes(row) if "prices" in code}
    assert (str(book.date), flagged) == ("2024-09-30", {"DRFT": "later_prices"})
    assert book.market_level_quotes == len(QUOTES) - 1


@pytest.mark.parametrize("ticker", ["ALDR", "JSPM"])
def test_the_shock_is_that_of_a_valuation_of_the_firms_model(ticker):
    (row,) = ranked(firms_table([ticker]), price_shock=-0.3).rows
    request = ValuationRequest(
        model=own_assessment(ticker).model,
        trajectory=trajectory_of(HISTORIES[ticker]),
        discount={"rate": 0.03},
        instruments=[{"type": "cds", "maturity": "5Y"}],
        scenarios=[{"price_shock": -0.3}],
    )
    (swap,) = value_instruments(request).scenarios[0].instruments
    assert row.shocked_par_spread_5y_bp == pytest.approx(swap.par_spread_bp, abs=0.1)


def test_the_firms_have_their_own_sheet_and_encoding():
    table = "ticker,name,debt,market cap\nALDR,Ольха,9e9,8e10\n".encode("cp1251")
    assert ranked(table, firms_encoding="cp1251").rows[0].name == "Ольха"
    with pytest.raises(InvalidInputError, match=r"^firms_sheet: "):
        ranked(table, firms_sheet="2")


def test_an_end_long_after_the_prices_and_figures_long_before_them_are_flagged():
    assert codes(ranked(firms_table(["ALDR"]), end="2025-06-30")) == ["stale_prices"]
    dated = b"ticker,date,debt,market cap\nALDR,2024-06-28,9e9,8e10\n"
    assert codes(ranked(dated).rows[0]) == ["stale_figures"]
    assert codes(ranked(dated, end="2024-06-28").rows[0]) == []


def test_text_stays_text_in_csv_and_numbers_stay_numbers():
    tickers = ["=SUM(A1)", "+ONE", "-TWO", "@THREE", "PLAIN"]
    firms = firms_table([], extra=(f"{ticker},9e9,8e10,," for ticker in tickers))
    book = ranked(firms, long_table(dict.fromkeys(tickers, HISTORIES["KSTV"])))
    assert [row.ticker for row in book.rows] == tickers
    rows = list(csv.DictReader(io.StringIO(book.to_csv())))
    assert [row["ticker"] for row in rows] == [*(f"'{each}" for each in tickers[:-1]), "PLAIN"]
    assert float(rows[0]["change_1m_bp"]) == book.rows[0].change_1m_bp < 0
    assert list(book.to_frame().index) == tickers


@pytest.mark.parametrize(
    ("prices", "firms", "field"), [(FIRMS, FIRMS, "prices"), (PRICES, PRICES, "firms")]
)
def test_an_unreadable_table_is_named(prices, firms, field):
    with pytest.raises(InvalidInputError) as refusal:
        read_book(prices, firms)
    assert refusal.value.field == field
