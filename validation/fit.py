"""`make fit`: from a market's folder, with its subfolders, to a coefficient file."""

import argparse
import json
import re
import sys
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from creditfilter import Coefficients, load_coefficients
from creditfilter.assessment.coefficients import PACKAGED_FILE
from validation import fading, outcome_fits, shapes, spread_fits
from validation.market import Market, MarketError, read_market
from validation.regressions import FEWEST_QUOTES, updated

# Below these, a part says more about chance than about the market.
_FEWEST_DEFAULTS, _FEWEST_CURVES, _FEWEST_PAIRS, _FEWEST_RATINGS = 10, 20, 50, 50
PARTS = {
    "spreads": f"{FEWEST_QUOTES} 5Y quotes",
    "curves": f"{_FEWEST_CURVES} curves with 1Y and 10Y quotes",
    "moves": f"{_FEWEST_PAIRS} pairs of a firm's quotes, one to {fading.MONTHS[-1]} months apart",
    "defaults": f"{_FEWEST_DEFAULTS} defaults",
    "ratings": f"{_FEWEST_RATINGS} ratings",
}


class Fit(NamedTuple):
    coefficients: Coefficients
    fitted: frozenset[str]
    """The `PARTS` that the market had enough cases for. The rest are the package's own."""


def fit_market(market: Market, parts: frozenset[str] = frozenset(PARTS)) -> Fit:
    """The spreads come first, as the other parts rest on their estimates."""
    spreads, ratings = market.spreads, market.ratings
    # The few failures of banks are case studies, and no rate.
    defaults = market.defaults.where(~market.defaults.cases.is_bank_or_insurer)
    curves = spreads.whole_curves()
    pairs = pd.concat(map(spreads.pairs, fading.MONTHS), ignore_index=True)
    enough = {
        "spreads": len(spreads) >= FEWEST_QUOTES,
        "curves": len(curves) >= _FEWEST_CURVES,
        "moves": len(pairs) >= _FEWEST_PAIRS,
        "defaults": defaults.cases["default"].sum() >= _FEWEST_DEFAULTS,
        "ratings": len(ratings) >= _FEWEST_RATINGS,
    }
    parts = frozenset(part for part in parts if enough[part])
    fit = updated(load_coefficients(), version=2)
    if "spreads" in parts:
        fit = spread_fits.with_spreads(fit, spreads)
    if "curves" in parts:
        shape, error = shapes.fit_market_shape(curves)
        fit = updated(fit, market_shape=shape, shape_error=error)
    if "moves" in parts:
        fit = fading.with_fade(fit, spreads, pairs)
    if "defaults" in parts:
        fit = outcome_fits.with_defaults(fit, defaults)
        fit = updated(fit, real_world_shape=shapes.fit_real_world_shape())
    if "ratings" in parts:
        fit = outcome_fits.with_ratings(fit, ratings, spreads)
    return Fit(fit, parts)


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
