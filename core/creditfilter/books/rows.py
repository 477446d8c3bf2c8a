"""One firm: from its figures and prices to requests, and from their answers to its row."""

import bisect
import datetime
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from creditfilter.assessment.covariates import LOOK_BACK_DAYS, require_moving_prices
from creditfilter.assessment.requests import AssessmentRequest
from creditfilter.assessment.results import Assessment
from creditfilter.books.book import Book
from creditfilter.books.schemas import BookRow
from creditfilter.errors import InvalidInputError
from creditfilter.files import FirmRow, PriceSeries
from creditfilter.files.source import checked_options
from creditfilter.models.trajectory import Trajectory
from creditfilter.schema import Notice

Assess = Callable[[AssessmentRequest], Assessment]
Case = Literal["today", "month_ago"]
Answers = Mapping[Case, Assessment | InvalidInputError]
"""The assessment of each case, or why there is none."""

_MONTH = datetime.timedelta(days=30)
_WEEK = datetime.timedelta(days=7)
_DAYS_USED = LOOK_BACK_DAYS + (_MONTH + _WEEK).days
# A table of firms has no such fields, and a service's failure may have none.
_UNNAMED_FIELDS = ("ticker", "trajectory", "file", "")


class Round(NamedTuple):
    """One pass over some of a book's firms."""

    market_level: float
    today_only: bool = False


def assess_firm(book: Book, firm: FirmRow, terms: Round, assess: Assess) -> BookRow:
    """A firm's row, by `assess`."""
    row, requests = start_row(book, firm, terms)
    answers: dict[Case, Assessment | InvalidInputError] = {}
    for case, request in requests.items():
        try:
            answers[case] = assess(request)
        except InvalidInputError as error:
            answers[case] = error
    return finish_row(row, answers)


def firm_request(
    book: Book, firm: FirmRow, series: PriceSeries, market_level: float, **more: Any
) -> AssessmentRequest:
    """The firm's own assessment: fitted to its quote if it has one."""
    fields = {
        # The reader has checked every date and price.
        "trajectory": Trajectory.model_construct(dates=series.dates, prices=series.prices),
        "debt": firm.debt,
        "market_cap": firm.market_cap,
        "debt_per_share": firm.debt_per_share,
        "liabilities": firm.liabilities,
        "usd_rate": firm.usd_rate or book.options.usd_rate,
        "market_level": market_level,
    }
    if firm.quote_5y_bp is not None:
        more["quotes"] = [{"maturity": "5Y", "par_spread_bp": firm.quote_5y_bp}]
    return checked_options(AssessmentRequest, fields | more)


def start_row(
    book: Book, firm: FirmRow, terms: Round
) -> tuple[BookRow, dict[Case, AssessmentRequest]]:
    """What the tables alone say of a firm, and the requests that `finish_row` needs answered."""
    known: dict[str, Any] = {"ticker": firm.ticker, "name": firm.name}
    if firm.error:
        return BookRow(**known, error=firm.error), {}
    warnings: list[Notice] = []
    try:
        series = book.prices.series(firm.ticker, last_days=_DAYS_USED)
        warnings = series.warnings + _check_date(firm, series.dates[-1])
        _require_volatility(series)
        today = firm_request(book, firm, series, terms.market_level, maturities=["5Y"])
    except InvalidInputError as error:
        return BookRow(**known, warnings=warnings, error=_row_error(error)), {}
    requests: dict[Case, AssessmentRequest] = {"today": today}
    if terms.today_only:
        return BookRow(**known), requests
    if book.options.price_shock is not None:
        requests["today"] = today.model_copy(update={"price_shock": book.options.price_shock})
    if (then := _month_ago(series.dates)) is not None:
        requests["month_ago"] = _earlier(today, series, then)
        known["change_since"] = series.dates[then]
    return BookRow(**known, quote_5y_bp=firm.quote_5y_bp, warnings=warnings), requests


def finish_row(row: BookRow, answers: Answers) -> BookRow:
    if row.error:
        return row
    today = answers["today"]
    if isinstance(today, InvalidInputError):
        error = _row_error(today)
        return BookRow(ticker=row.ticker, name=row.name, warnings=row.warnings, error=error)
    spread = _spread(today)
    results: dict[str, Any] = {
        "date": today.date,
        "rating": today.rating,
        "par_spread_5y_bp": spread,
        "par_spread_5y_low_bp": today.par_spread_low_bp[0],
        "par_spread_5y_high_bp": today.par_spread_high_bp[0],
        "default_probability_1y": _probability(today, 1),
        "default_probability_5y": _probability(today, 5),
        "leverage": today.drivers.leverage.value,
        "volatility": today.drivers.volatility.value,
        "implied_market_level": today.implied_market_level,
        "rating_notch": today.rating_notch,
        "long_run_default_probability_1y": today.long_run and today.long_run.default_probability[0],
        "version": today.version,
    }
    # The earlier case has no quote. A quoted firm keeps the ratio of its quote to its estimate.
    own_level = today.implied_market_level or 1.0
    if isinstance(earlier := answers.get("month_ago"), Assessment):
        results["change_1m_bp"] = spread - own_level * _spread(earlier)
    else:
        results["change_since"] = None
    if today.shocked:
        results["shocked_par_spread_5y_bp"] = today.shocked.par_spread_bp[0]
        results["shocked_default_probability_1y"] = today.shocked.default_probability[0]
    warnings = list(dict.fromkeys(row.warnings + today.warnings))
    return row.model_copy(update=results | {"warnings": warnings})


def _require_volatility(series: PriceSeries) -> None:
    """An assessment would advise `price_volatility`, which a table of firms cannot give."""
    last = series.dates[-1]
    first = bisect.bisect_left(series.dates, last - datetime.timedelta(LOOK_BACK_DAYS))
    require_moving_prices(np.log(series.prices[first:]), last)


def _row_error(error: InvalidInputError) -> str:
    return error.problem if error.field in _UNNAMED_FIELDS else str(error)


def _month_ago(dates: list[datetime.date]) -> int | None:
    """The position of the date nearest to a month before the last, if any is near."""
    target = dates[-1] - _MONTH
    after = bisect.bisect_left(dates, target)
    nearest = min(max(after - 1, 0), after, key=lambda index: abs(dates[index] - target))
    return nearest if abs(dates[nearest] - target) <= _WEEK else None


def _earlier(today: AssessmentRequest, series: PriceSeries, at: int) -> AssessmentRequest:
    """The same shares and debt at an earlier price, with no quote and no shock."""
    prices = Trajectory.model_construct(
        dates=series.dates[: at + 1], prices=series.prices[: at + 1]
    )
    changes: dict[str, Any] = {"trajectory": prices}
    if today.market_cap is not None:
        changes["market_cap"] = today.market_cap * series.prices[at] / series.prices[-1]
    if today.quotes:
        changes |= {"quotes": None, "market_level": 1.0}
    return today.model_copy(update=changes)


def _check_date(firm: FirmRow, last_price: datetime.date) -> list[Notice]:
    if firm.date is None or firm.date >= last_price - _MONTH - _WEEK:
        return []
    message = (
        f"The firm's figures are dated {firm.date}, but were taken as those of its last price, on "
        f"{last_price}. Bring the market cap and any quote up to date, or set `end`."
    )
    return [Notice(code="stale_figures", message=message)]


def _spread(assessment: Assessment) -> float:
    spread = assessment.par_spread_bp[0]
    assert spread is not None, "a new 5Y swap has premium left"
    return spread


def _probability(assessment: Assessment, years: float) -> float:
    real_world = assessment.real_world
    return real_world.default_probability[real_world.tenors.index(years)]
