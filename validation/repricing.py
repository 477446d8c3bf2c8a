"""Whether marked models reprice a market's whole curves, beside QuantLib's hazard bootstrap.

A curve is marked by an assessment with `quotes`, and its model is then priced by a valuation, as a
user would. The same swaps are also valued from the quotes alone. This checks that a fit is exact
and sane. It foresees nothing, so nothing is held out.
"""

import math
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

import creditfilter as cf
from creditfilter.schema import Floats
from validation.hazard_bootstrap import quantlib_hazard_rates
from validation.market import MATURITIES, Panel

REPRICED_BP = 0.1
_RECOVERY, _RATE = 0.4, 0.03
_REASONS = ("quotes_allow_arbitrage", "quote_unreachable")
_LEVELS = {"Least": 0, "5%": 0.05, "Median": 0.5, "95%": 0.95, "Most": 1}
_MEASURES = {
    "before_clock_bp": "RMS residual before the time change, bp",
    "before_clock_share": "The same, in % of the quotes",
    "slowest": "The time change's slowest speed",
    "fastest": "Its fastest",
    "transparency": "Equity–asset correlation",
}


def repricings(panel: Panel) -> pd.DataFrame:
    """A row for each case that has more than one quote."""
    whole = panel.cases[panel.cases[list(MATURITIES)].notna().sum(axis=1) > 1]
    rows = [
        _reprice(panel, case, quotes.dropna().to_dict())
        for case, (_, quotes) in zip(
            whole.itertuples(), whole[list(MATURITIES)].iterrows(), strict=True
        )
    ]
    return pd.DataFrame(rows)


def report(quotes: Panel) -> str:
    curves = repricings(quotes)
    if curves.empty:
        return "No case has quotes for more than one maturity."
    exact = curves[curves.residual_bp <= REPRICED_BP]
    lines = [
        f"| {len(curves):,} curves of {curves.firm.nunique():,} firms | Curves | Repriced within "
        f"{REPRICED_BP} bp | Warnings on the rest | Repriced by our hazard bootstrap |",
        "|---|---|---|---|---|",
        _outcome("QuantLib's hazard bootstrap fits", curves[curves.bootstrapped]),
        _outcome("It does not", curves[~curves.bootstrapped]),
    ]
    if len(exact):
        lines += ["", f"| The {len(exact):,} repriced | {' | '.join(_LEVELS)} |"]
        lines += ["|---" * (1 + len(_LEVELS)) + "|"]
        for name, label in _MEASURES.items():
            cells = (f"{value:.3g}" for value in exact[name].quantile(list(_LEVELS.values())))
            lines.append(f"| {label} | {' | '.join(cells)} |")
        lines += [
            "",
            f"The largest residual among them is {exact.residual_bp.max():.2g} bp. "
            f"With the warning `extreme_clock`: {exact.is_extreme.sum():,}.",
        ]
    return "\n".join(lines)


def _reprice(panel: Panel, case: Any, spreads: dict[str, float]) -> dict[str, Any]:
    quotes = [{"maturity": tenor, "par_spread_bp": bp} for tenor, bp in spreads.items()]
    recovery = _RECOVERY if math.isnan(case.recovery) else case.recovery
    request = panel.request(case, quotes=quotes, recovery=recovery, discount={"rate": _RATE})
    answer = cf.assess(request)
    model, codes = answer.model, [warning.code for warning in answer.warnings]
    valuation = cf.ValuationRequest(
        model=model,
        trajectory=request.trajectory,
        discount=request.discount,
        instruments=[{"type": "cds", "maturity": tenor, "recovery": recovery} for tenor in spreads],
    )
    quoted = np.array(list(spreads.values()))
    bootstrap = cf.ValuationRequest(
        quotes=quotes,
        valuation_date=answer.date,
        discount=request.discount,
        instruments=valuation.instruments,
    )
    before = np.array(answer.residuals_before_clock_bp, dtype=float)
    speeds = model.clock.speeds if model.clock else [1.0]
    loading, noise = model.observation.initial_volatilities
    return {
        "firm": case.firm,
        "date": case.date,
        "bootstrapped": bool(quantlib_hazard_rates(answer.date, spreads, recovery, _RATE)),
        "residual_bp": np.abs(_par_spreads_bp(valuation) - quoted).max(),
        "flat_residual_bp": np.abs(_par_spreads_bp(bootstrap) - quoted).max(),
        "reason": next((code for code in codes if code in _REASONS), "nothing"),
        "is_extreme": "extreme_clock" in codes,
        "before_clock_bp": math.sqrt(np.mean(before**2)),
        "before_clock_share": 100 * math.sqrt(np.mean((before / quoted) ** 2)),
        "slowest": min(speeds),
        "fastest": max(speeds),
        "transparency": loading / math.hypot(loading, noise),
    }


def _par_spreads_bp(request: cf.ValuationRequest) -> Floats:
    """NaN for quotes that are refused."""
    try:
        swaps = cf.value_instruments(request).instruments
    except cf.InvalidInputError:
        return np.array([math.nan])
    return np.array([swap.par_spread_bp for swap in swaps], dtype=float)


def _outcome(label: str, curves: pd.DataFrame) -> str:
    missed = curves[~(curves.residual_bp <= REPRICED_BP)]
    exact = len(curves) - len(missed)
    share = f" ({exact / len(curves):.1%})" if len(curves) else ""
    reasons = ", ".join(f"`{code}`: {count}" for code, count in Counter(missed.reason).items())
    flat = (curves.flat_residual_bp <= REPRICED_BP).sum()
    return f"| {label} | {len(curves):,} | {exact:,}{share} | {reasons} | {flat:,} |"
