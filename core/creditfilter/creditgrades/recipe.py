"""A model from what an analyst has: prices and debt per share.

The last date follows CreditGrades (Finger and others, 2002). With S the last price and D the debt
per share, the barrier is a = L D, the firm is worth S + a, and its value has no drift and the
volatility Σ S / (S + a), where Σ is the price's. A model starts at the first date, though: `anchor`
finds the start that leads there.
"""

import datetime
import math
from typing import Annotated

import numpy as np
from pydantic import Field

from creditfilter.assessment.coefficients import load_coefficients
from creditfilter.assessment.covariates import Covariates, leverage_of
from creditfilter.assessment.estimates import estimate_credit
from creditfilter.budget import DEFAULT_MAX_WORK
from creditfilter.creditgrades.anchor import anchor
from creditfilter.errors import InvalidInputError
from creditfilter.instruments.discount import Discount, rate_warnings
from creditfilter.instruments.terms import STANDARD_RECOVERY
from creditfilter.models.black_scholes import BlackScholes
from creditfilter.models.model import Model
from creditfilter.models.observation import Observation
from creditfilter.models.suspect_prices import suspect_positions, suspect_price_warnings
from creditfilter.models.trajectory import Trajectory
from creditfilter.schema import Floats, Notice, Number, Schema
from creditfilter.store import Store

_VOLATILITY_YEARS = 3.0
_ENOUGH_RETURNS = 30
_PRICE_VOLATILITIES = (0.01, 20.0)
_PRICES_OVER_BARRIER = (1e-4, 1e6)
# Past this standard deviation of log V, what the prices never showed sets the short spreads.
_WIDE_POSTERIOR = 0.3
_LONG_YEARS = 3.0
_MISSED_DISTANCE = 0.02
# Under 2% of real 5Y quotes lie below this share of the fitted estimate, or below this spread.
_FAR_BELOW, _TIGHTEST_MARKET_BP = 0.25, 10.0


class StartingModelRequest(Schema):
    """Prices, and the firm's debt at their last date."""

    trajectory: Trajectory
    """The observed share prices. Their level matters here, as it is compared with the debt."""
    debt_per_share: Number = Field(ge=1e-12, le=1e12)
    """Financial debt divided by the number of shares at the last date, in the prices' currency. If
    the prices are adjusted for a later split, adjust this amount in the same way."""
    rate: Number = Field(default=0.03, ge=-0.2, le=0.5)
    """The risk-free rate, continuous and per year (0.03 is 3%). It is the price's expected return,
    and has almost no effect on spreads."""
    transparency: Number = Field(default=0.8, ge=0, le=0.9999)
    """The equity–asset correlation, which is loading / √(loading² + noise²) in the model."""
    barrier_fraction: Number = Field(default=0.5, ge=0.01, le=2)
    """CreditGrades' L: the barrier as a fraction of the debt, or what all creditors recover on
    average."""
    price_volatility: (
        Annotated[Number, Field(ge=_PRICE_VOLATILITIES[0], le=_PRICE_VOLATILITIES[1])] | None
    ) = None
    """The share's total volatility, annualised (0.3 is 30%). Default: estimated from the last three
    years of prices."""


class StartingModel(Schema):
    """A structural model to price with or to calibrate from, and the assumptions behind it."""

    model: Model
    """The model, dated at the first price. Send it with the same trajectory, or one that includes
    it."""
    first_date: datetime.date | None
    """The date at which `model.initial_value` holds. Null if the trajectory had `times`."""
    price_volatility: float
    """The share's total volatility, annualised."""
    last_value: float
    """The posterior median of the asset value per share at the last date, given the prices and
    survival."""
    assumptions: list[str]
    """How each parameter was chosen, in plain words."""
    warnings: list[Notice]
    """Anything to know before using the model. Empty when all is well."""


def build_starting_model(
    request: StartingModelRequest, *, store: Store | None = None, max_work: float = DEFAULT_MAX_WORK
) -> StartingModel:
    """A Black-Scholes model under which the firm is worth its last price plus its barrier.

    Raises `InvalidInputError` where the prices give no volatility or do not fit the debt's unit.
    """
    trajectory = request.trajectory
    times, order = trajectory.sorted_years()
    log_prices = np.log(np.array(trajectory.prices)[order])
    warnings = suspect_price_warnings(log_prices, sorted(trajectory.labels))
    warnings += rate_warnings(Discount(rate=request.rate))
    price, barrier = trajectory.prices[order[-1]], request.barrier_fraction * request.debt_per_share
    _check_units(price, barrier, request.debt_per_share)
    suspects = suspect_positions(log_prices)
    trusted = np.delete(times, suspects), np.delete(log_prices, suspects)

    if request.price_volatility is None:
        total, returns = _estimate_volatility(*trusted)
        source = f"estimated from the last {returns:,} returns"
        source += ", leaving out suspect prices" if suspects else ""
        warnings += [_few_prices(returns)] if returns < _ENOUGH_RETURNS else []
    else:
        total, source = request.price_volatility, "as given"
    firm = BlackScholes(drift=0.0, volatility=total * price / (price + barrier))
    hidden = math.sqrt(1 - request.transparency**2)
    observation = Observation(
        drift=request.rate, loading=total * request.transparency, noise=total * hidden
    )
    today = Model(
        firm=firm, observation=observation, initial_value=price + barrier, barrier=barrier
    )
    model, last_value, spread = anchor(today, times, log_prices, suspects, store, max_work)
    first_date = min(trajectory.dates) if trajectory.dates else None

    distance = math.log1p(price / barrier)
    if abs(math.log(last_value / barrier) / distance - 1) > _MISSED_DISTANCE:
        warnings.append(_value_missed(last_value, price + barrier))
    elif times[-1] > _LONG_YEARS:
        deviation = firm.volatility * hidden * math.sqrt(times[-1])
        if deviation > min(_WIDE_POSTERIOR, distance / 2):
            warnings.append(_long_history(times[-1]))
    warnings += _below_markets(spread, price, request.debt_per_share, total)
    return StartingModel(
        model=model.model_copy(update={"as_of": first_date}),
        first_date=first_date,
        price_volatility=total,
        last_value=last_value,
        assumptions=_assumptions(request, model, price, total, source, last_value),
        warnings=warnings,
    )


def _check_units(price: float, barrier: float, debt: float) -> None:
    if not _PRICES_OVER_BARRIER[0] <= price / barrier <= _PRICES_OVER_BARRIER[1]:
        raise InvalidInputError(
            "debt_per_share",
            f"{debt:g} is out of all proportion to the last price, {price:g}; give the debt "
            "divided by the number of shares, in the prices' currency",
        )


def _estimate_volatility(times: Floats, log_prices: Floats) -> tuple[float, int]:
    """Realised volatility over the latest prices, and the number of returns in it."""
    if times.size < 3:
        raise InvalidInputError(
            "trajectory",
            "a volatility needs at least 3 prices; send more, or set `price_volatility`",
        )
    recent = int(np.searchsorted(times, times[-1] - _VOLATILITY_YEARS))
    first = max(0, min(recent, times.size - 1 - _ENOUGH_RETURNS))
    gaps, returns = np.diff(times[first:]), np.diff(log_prices[first:])
    # Dividing by the whole span, not each return by its own gap, keeps weekends from biasing it.
    span = gaps.sum()
    surprises = returns - gaps * returns.sum() / span
    volatility = math.sqrt(surprises @ surprises / (span - gaps @ gaps / span))
    if not _PRICE_VOLATILITIES[0] <= volatility <= _PRICE_VOLATILITIES[1]:
        raise InvalidInputError(
            "trajectory",
            f"the prices have a volatility of {volatility:.2%} a year, which no traded share has; "
            "check them and their dates, or set `price_volatility`",
        )
    return volatility, returns.size


def _assumptions(
    request: StartingModelRequest,
    model: Model,
    price: float,
    total: float,
    source: str,
    last_value: float,
) -> list[str]:
    barrier, drift = model.barrier, model.observation.drift
    value = price + barrier
    about_drift = f"The price's drift is the rate, {request.rate:.2%}."
    if drift != request.rate:
        about_drift = (
            f"The price's drift is {drift:.2%}, not the rate: with today's debt, the firm would "
            "otherwise hardly have survived its past prices. This drift affects only how past "
            "prices are filtered."
        )
    return [
        f"The barrier is {barrier:.6g}: {request.barrier_fraction * 100:g}% of the debt per share, "
        f"{request.debt_per_share:g}. That debt is as of the last date, on the same share basis as "
        f"the last price, {price:.6g}, and is held fixed over the history.",
        f"At the last date the asset value is the price plus the barrier, {value:.6g} a share.",
        f"The initial asset value, {model.prior[0]:.6g} at the first date, is not observed. It "
        f"was chosen so that filtering the prices gives a median asset value of {last_value:.6g} "
        "at the last date.",
        f"The price's volatility is {total:.1%}, {source}. A transparency (the equity-asset "
        f"correlation) of {request.transparency:g} splits it into loading and noise. Prices alone "
        "cannot identify that correlation.",
        f"The asset volatility is {total * price / value:.2%}: the price's volatility, times the "
        "ratio of the price to the asset value.",
        "The asset value has no drift: the debt is taken to grow as fast as the assets.",
        about_drift,
    ]


def _few_prices(returns: int) -> Notice:
    return Notice(
        code="short_history",
        message=f"The volatility rests on only {returns} returns, and spreads are very sensitive "
        "to it. Use a longer history, or set `price_volatility`.",
    )


def _long_history(years: float) -> Notice:
    return Notice(
        code="long_history",
        message=(
            f"The model knows the asset value at the first date only, and {years:.0f} years of "
            "noise since then widen the spreads, the short ones most. For a firm that publishes "
            "accounts, start the history a year or two before its end."
        ),
    )


def _below_markets(
    zero_recovery_bp: float, price: float, debt: float, volatility: float
) -> list[Notice]:
    spread = (1 - STANDARD_RECOVERY) * zero_recovery_bp
    firm = Covariates(price, debt, None, leverage_of(price, debt, None), None, volatility)
    usual = estimate_credit(firm, load_coefficients()).spread_bp
    if spread >= max(_FAR_BELOW * usual, _TIGHTEST_MARKET_BP):
        return []
    message = (
        f"This recipe gives a 5Y CDS spread of about {spread:.1f} bp, where markets have asked "
        f"about {usual:.0f} bp of firms with such debt and volatility. It is known to be far too "
        "low for sound firms; use an assessment (/v1/assessments, or `creditfilter assess`)."
    )
    return [Notice(code="spread_below_market", message=message)]


def _value_missed(reached: float, wanted: float) -> Notice:
    return Notice(
        code="last_value_missed",
        message=(
            "Over this history no plausible initial value leads to a last asset value of "
            f"{wanted:.6g}: the model has {reached:.6g}, so its spreads do not reflect the debt "
            "given. Start the history later, or raise `transparency`."
        ),
    )
