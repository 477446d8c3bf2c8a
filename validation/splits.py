"""Ways to keep the cases that are scored out of the fit."""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from validation.market import Market

FOLDS = 5
LAST_FITTED_YEAR = 2017


class Split(NamedTuple):
    fitted_on: Market
    scored_on: Market
    whole: Market
    """Where a scored firm's earlier quotes are found."""


def fold_of(firms: Iterable[str]) -> dict[str, int]:
    shuffled = sorted(set(firms), key=lambda firm: (zlib.crc32(firm.encode()), firm))
    return {firm: position % FOLDS for position, firm in enumerate(shuffled)}


def by_firm(market: Market) -> Iterator[Split]:
    """A firm is left out of every panel at once."""
    folds = fold_of(market.firms)
    for fold in sorted(set(folds.values())):
        left_out = {firm for firm in folds if folds[firm] == fold}
        yield Split(market.of_firms(market.firms - left_out), market.of_firms(left_out), market)


def forward(market: Market, last_year: int = LAST_FITTED_YEAR) -> Iterator[Split]:
    """One fit, to what was known at the end of `last_year`, scores all later quotes and ratings.

    Filings are few, so each year's are scored by a fit to all that was known before them.
    """
    later = market.where(lambda cases: cases.date.dt.year > last_year)
    nothing = market.of_firms(set())
    known = market.known_before(pd.Timestamp(last_year + 1, 1, 1))
    yield Split(known, replace(later, defaults=nothing.defaults), market)
    years = market.defaults.cases.date.dt.year
    for year, first in market.defaults.cases.date.groupby(years).min().items():
        scored = replace(nothing, defaults=market.defaults.where(years == year))
        yield Split(market.known_before(first), scored, market)
