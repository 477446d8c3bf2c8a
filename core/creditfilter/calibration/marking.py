"""Marking a firm's own dated model to the quotes of that date."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

from creditfilter.budget import Budget
from creditfilter.calibration.exact import fit_exactly
from creditfilter.calibration.pricing import Pricing
from creditfilter.calibration.quote_set import QuoteSet
from creditfilter.instruments.dates import ValuationDay
from creditfilter.instruments.discount import Discount
from creditfilter.instruments.quotes import Quote
from creditfilter.models.model import Model
from creditfilter.models.trajectory import Trajectory
from creditfilter.schema import Floats, Notice
from creditfilter.store import Store

_CENTRE, _WHOLE_SHAPE = ("barrier",), ("barrier", "drift", "uncertainty")
_NO_CLOCK_NEEDED_BP = 2e-3


@dataclass(frozen=True)
class Mark:
    """Arrays line up with the quotes as sent. A residual is the model's par spread less the
    quote's."""

    model: Model
    maturities: list[datetime.date]
    quoted_par_spreads_bp: Floats
    residuals_bp: Floats
    residuals_before_clock_bp: Floats
    warnings: list[Notice]


def mark_to_quotes(
    model: Model,
    date: datetime.date,
    quotes: Sequence[Quote],
    recovery: float,
    discount: Discount,
    store: Store | None,
    budget: Budget,
) -> Mark:
    """The model nearest `model`, which holds at `date`, that reprices the quotes.

    One quote moves the centre alone. The firm's volatility and its price's law never move. A quote
    that cannot be repriced keeps its residual, and has a warning that says why.
    """
    swaps = QuoteSet(ValuationDay(date), quotes, recovery, discount)
    swaps.require_distinct_maturities()
    pricing = Pricing(Trajectory(dates=[date], prices=[1.0]), budget, store)
    fit = fit_exactly(model, _WHOLE_SHAPE if len(quotes) > 1 else _CENTRE, swaps, pricing)
    model, residuals, before = fit.model, fit.residuals_bp, fit.residuals_before_clock_bp
    if abs(before).max() <= _NO_CLOCK_NEEDED_BP:
        model, residuals = model.model_copy(update={"clock": None}), before
    quoted = swaps.quoted_par_spreads_bp(fit.curve.hazards)
    return Mark(model, swaps.maturities, quoted, residuals, before, fit.warnings)


def par_spreads_of(
    quotes: Sequence[Quote], date: datetime.date, recovery: float, discount: Discount
) -> tuple[list[datetime.date], list[float]]:
    """Each quote's maturity and par spread, whatever its kind, with no model of the firm."""
    swaps = QuoteSet(ValuationDay(date), quotes, recovery, discount)
    return swaps.maturities, swaps.model_free_spreads_bp.tolist()
