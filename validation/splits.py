"""Ways to keep the cases that are scored out of the fit."""

import zlib
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from validation.market import OUTCOMES, Market

FOLDS = 5


class Split(NamedTuple):
    fitted_on: Market
    scored_on: Market
    whole: Market
    """Where a scored firm's earlier quotes are found."""


def by_firm(market: Market) -> Iterator[Split]:
    """A firm is left out of all three panels at once."""
    firms = sorted(market.firms, key=lambda firm: (zlib.crc32(firm.encode()), firm))
    for fold in range(min(FOLDS, len(firms))):
        left_out = set(firms[fold::FOLDS])
        yield Split(market.of_firms(market.firms - left_out), market.of_firms(left_out), market)


def forward(market: Market) -> Iterator[Split]:
    """Each year is scored by a fit to what was known before its first case."""
    dates = pd.concat([getattr(market, name).cases.date for name in OUTCOMES])
    for year, first in dates.groupby(dates.dt.year).min().items():
        yield Split(market.known_before(first), market.of_year(year), market)
