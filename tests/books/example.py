"""The made-up book in examples/, read here without the library's readers."""

import base64
import csv
import datetime

from creditfilter import AssessmentRequest, BookOptions, assess, rank_book, read_book
from tests.support.manual import ROOT

PRICES, FIRMS = (ROOT / "examples" / "book" / name for name in ("prices.csv", "firms.csv"))
EXPOSURES = FIRMS.with_name("exposures.csv")
HEADINGS = "ticker,debt,market_cap,liabilities,quote_5y_bp"


def columns_of(path):
    """Each firm's prices by date, from a wide table."""
    with path.open() as file:
        (_, *tickers), *rows = csv.reader(file)
    dates = [datetime.date.fromisoformat(row[0]) for row in rows]
    return {
        ticker: {date: float(row[at]) for date, row in zip(dates, rows, strict=True) if row[at]}
        for at, ticker in enumerate(tickers, start=1)
    }


HISTORIES = columns_of(PRICES)
_ROWS = list(csv.reader(FIRMS.read_text().splitlines()))[1:]
TOTALS = {
    ticker: {"debt": 1e6 * int(debt), "market_cap": 1e6 * int(cap), "liabilities": 1e6 * int(owed)}
    for ticker, _, debt, cap, owed, _ in _ROWS
}
QUOTES = {row[0]: float(row[-1]) for row in _ROWS if row[-1]}


def trajectory_of(history):
    return {"dates": list(history), "prices": list(history.values())}


def own_assessment(ticker, prices=None, **changes):
    trajectory = trajectory_of(prices or HISTORIES[ticker])
    return assess(AssessmentRequest(trajectory=trajectory, **TOTALS[ticker] | changes))


def spread_5y(assessment):
    return assessment.par_spread_bp[assessment.maturities.index("5Y")]


def figures_of(assessment):
    """The fields of a row that are simply the assessment's."""
    at, real_world = assessment.maturities.index("5Y"), assessment.real_world
    probabilities = dict(zip(real_world.tenors, real_world.default_probability, strict=True))
    return {
        "par_spread_5y_bp": assessment.par_spread_bp[at],
        "par_spread_5y_low_bp": assessment.par_spread_low_bp[at],
        "par_spread_5y_high_bp": assessment.par_spread_high_bp[at],
        "default_probability_1y": probabilities[1],
        "default_probability_5y": probabilities[5],
    }


def firms_table(tickers=TOTALS, quotes=None, extra=()):
    quotes = quotes or {}
    lines = [
        ",".join(map(str, (ticker, *TOTALS[ticker].values(), quotes.get(ticker, ""))))
        for ticker in tickers
    ]
    return "\n".join([HEADINGS, *lines, *extra, ""]).encode()


def long_table(histories):
    lines = (
        f"{date},{ticker},{price}"
        for ticker, history in histories.items()
        for date, price in history.items()
    )
    return "\n".join(["date,ticker,close", *lines, ""]).encode()


def ranked(firms, prices=PRICES, **options):
    """`firms` may be a list of lines."""
    table = "\n".join(firms).encode() if isinstance(firms, list) else firms
    return rank_book(read_book(prices, table, BookOptions(**options)))


def encoded(content):
    return base64.b64encode(content).decode()


def by_ticker(book):
    return {row.ticker: row for row in book.rows}


def until(history, last):
    return {date: price for date, price in history.items() if str(date) <= str(last)}
