"""`make fit`: from a market's folder to a coefficient file."""

import argparse
import json
import math
import re
import sys
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from creditfilter import Coefficients, load_coefficients
from creditfilter.assessment.coefficients import PACKAGED_FILE
from creditfilter.assessment.estimates import estimate_spread_bp
from validation import regressions, shapes
from validation.market import Market, MarketError, Panel, read_market

# Below these, a part says more about chance than about the market.
_FEWEST_QUOTES, _FEWEST_DEFAULTS, _FEWEST_CURVES, _FEWEST_PAIRS, _FEWEST_RATINGS = (
    100,
    10,
    20,
    50,
    50,
)
_MOVE_MONTHS = 3
PARTS = {
    "spreads": f"{_FEWEST_QUOTES} 5Y quotes",
    "curves": f"{_FEWEST_CURVES} curves with 1Y and 10Y quotes",
    "moves": f"{_FEWEST_PAIRS} pairs of quotes {_MOVE_MONTHS} months apart",
    "defaults": f"{_FEWEST_DEFAULTS} defaults",
    "ratings": f"{_FEWEST_RATINGS} ratings",
}


class Fit(NamedTuple):
    coefficients: Coefficients
    fitted: frozenset[str]
    """The `PARTS` that the market had enough cases for. The rest are the package's own."""


def fit_market(market: Market, parts: frozenset[str] = frozenset(PARTS)) -> Fit:
    spreads, defaults, ratings = market.spreads, market.defaults, market.ratings
    curves, pairs = spreads.whole_curves(), spreads.pairs(_MOVE_MONTHS)
    enough = {
        "spreads": len(spreads) >= _FEWEST_QUOTES,
        "curves": len(curves) >= _FEWEST_CURVES,
        "moves": len(pairs) >= _FEWEST_PAIRS,
        "defaults": defaults.cases["default"].sum() >= _FEWEST_DEFAULTS,
        "ratings": len(ratings) >= _FEWEST_RATINGS,
    }
    parts = frozenset(part for part in parts if enough[part])
    fields = load_coefficients().model_dump()
    for name, known in (("with_liabilities", True), ("without_liabilities", False)):
        if "spreads" in parts:
            fields[name] |= _spread_regressions(spreads, with_liabilities=known)
        if "defaults" in parts:
            fields[name]["default"] = regressions.fit_defaults(
                defaults.covariates(with_liabilities=known), defaults.cases["default"].to_numpy()
            )
    if "spreads" in parts:
        fields["sample"] = regressions.describe_sample(spreads)
    if "curves" in parts:
        fields["market_shape"], fields["shape_error"] = shapes.fit_market_shape(curves)
    if "defaults" in parts:
        fields["real_world_shape"] = shapes.fit_real_world_shape()
    if "moves" in parts:
        fields |= _fit_moves(pairs, Coefficients(**fields))
    if "ratings" in parts:
        so_far = Coefficients(**fields)
        risks = np.array([estimate_spread_bp(each, so_far) for each in ratings.covariates()])
        fields["rating_limits_bp"] = tuple(regressions.fit_grade_limits(risks, ratings.cases.notch))
    return Fit(Coefficients(**fields), parts)


def _spread_regressions(spreads: Panel, *, with_liabilities: bool) -> dict[str, Any]:
    return {
        name: regressions.fit_spreads(
            spreads.covariates(sized=sized, with_liabilities=with_liabilities),
            spreads.cases["5Y"].to_numpy(),
        )
        for name, sized in (("spread", True), ("spread_without_size", False))
    }


def _fit_moves(pairs: pd.DataFrame, coefficients: Coefficients) -> dict[str, float]:
    """How a spread follows the share, and how far it strays besides. See `bands.quote_band`."""
    widening = np.log(pairs["5Y"] / pairs["5Y_then"]).to_numpy()
    fall = (pairs.log_price_then - pairs.log_price).to_numpy()
    elasticity = max(fall @ widening / (fall @ fall), 0.0)
    low, high = coefficients.with_liabilities.spread.band
    limit = max((high - low) / 2, 1e-9)
    reached = min(np.quantile(np.abs(widening - elasticity * fall), 0.8) / limit, 0.99)
    yearly = limit * math.sqrt(-math.log1p(-(reached**2)) * 12 / _MOVE_MONTHS)
    return {"price_elasticity": elasticity, "yearly_error": yearly}


def as_json(coefficients: Coefficients) -> str:
    """To five digits, so that a refit on another machine changes nothing."""
    rounded = json.loads(
        coefficients.model_dump_json(),
        parse_float=lambda text: float(f"{round(float(text), 6):.5g}"),
    )
    lists = re.compile(r"\[[^]]*]")
    text = json.dumps(rounded, indent=2)
    return lists.sub(lambda found: json.dumps(json.loads(found[0])), text) + "\n"


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="make fit", description=__doc__)
    parser.add_argument("market", type=Path, help="a folder in the layout of docs/validation.md")
    parser.add_argument("--output", type=Path, default=PACKAGED_FILE, help="default: the package's")
    options = parser.parse_args(arguments)
    try:
        fit = fit_market(read_market(options.market))
    except MarketError as error:
        sys.exit(str(error))
    if not fit.fitted:
        sys.exit(f"Too few cases to fit anything; a fit needs {' or '.join(PARTS.values())}.")
    for part in (part for part in PARTS if part not in fit.fitted):
        print(f"Kept the package's own fit to {part}: a new one needs {PARTS[part]}.")
    options.output.write_text(as_json(fit.coefficients))
    print(f"Wrote {options.output}")


if __name__ == "__main__":
    main()
