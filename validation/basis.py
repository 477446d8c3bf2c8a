"""How far the CDS spread that a bond's price implies lies above the market's own.

The subfolder `bonds` has spreads over Treasuries, each with the `years` left. Each becomes a bond
at par, which marks an assessment as a user's would. That assessment's 5Y spread is set against the
firm's nearest 5Y CDS quote, from any other subfolder.
"""

import datetime
import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import creditfilter as cf
from validation.market import BONDS, Panel, read_market, read_panel

# Paid twice a year. A par bond's spread hardly depends on it.
_TREASURY_YIELD = 0.04
_NEAR = pd.Timedelta(days=10)


def bases(folder: Path) -> pd.DataFrame:
    """A row for each bond that has a CDS quote: `implied_bp` and `cds_bp`."""
    path, swaps = folder / BONDS / "spreads.csv", read_market(folder).spreads.cases
    if not path.is_file() or swaps.empty:
        return pd.DataFrame()
    bonds = read_panel(folder, "spreads", [path])
    quotes = swaps[["firm", "date", "5Y"]].rename(columns={"5Y": "cds_bp"})
    pairs = pd.merge_asof(
        bonds.cases.rename(columns={"5Y": "bond_bp"}).sort_values("date"),
        quotes.sort_values("date", kind="stable"),
        on="date",
        by="firm",
        direction="nearest",
        tolerance=_NEAR,
    ).dropna(subset=["cds_bp", "years"])
    # A bond that yields no more than Treasuries has no hazard rate.
    pairs = pairs[pairs.bond_bp > 1]
    return pairs.assign(implied_bp=[_implied_bp(bonds, case) for case in pairs.itertuples()])


def report(folder: Path) -> str:
    pairs = bases(folder)
    if pairs.empty:
        return "No bond in the subfolder `bonds` has a CDS quote of about its date."
    ratios, inside = pairs.implied_bp / pairs.cds_bp, pd.Series(np.nan, pairs.index)
    for date, own in ratios.groupby(pairs.date):
        if len(others := ratios[pairs.date != date]):
            inside[own.index] = own.between(*others.quantile([0.1, 0.9])).astype(float)
    lines = [
        "| Date | Bonds | Bond-implied / CDS: median | 10% to 90% | Median gap, bp | Above the "
        "CDS | Inside the other dates' 10% to 90% |",
        "|---" * 7 + "|",
    ]
    groups = [(f"{date:%Y-%m-%d}", group) for date, group in pairs.groupby("date")]
    for label, group in [*groups, ("All", pairs)]:
        own = ratios[group.index]
        low, median, high = own.quantile([0.1, 0.5, 0.9])
        lines.append(
            f"| {label} | {len(group):,} | {median:.2f} | {low:.2f} to {high:.2f} "
            f"| {(group.implied_bp - group.cds_bp).median():.0f} | {(own > 1).mean():.0%} "
            f"| {inside[group.index].mean():.0%} |"
        )
    low, high = np.log(1 / ratios).quantile([0.1, 0.9])
    summary = (
        f"{pairs.firm.nunique():,} firms. The 10% and 90% points of log(CDS / bond-implied) are "
        f"{low:.2f} and {high:.2f}."
    )
    return "\n".join([*lines, "", summary])


def _implied_bp(bonds: Panel, case: Any) -> float | None:
    bond = {
        "maturity": case.price_date.date() + datetime.timedelta(round(365 * case.years)),
        "coupon_bp": 1e4 * _TREASURY_YIELD + case.bond_bp,
        "price": 100,
    }
    discount = {"rate": 2 * math.log1p(_TREASURY_YIELD / 2)}
    answer = cf.assess(bonds.request(case, quotes=[bond], discount=discount, maturities=["5Y"]))
    return answer.par_spread_bp[0]
