"""Each firm's asset correlation with its sector, from a year of the book's weekly share returns.

Its root is the firm's loading on its sector's factor. The other firms of the sector stand in for
that factor. One year's estimate is noisy, and more so the fewer they are, so it is shrunk toward
what is usual for a firm of that size.
"""

import datetime
import math
from collections.abc import Hashable, Sequence

import numpy as np

from creditfilter.assessment.price_history import WEEK, PriceHistory
from creditfilter.losses.schemas import DEFAULT_SECTOR_CORRELATION
from creditfilter.schema import Floats

WEEKS = 52
_FEWEST_WEEKS, _FEWEST_PEERS = 26, 10
# One week's return counts for at most so many standard deviations.
_OUTLIER = 3.0
# These were fitted to US shares in the two years to June 2023: the usual loadings at two market
# caps in dollars, and the weight of a firm's own estimate in a large sector.
_SIZES, _USUAL_LOADINGS, _OWN_WEIGHT = (3e7, 1e10), (0.32, 0.64), 0.5
_UNKNOWN_SIZE = 2e9
_LOADINGS = (0.1, 0.9)


def weekly_returns(prices: PriceHistory, date: datetime.date) -> Floats:
    """Up to that date. NaN where a week has no price at either end."""
    ends = date.toordinal() - WEEK * np.arange(WEEKS, -1, -1)
    at = prices.days.searchsorted(ends, "right") - 1
    is_priced = (at >= 0) & (ends - prices.days[at] < WEEK)
    logs = np.where(is_priced, prices.log_prices[at], np.nan)
    return logs[1:] - logs[:-1]


def correlations_of(returns: Floats, sectors: Sequence[Hashable], sizes: Floats) -> Floats:
    """`returns` has a row for each firm. A size is NaN if it is unknown."""
    usual = usual_loadings(sizes)
    measured, quality = measured_loadings(returns, sectors, usual)
    loadings = usual + _OWN_WEIGHT * quality * np.nan_to_num(measured - usual)
    return np.clip(loadings, *_LOADINGS) ** 2


def usual_loadings(sizes: Floats) -> Floats:
    logs = np.log(np.nan_to_num(sizes, nan=_UNKNOWN_SIZE))
    loadings: Floats = np.interp(logs, np.log(_SIZES), _USUAL_LOADINGS)
    return loadings


def measured_loadings(
    returns: Floats, sectors: Sequence[Hashable], usual: Floats
) -> tuple[Floats, Floats]:
    """NaN where there is too little to go on. With each, the share of the factor in the variance
    of what stood in for it. A sector of few firms has the whole book as its peers."""
    scores = _standardised(returns)
    is_usable = np.isfinite(scores).any(axis=1)
    members: dict[Hashable, list[int]] = {}
    for place in np.flatnonzero(is_usable).tolist():
        members.setdefault(sectors[place], []).append(place)
    measured, quality = np.full(len(returns), np.nan), np.zeros(len(returns))
    if is_usable.sum() > 1:
        shared = DEFAULT_SECTOR_CORRELATION if len(members) > 1 else 1.0
        measured[is_usable], quality[is_usable] = _against_peers(
            scores[is_usable], usual[is_usable] * math.sqrt(shared)
        )
        measured, quality = measured / math.sqrt(shared), quality * shared
    for own in members.values():
        if len(own) > _FEWEST_PEERS:
            measured[own], quality[own] = _against_peers(scores[own], usual[own])
    return measured, quality


def _standardised(returns: Floats) -> Floats:
    """All NaN for a firm that has too few weeks, or whose price stands still."""
    weeks = np.isfinite(returns).sum(axis=1, keepdims=True)
    weeks = np.where(weeks < _FEWEST_WEEKS, np.nan, weeks)
    centred = returns - np.nansum(returns, axis=1, keepdims=True) / weeks
    deviations = np.sqrt(np.nansum(centred**2, axis=1, keepdims=True) / weeks)
    scores: Floats = centred / np.where(deviations > 1e-9, deviations, np.nan)
    return scores.clip(-_OUTLIER, _OUTLIER)


def _against_peers(scores: Floats, usual: Floats) -> tuple[Floats, Floats]:
    """A firm is left out of its own index, whose noise dilutes the correlation."""
    own = np.nan_to_num(scores)
    others = np.where(np.isnan(scores), 0.0, own.sum(axis=0) - own)
    spreads = np.sqrt((own**2).sum(axis=1) * (others**2).sum(axis=1))
    correlations = (own * others).sum(axis=1) / np.where(spreads > 0, spreads, np.nan)
    signal, noise = (usual.sum() - usual) ** 2, (1 - usual**2).sum() - (1 - usual**2)
    quality = signal / (signal + noise)
    return correlations / np.sqrt(quality), quality
