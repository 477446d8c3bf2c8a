"""What moved a firm's spread since an earlier date.

From the firm as it was then, one thing at a time is brought up to date: the share's price, its
volatility, and the balance sheet. What is left is the market: the credit index, the level that
quotes set, and the firm's own quote against its estimate. The parts depend a little on this order.
"""

import dataclasses
from collections.abc import Sequence
from typing import Any

from creditfilter.assessment import ratings
from creditfilter.assessment.firm_history import require_moving_prices
from creditfilter.assessment.outlooks import Case
from creditfilter.assessment.price_history import WEEK
from creditfilter.books.book import Book
from creditfilter.books.listed import case_of
from creditfilter.books.questions import Answer, Question
from creditfilter.errors import InvalidInputError
from creditfilter.files import FirmRow
from creditfilter.files.market.quotes import QuotedCurve

_LEAST_VOLATILITY, _MOST_VOLATILITY = 0.01, 20.0


def questions_since(book: Book, firm: FirmRow, today: Case) -> list[Question]:
    """The firm then; after each of three steps; today; and then with its quote, if it had one.

    All have a market level of 1. Raises `InvalidInputError` if it cannot be assessed then.
    """
    prices, since, row = today.firm.prices, book.options.since, firm.earlier or firm
    assert since
    at = prices.position(since)
    if at < 0 or (since - prices.date(at)).days > WEEK:
        raise InvalidInputError("ticker", f"it has no price in the week to {since}")
    if problem := row.error or row.unlisted:
        raise InvalidInputError("ticker", problem)
    require_moving_prices(prices.without_suspects(at), prices.date(at))
    now = dataclasses.replace(today.firm, market_level=1.0)
    before = case_of(book, row, prices, 1.0)[0].firm if firm.earlier else now
    then = Case(before, at, before.covariates(at))
    entry = before.index_entry(at)
    held: dict[str, Any] = {"index": [entry] if entry else ()}
    volatility = min(max(then.covariates.volatility, _LEAST_VOLATILITY), _MOST_VOLATILITY)
    steps = (
        dataclasses.replace(before, **held, price_volatility=volatility),
        dataclasses.replace(before, **held),
        dataclasses.replace(now, **held),
        now,
    )
    cases = [then, *(Case(step, today.at, step.covariates(today.at)) for step in steps)]
    return list(map(Question, cases))


def quoted_question(then: Question, quotes: QuotedCurve, market_level: float) -> Question:
    firm = dataclasses.replace(then.case.firm, market_level=market_level)
    return Question(then.case._replace(firm=firm), quotes=quotes)


def change_fields(
    answers: Sequence[Answer], today: Answer, level_now: float, level_then: float
) -> dict[str, Any]:
    """From the answers to `questions_since`, and to any `quoted_question` after them."""
    then, by_price, by_volatility, by_figures, now, *quoted = answers
    factor, notch = level_then, then.outlook.notch
    if quoted:
        factor, notch = quoted[0].spread / then.spread, quoted[0].outlook.notch
    elif today.implied_market_level:
        # With no quote of then, the firm keeps what today's says beyond the market's level.
        factor *= today.spread / now.spread / level_now
        notch = ratings.nearest_notch(notch + today.outlook.notch - now.outlook.notch)
    is_market_still = not quoted and level_now == level_then and now.spread == by_figures.spread
    if is_market_still:
        # The family meets an estimate within 0.05%, which must not pass for a move of the market.
        factor = today.spread / now.spread
    return {
        "earlier_date": then.outlook.date,
        "earlier_rating_notch": ratings.IMPLIED_NOTCHES[notch],
        "earlier_par_spread_5y_bp": factor * then.spread,
        "change_bp": today.spread - factor * then.spread,
        "change_from_price_bp": factor * (by_price.spread - then.spread),
        "change_from_volatility_bp": factor * (by_volatility.spread - by_price.spread),
        "change_from_balance_sheet_bp": factor * (by_figures.spread - by_volatility.spread),
        "change_from_market_bp": 0.0
        if is_market_still
        else today.spread - factor * by_figures.spread,
    }
