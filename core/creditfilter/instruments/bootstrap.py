"""Repricing quotes exactly, one maturity after another, by the speed of the firm's clock.

Survival to a tenor u is F(θ(u)), so a faster clock up to a maturity widens that swap and leaves the
shorter ones alone. Brigo and Tarenghi's AT1P model does the same with the firm's volatility.
"""

from collections.abc import Callable

import numpy as np

from creditfilter.errors import InvalidInputError
from creditfilter.instruments.curve_source import CreditCurve, CurveSource
from creditfilter.instruments.firm_curve import FirmCurve
from creditfilter.instruments.interpolation import MAX_CUMULATIVE_HAZARD
from creditfilter.instruments.quoted_swaps import QuotedSwaps
from creditfilter.instruments.roots import rising_root
from creditfilter.models.clock import MAX_FIRM_YEARS, MAX_SPEED, MIN_SPEED, Clock
from creditfilter.models.model import Model
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.schema import Floats

_SOLVED_BP, _REPRICED_BP, _REACHED_BP = 1e-6, 2e-3, 0.05
_MOST_ROUNDS = 6
# The last speed goes on, and must leave room for it to.
_MOST_FIRM_DAYS = 0.5 * MAX_FIRM_YEARS * DAYS_PER_YEAR


class UnreachableQuote(InvalidInputError):
    """No speed reprices a quote, once the shorter ones are repriced."""

    index: int
    """Its position among the quotes as sent."""
    too_low: bool
    """Whether it is too low even if the name cannot default after the maturity before it."""


def bootstrap_clock(
    curve: FirmCurve, swaps: QuotedSwaps, start: Clock | None = None, *, strict: bool = True
) -> Clock:
    """The clock under which `curve` reprices every quote. `start` is a guess at it.

    A quote out of reach raises `UnreachableQuote`, or gets the nearest speed if not `strict`.
    """
    guesses = start.speed_at(swaps.strip.days / DAYS_PER_YEAR) if start else None
    ends, speeds, _ = _bootstrap(curve.at, swaps, guesses, strict)
    return Clock(tenors=[end / DAYS_PER_YEAR for end in ends], speeds=speeds)


def bootstrap_hazards(swaps: QuotedSwaps, *, strict: bool = True) -> Floats:
    """−log(survival) by day, with a flat hazard rate between maturities and no model at all."""
    rate = max(1e-4 * swaps.coupons_bp.mean(), 1e-3) / (1 - swaps.recovery) / DAYS_PER_YEAR

    def linear(days: Floats) -> Floats:
        return np.minimum(rate * days, MAX_CUMULATIVE_HAZARD)

    return _bootstrap(linear, swaps, None, strict)[2]


def fit_clock(
    model: Model,
    source: CurveSource,
    swaps: QuotedSwaps,
    *,
    strict: bool = True,
    unclocked: CreditCurve | None = None,
) -> tuple[Model, CreditCurve]:
    """The model with the clock that reprices the quotes, and its curve as a valuation finds it.

    A clock moves the knots that a valuation uses, so the bootstrap is repeated until they agree.
    `unclocked` is the model's curve with no clock, if the caller has it already.
    """
    horizon, clock = swaps.strip.horizon, None
    curve = unclocked or source.refined(model.model_copy(update={"clock": None}), horizon)
    for _ in range(_MOST_ROUNDS):
        previous, clock = clock, bootstrap_clock(curve.firm_curve, swaps, clock, strict=False)
        model = model.model_copy(update={"clock": clock})
        curve = source.refined(model, horizon)
        if np.abs(swaps.residuals_bp(curve.hazards)).max() <= _REPRICED_BP:
            return model, curve
        if previous and np.allclose(previous.speeds, clock.speeds, rtol=1e-9, atol=0):
            break
    if strict:
        bootstrap_clock(curve.firm_curve, swaps, clock)
    return model, curve


def _bootstrap(
    hazards_at: Callable[[Floats], Floats], swaps: QuotedSwaps, guesses: Floats | None, strict: bool
) -> tuple[list[int], list[float], Floats]:
    """The day on which each speed ends, the speeds, and the daily hazards that they give."""
    swaps.require_distinct_maturities()
    strip = swaps.strip
    order = strip.days.argsort().tolist()
    hazards, ends, speeds, elapsed = np.zeros(strip.horizon + 1), [0], [1.0], 0.0
    for index, following in zip(order, [*order[1:], None], strict=True):
        start, at_risk = ends[-1], strip.schedules[index].last_day_at_risk
        end = at_risk if following is None else min(at_risk, strip.days.item(following) - 1)
        steps = np.arange(1.0, (strip.horizon if following is None else at_risk) - start + 1)
        fastest = min(max((_MOST_FIRM_DAYS - elapsed) / steps.size, MIN_SPEED), MAX_SPEED)

        def excess_bp(speed: float) -> float:
            """Called within this turn of the loop only. It leaves its hazards in place."""
            hazards[start + 1 : start + 1 + steps.size] = hazards_at(elapsed + speed * steps)  # noqa: B023
            return _excess_bp(swaps, index, hazards)  # noqa: B023

        guess = speeds[-1] if guesses is None else guesses.item(index)
        slope = max(swaps.coupons_bp.item(index), 1.0) * (end - start) / end / guess
        speed, miss = rising_root(excess_bp, guess, slope, (MIN_SPEED, fastest), _SOLVED_BP)
        if strict and abs(miss) > _REACHED_BP:
            raise _unreachable(swaps, index, too_low=miss > 0, is_first=start == 0)
        elapsed += speed * (end - start)
        ends.append(end)
        speeds.append(speed)
    return ends[1:], speeds[1:], hazards


def _excess_bp(swaps: QuotedSwaps, index: int, hazards: Floats) -> float:
    """The curve's par spread less the quote's."""
    protection, annuity = swaps.strip.legs_of(index, hazards)
    premium = 1e-4 * swaps.coupons_bp.item(index) * annuity + swaps.values.item(index)
    return float(1e4 * ((1 - swaps.recovery) * protection - premium) / max(annuity, 1e-6))


def _unreachable(
    swaps: QuotedSwaps, index: int, *, too_low: bool, is_first: bool
) -> UnreachableQuote:
    if too_low and is_first:
        why = "is too low for this firm, however slowly its time runs"
    elif too_low:
        why = (
            "allows arbitrage: after the shorter quotes, it is too low even if the name cannot "
            "default in between"
        )
    else:
        why = "is too high for this firm after any shorter quotes, however fast its time runs"
    error = UnreachableQuote(
        f"quotes[{index}]",
        f"the {swaps.quotes[index].maturity} quote {why}; check it and its neighbours, or leave "
        "it out",
    )
    error.index, error.too_low = index, too_low
    return error
