"""From a firm's outlook to the fields of its row, whether or not it has share prices."""

import datetime
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from creditfilter.assessment import ratings
from creditfilter.assessment.outlooks import Outlook
from creditfilter.assessment.requests import DEFAULT_MATURITIES
from creditfilter.books.book import Book
from creditfilter.books.results import RowCurve
from creditfilter.curves.credit_curve import MAX_CUMULATIVE_HAZARD
from creditfilter.files import FirmRow
from creditfilter.files.firms.totals import recovery_of
from creditfilter.files.market.quotes import QuotedCurve
from creditfilter.models.trajectory import DAYS_PER_YEAR

_FIVE_YEARS = ratings.TENORS.index(5)
_CURVE = slice(1, 1 + len(DEFAULT_MATURITIES))


def maturities_of(book: Book, date: datetime.date) -> tuple[str, ...]:
    """The 5Y, any whole curve, and any horizon, for the survival to it."""
    maturities = ("5Y", *DEFAULT_MATURITIES) if book.options.include_curves else ("5Y",)
    if not book.firms.has_exposures:
        return maturities
    return (
        *maturities,
        str(date + datetime.timedelta(round(book.options.horizon * DAYS_PER_YEAR))),
    )


def given_fields(firm: FirmRow) -> dict[str, Any]:
    """What the table says, which a row with an error has too."""
    fields: dict[str, Any] = {"ticker": firm.ticker, "name": firm.name}
    if firm.exposure is not None:
        fields["exposure"] = firm.exposure
    if firm.sector_name or firm.region or firm.agency_rating:
        fields.update(sector=firm.sector_name, region=firm.region, agency_rating=firm.agency_rating)
    return fields


def quote_fields(curve: QuotedCurve | None) -> dict[str, Any]:
    if not curve:
        return {}
    return {
        "quote_5y_bp": curve.five_year_bp,
        "quotes_date": curve.date,
        "quote_recovery": curve.recovery,
    }


def outlook_fields(book: Book, firm: FirmRow, outlook: Outlook) -> dict[str, Any]:
    agency_notch = ratings.NOTCH_OF[firm.agency_rating] if firm.agency_rating else None
    long_run = ratings.long_run_probabilities(ratings.long_run_grade(outlook.notch, agency_notch))
    fields: dict[str, Any] = {
        "date": outlook.date,
        "rating": ratings.grade_of(outlook.notch),
        "rating_notch": ratings.IMPLIED_NOTCHES[outlook.notch],
        "par_spread_5y_bp": outlook.spreads[0],
        "par_spread_5y_low_bp": outlook.low[0],
        "par_spread_5y_high_bp": outlook.high[0],
        "default_probability_1y": outlook.default_probability[0],
        "default_probability_5y": outlook.default_probability[_FIVE_YEARS],
        "long_run_default_probability_1y": long_run[0],
        "own_default_probability": firm.default_probability,
    }
    if book.options.include_curves:
        fields["curve"] = _curve(outlook)
    if firm.exposure is not None:
        fields["recovery"] = recovery_of(firm)
        fields["risk_neutral_probability"] = 1 - outlook.survival[-1]
        for kind, rates in (("point_in_time", outlook.default_probability), ("long_run", long_run)):
            fields[f"{kind}_probability"] = _within(book.options.horizon, rates, firm)
    return fields


def _within(years: float, probabilities: Sequence[float], firm: FirmRow) -> float:
    """The hazard rate is flat between `ratings.TENORS`, and throughout for the firm's own."""
    if (own := firm.default_probability) is not None:
        return own if years == 1 else float(1 - (1 - own) ** years)
    if years in ratings.TENORS:
        return probabilities[ratings.TENORS.index(years)]
    logs = [math.log1p(-min(each, 1 - 1e-16)) for each in probabilities]
    return -math.expm1(np.interp(years, (0, *ratings.TENORS), (0, *logs)))


def _curve(outlook: Outlook) -> RowCurve:
    days, survival = outlook.days[_CURVE], outlook.survival[_CURVE]
    hazards = [-math.log(each) if each else MAX_CUMULATIVE_HAZARD for each in survival]
    steps = zip([0, *days], days, [0.0, *hazards], hazards, strict=False)
    return RowCurve(
        maturities=list(DEFAULT_MATURITIES),
        dates=[outlook.date + datetime.timedelta(day) for day in days],
        par_spread_bp=outlook.spreads[_CURVE],
        survival=survival,
        hazard_rates=[
            DAYS_PER_YEAR * max(after - before, 0.0) / (end - start)
            for start, end, before, after in steps
        ],
    )
