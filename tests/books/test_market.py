"""A book with files of quotes, rates and the index, and the same firm on every other route."""

import csv
import datetime

import pytest

from creditfilter import (
    CDS,
    Discount,
    InvalidInputError,
    ValuationRequest,
    read_market_data,
    value_instruments,
)
from tests.books.example import (
    HISTORIES,
    PRICES,
    TOTALS,
    by_ticker,
    encoded,
    figures_of,
    firms_table,
    own_assessment,
    ranked,
    spread_5y,
)
from tests.cli.commands import invoke, invoke_for_json
from tests.support.answers import codes

CURVE = {"1Y": 210.0, "5Y": 420.0, "10Y": 480.0}
QUOTES = [{"maturity": tenor, "par_spread_bp": spread} for tenor, spread in CURVE.items()]
FILES = {
    "quotes": b"Date,Ticker,Spread1y,Spread5y,Spread10y,Recovery\n"
    b"2024-12-31,DRFT,2.1%,4.2%,4.8%,25%\n2024-09-30,DRFT,1.5%,3%,3.6%,25%\n"
    b"2024-06-28,ALDR,0.2%,0.5%,0.7%,40%\n2024-12-31,CORE,2.1%,4.2%,4.8%,25%\n",
    "rates": b"tenor,zero rate (%)\n1Y,4.2\n10Y,4.6\n",
    "index": b"observation_date,BAMLC0A0CM\n2022-01-03,0.98\n2024-12-31,0.82\n",
}
MARKET = {
    "discount": Discount(tenors=[1, 10], zero_rates=[0.042, 0.046]),
    "credit_index": {"dates": ["2022-01-03", "2024-12-31"], "spreads_bp": [98, 82]},
}
FIRMS = firms_table(["DRFT", "ALDR", "GLSP"], extra=["CORE,,,,"])


@pytest.fixture(scope="module")
def book():
    return ranked(FIRMS, **FILES, include_curves=True, since="2024-09-30")


def test_each_row_is_the_assessment_with_what_the_files_say(book):
    rows, level = by_ticker(book), {"market_level": book.market_level}
    old = [{"maturity": m, "par_spread_bp": s} for m, s in (("1Y", 20), ("5Y", 50), ("10Y", 70))]
    for ticker, fields in {
        "DRFT": {"quotes": QUOTES, "recovery": 0.25},
        "ALDR": {"quotes": old, "quotes_date": "2024-06-28"},
        "GLSP": {},
    }.items():
        expected = figures_of(own_assessment(ticker, **MARKET, **level, **fields))
        assert {name: getattr(rows[ticker], name) for name in expected} == pytest.approx(expected)
    assert (rows["DRFT"].quote_5y_bp, rows["DRFT"].quote_recovery) == (420, 0.25)
    assert rows["ALDR"].quotes_date == datetime.date(2024, 6, 28)
    assert [reading.table for reading in book.reading] == ["firms", "quotes", "rates", "index"]


def test_only_fresh_quotes_set_the_level_and_at_the_standard_recovery(book):
    estimate = spread_5y(own_assessment("DRFT", **MARKET))
    assert book.market_level_quotes == 1
    assert book.market_level == pytest.approx(420 * 0.6 / 0.75 / estimate)


def test_the_change_since_starts_from_the_quotes_of_then(book):
    row = by_ticker(book)["DRFT"]
    assert (row.earlier_par_spread_5y_bp, row.change_bp) == pytest.approx((300, 120), abs=0.01)


@pytest.mark.parametrize("ticker", ["DRFT", "CORE"])
def test_the_exported_curve_reprices_the_quotes_with_or_without_prices(book, ticker):
    lines = [r for r in csv.DictReader(book.curves_to_csv().splitlines()) if r["ticker"] == ticker]
    spreads = {line["maturity"]: float(line["par_spread_bp"]) for line in lines}
    assert {tenor: spreads[tenor] for tenor in CURVE} == pytest.approx(CURVE, abs=0.01)
    curve = by_ticker(book)[ticker].curve
    request = ValuationRequest(
        curve={"dates": curve.dates, "hazard_rates": curve.hazard_rates},
        valuation_date=book.date,
        discount=MARKET["discount"],
        instruments=[CDS(maturity="5Y", recovery=float(lines[0]["recovery"]))],
    )
    # The exported rates are flat between maturities, and a model's are not.
    (swap,) = value_instruments(request).instruments
    assert swap.par_spread_bp == pytest.approx(420, rel=1e-4 if ticker == "CORE" else 2e-3)
    assert f"RECOVERY_RATE/RATE/{ticker}/SR/USD 0.25" in book.to_ore()["market.txt"]


def test_the_commands_and_the_routes_give_the_same(book, service, tmp_path):
    flags = []
    for name, content in (FILES | {"firms": FIRMS}).items():
        (tmp_path / name).write_bytes(content)
        flags += [f"--{name}", tmp_path / name] if name in FILES else []
    bodies = {name: encoded(content) for name, content in FILES.items()}
    tables = {"prices": encoded(PRICES.read_bytes()), "firms": encoded(FIRMS)}
    expected = {row.ticker: row.par_spread_5y_bp for row in book.rows}
    command = ("portfolio", PRICES, tmp_path / "firms", *flags)
    for answer in (
        service.post("/v1/books", tables | bodies),
        invoke_for_json(*command),
        invoke_for_json(*command, "--url", service.url),
    ):
        found = {row["ticker"]: row["par_spread_5y_bp"] for row in answer["rows"]}
        assert found == pytest.approx(expected)
        assert answer["reading"] == book.model_dump(mode="json")["reading"]

    totals = [word for name, x in TOTALS["ALDR"].items() for word in (f"--{name}", x)]
    words = [str(word).replace("market_cap", "market-cap") for word in totals]
    command = ("assess", PRICES, "--ticker", "ALDR", *words, *flags, "--maturities", "5Y")
    own = invoke_for_json(*command, "--market-level", book.market_level)
    assert own["par_spread_bp"] == pytest.approx([expected["ALDR"]], rel=1e-4)
    assert '"Spread10y" are par spreads at 1Y, 5Y, 10Y, in per cent' in " ".join(
        invoke(*command).stdout.split()
    )
    options = {"date": "2024-12-31", "ticker": "ALDR"}
    market = service.post("/v1/market-data", bodies | options)
    assert market == read_market_data(**FILES, **options).model_dump(mode="json")


@pytest.mark.parametrize("name", [*FILES, "join"])
def test_a_route_never_takes_a_file_for_a_path(client, name):
    tables = {"prices": encoded(PRICES.read_bytes()), "firms": encoded(FIRMS)}
    (error,) = client.post("/v1/books", json=tables | {name: str(PRICES)}).json()["errors"]
    assert (error["field"], "Base64" in error["message"]) == (name, True)


@pytest.mark.parametrize(
    ("quotes", "spread", "words"),
    [
        ("ticker,5Y\nOTHER,100\nALDR,50", None, 'nor the name of "OTHER", so'),
        ("ticker,1Y,5Y\nDRFT,x,100", None, '"x" on line 2'),
        ("ticker,date,5Y\nDRFT,2010-06-30,100", None, "no price in the week to 2010-06-30"),
        ("ticker,date,5Y\nDRFT,2024-06-28,100", 400, "the table of firms has a spread"),
        ("ticker,5Y\nDRFT,100", 400, "not the 400 bp"),
    ],
)
def test_quotes_that_are_not_used_are_mentioned(quotes, spread, words):
    firms = firms_table(["DRFT", "ALDR"], {"DRFT": spread or ""})
    book = ranked(firms, quotes=quotes.encode())
    row = by_ticker(book)["DRFT"]
    (notice,) = (each for each in book.warnings + row.warnings if each.code == "quotes_unused")
    assert (words in notice.message, row.error) == (True, None)


def test_rates_in_per_cent_are_questioned_once():
    book = ranked(firms_table(["DRFT"], {"DRFT": 400}), discount={"rate": 0.5})
    assert (codes(book), codes(book.rows[0])) == (["implausible_rate"], [])


def test_a_quote_beyond_any_swaps_is_its_own_rows_error():
    rows = by_ticker(ranked(firms_table(["DRFT", "ALDR"], {"DRFT": 1e9})))
    assert ("check its unit" in rows["DRFT"].error, rows["ALDR"].error) == (True, None)


def test_a_file_and_its_field_are_not_both_given():
    with pytest.raises(InvalidInputError, match="in place of `discount`"):
        ranked(FIRMS, rates=FILES["rates"], discount={"rate": 0.03})


def test_shares_are_valued_at_the_last_price_and_may_come_from_another_table():
    totals, price = TOTALS["DRFT"], list(HISTORIES["DRFT"].values())[-1]
    debts = ["ticker,debt,liabilities", f"DRFT,{totals['debt']},{totals['liabilities']}"]
    shares = f"symbol,sharesOutstanding\nDRFT,{totals['market_cap'] / price}".encode()
    book = ranked(debts, join=shares)
    assert book.rows[0].par_spread_5y_bp == pytest.approx(spread_5y(own_assessment("DRFT")))
    assert codes(book) == []


def test_balance_sheets_after_the_last_price_are_not_used():
    rows = ["ticker,date,debt,market cap", "DRFT,2024-12-31,1e9,4e9", "DRFT,2025-06-30,9e9,1e9"]
    assert ranked(rows).rows == ranked(rows[:2]).rows


def test_exposures_in_several_currencies_are_added_in_dollars():
    rows = ["ticker,debt,market cap,exposure", "DRFT,1e9,4e9,€100", "ALDR,1e9,4e9,$50"]
    assert ranked(rows, usd_rates={"EUR": 1.1}).losses.exposure == pytest.approx(160)
    assert "exposure_left_out" in codes(ranked(rows))
