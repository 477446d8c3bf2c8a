"""Repricing quotes exactly, one maturity after another.

Survival to a tenor u is F(θ(u)), so a faster clock θ up to a maturity widens that swap and leaves
the shorter ones alone. Brigo and Tarenghi's AT1P model does the same with the firm's volatility.
The market's own bootstrap, with flat hazard rates and no model, is the case of an exponential F.
"""

import datetime
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from creditfilter.calibration.quotes import QuoteSet
from creditfilter.curves.credit_curve import (
    MAX_CUMULATIVE_HAZARD,
    MAX_HAZARD_RATE,
    CreditCurve,
    daily_curve,
    sufficient_knots,
)
from creditfilter.curves.interpolation import Interpolant
from creditfilter.errors import InvalidInputError
from creditfilter.instruments.legs import PAYMENT
from creditfilter.models.clock import MAX_FIRM_YEARS, MAX_SPEED, MIN_SPEED, MOST_PIECES, Clock
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.numerics.roots import rising_root
from creditfilter.schema import Floats, Integers, Notice

_SOLVED_BP, _REACHED_BP = 1e-6, 0.05
_SWEEPS = 4
# The last speed goes on, and must leave room for it to.
_MOST_FIRM_DAYS = 0.5 * MAX_FIRM_YEARS * DAYS_PER_YEAR


def bootstrap_clock(firm: Interpolant, quotes: QuoteSet, start: Clock | None = None) -> Clock:
    """The clock under which the firm reprices every quote. `start` is a guess at it.

    A quote that is out of reach gets the nearest speed.
    """
    guesses = start.speed_at(quotes.swaps.days / DAYS_PER_YEAR) if start else None
    ends, speeds, _ = _bootstrap(firm.at, quotes, _days_at_risk(quotes), _MOST_FIRM_DAYS, guesses)
    return Clock(tenors=[end / DAYS_PER_YEAR for end in ends], speeds=speeds)


def clock_following(firm: Interpolant, quotes: QuoteSet, _: Clock | None = None) -> Clock:
    """The clock under which the firm has the quotes' flat hazard rates. It needs many speeds.

    With one speed a quote, the firm spreads its defaults between maturities in its own way. That
    can leave no room for a later quote that is near the edge of arbitrage.
    """
    flat = nearest_flat_curve(quotes)
    knots = np.unique([0, *((date - flat.valuation_date).days for date in flat.dates)])
    knots[-1] = max(knots[-1], quotes.swaps.horizon)
    hazards, days = flat.cumulative_hazards(knots[-1]), np.arange(knots[-1] + 1)
    ladder = np.geomspace(MIN_SPEED, _MOST_FIRM_DAYS, 50_000)
    wanted = np.interp(hazards[1:], firm.at(ladder), ladder)
    speeds = np.diff(wanted, prepend=0.0).clip(MIN_SPEED, MAX_SPEED)
    firm_days = np.append(0.0, speeds.cumsum())

    def through(knots: Integers) -> Floats:
        return np.append(0.0, firm.at(np.interp(days[1:], knots, firm_days[knots])))

    knots = sufficient_knots(hazards, knots, through, MOST_PIECES)
    speeds = (np.diff(firm_days[knots]) / np.diff(knots)).clip(MIN_SPEED, MAX_SPEED)
    return Clock(tenors=(knots[1:] / DAYS_PER_YEAR).tolist(), speeds=speeds.tolist())


def bootstrap_curve(quotes: QuoteSet) -> CreditCurve:
    """The flat hazard rates that reprice the quotes. Raises `InvalidInputError` if none do."""
    curve, residuals = _market_bootstrap(quotes)
    if max(map(abs, residuals)) <= _REACHED_BP:
        return curve
    shortest = int(quotes.swaps.days.argmin())
    unreached = shortest, "is out of reach of any hazard rate; check it, its unit and `recovery`"
    index, problem = next(_contradictions(quotes), unreached)
    raise InvalidInputError(f"quotes[{index}]", f"the {quotes.name(index)} {problem}")


def nearest_flat_curve(quotes: QuoteSet) -> CreditCurve:
    """Flat hazard rates that reprice the quotes, or come as near as they can."""
    return _market_bootstrap(quotes)[0]


def model_free_spreads_bp(quotes: QuoteSet) -> Floats:
    """The quotes as par spreads, whatever their kind, by flat hazard rates."""
    if quotes.are_par_spreads:
        return quotes.coupons_bp
    curve, _ = _flat_hazards(quotes, _days_at_risk(quotes))
    return np.fmax(quotes.par_spreads_bp(curve)[1], 0.0)


def find_arbitrage(quotes: QuoteSet) -> dict[int, Notice]:
    """By the position of each quote that the shorter sound ones rule out, whatever the model."""
    return {
        index: Notice(
            code="quotes_allow_arbitrage",
            message=f"The {quotes.name(index)}, quotes[{index}], {problem}",
        )
        for index, problem in _contradictions(quotes)
    }


def _contradictions(quotes: QuoteSet) -> Iterator[tuple[int, str]]:
    """The market's own test: no flat hazard rate may need to be negative or infinite."""
    dates = quotes.maturities
    sound = sorted(map(dates.index, set(dates)), key=dates.__getitem__)
    while len(sound) > 1:
        _, residuals = _market_bootstrap(quotes.only(sound))
        missed = next((at for at, each in enumerate(residuals) if abs(each) > _REACHED_BP), 0)
        if missed == 0:
            return
        index, previous = sound.pop(missed), sound[missed - 1]
        yield index, _contradiction(quotes, index, previous, too_low=residuals[missed] > 0)


def _contradiction(quotes: QuoteSet, index: int, previous: int, *, too_low: bool) -> str:
    maturity, before = quotes.quotes[index].maturity, quotes.quotes[previous].maturity
    why = (
        f"too low even if the name cannot default between {before} and {maturity}"
        if too_low
        else f"too high even if the name is sure to default just after {before}"
    )
    check = f"Check it and the {quotes.name(previous)}."
    if quotes.quotes[index].is_bond or quotes.quotes[previous].is_bond:
        # These also depend on when defaults come, so flat rates are no proof of arbitrage.
        return (
            f"contradicts the shorter quotes: on flat hazard rates, its spread is {why}. {check} "
            "A bond often disagrees with a swap or a bond of nearly its maturity; then keep one."
        )
    return (
        f"allows arbitrage: given the shorter quotes, it is {why}. No model can reprice them all. "
        + check
    )


def _days_at_risk(quotes: QuoteSet) -> list[int]:
    return [each.last_day_at_risk for each in quotes.swaps.schedules]


def _market_bootstrap(quotes: QuoteSet) -> tuple[CreditCurve, list[float]]:
    """A rate changes the day after a swap's last payment, so that the curve is QuantLib's own.

    Where the next quote leaves no room for those extra days, rates change at the maturities.
    """
    paid = [each.periods.item(-1, PAYMENT) for each in quotes.swaps.schedules]
    curve, residuals = _flat_hazards(quotes, [day + 1 for day in paid])
    if max(map(abs, residuals)) <= 10 * _SOLVED_BP:
        return curve, residuals
    return _flat_hazards(quotes, quotes.swaps.days.tolist())


def _flat_hazards(quotes: QuoteSet, pillars: Sequence[int]) -> tuple[CreditCurve, list[float]]:
    """The curve, and each quote's residual by ascending maturity."""
    rate = max(1e-4 * quotes.coupons_bp.mean().item(), 1e-3) / (1 - quotes.recovery)

    def linear(days: Floats) -> Floats:
        return np.minimum(rate / DAYS_PER_YEAR * days, MAX_CUMULATIVE_HAZARD)

    order, guesses = quotes.swaps.days.argsort(), None
    for _ in range(_SWEEPS):
        ends, speeds, residuals = _bootstrap(linear, quotes, pillars, math.inf, guesses)
        # After a weekend, a swap's last coupon is still at risk under the next rate.
        if (np.array(ends) >= np.array(_days_at_risk(quotes))[order]).all():
            break
        guesses = np.array(speeds)[order.argsort()]
    today = quotes.swaps.valuation_date
    dates = [today + datetime.timedelta(end) for end in ends]
    rates = [min(rate * speed, MAX_HAZARD_RATE) for speed in speeds]
    return CreditCurve(today, dates, rates), residuals


def _bootstrap(
    cumulative_hazard: Callable[[Floats], Floats],
    quotes: QuoteSet,
    pillars: Sequence[int],
    most_firm_days: float,
    guesses: Floats | None,
) -> tuple[list[int], list[float], list[float]]:
    """By ascending maturity: the day on which each speed ends, the speed, and the residual.

    `cumulative_hazard` takes days of the firm's time. A quote's speed holds up to its pillar.
    """
    quotes.require_distinct_maturities()
    swaps = quotes.swaps
    order = swaps.days.argsort().tolist()
    hazards = np.zeros(max(swaps.horizon, *pillars) + 1)
    curve = daily_curve(swaps.valuation_date, hazards)
    ends, speeds, residuals, elapsed = [0], [1.0], [], 0.0
    for index, following in zip(order, [*order[1:], None], strict=True):
        start, end, last = ends[-1], pillars[index], hazards.size - 1
        if following is not None:
            last = max(end, swaps.schedules[index].last_day_at_risk)
            end = min(end, swaps.days.item(following) - 1)
        steps, piece = np.arange(1.0, last - start + 1), hazards[start + 1 : last + 1]
        fastest = min(max((most_firm_days - elapsed) / steps.size, MIN_SPEED), MAX_SPEED)
        offset: float | Floats = elapsed
        if following is not None and guesses is not None and end < last:
            own = np.minimum(steps, end - start)
            steps, offset = own, elapsed + guesses.item(following) * (steps - own)

        def residual_bp(speed: float) -> float:
            """Called within this turn of the loop only. It leaves its hazards in the curve."""
            piece[:] = cumulative_hazard(offset + speed * steps)  # noqa: B023
            return quotes.residual_bp(index, curve)  # noqa: B023

        guess = speeds[-1] if guesses is None else guesses.item(index)
        slope = max(quotes.coupons_bp.item(index), 1.0) * (end - start) / end / guess
        speed, residual = rising_root(residual_bp, guess, slope, (MIN_SPEED, fastest), _SOLVED_BP)
        elapsed += speed * (end - start)
        ends.append(end)
        speeds.append(speed)
        residuals.append(residual)
    return ends[1:], speeds[1:], residuals
