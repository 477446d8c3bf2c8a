"""Measures of a prediction, and their intervals."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from creditfilter.schema import Floats

_RESAMPLES = 200
_FEWEST_TO_RANK = 10


class Score(NamedTuple):
    value: float
    low: float
    high: float
    """With `low`, a 90% interval."""


def with_interval(measure: Callable[..., float], firms: pd.Series, *columns: object) -> Score:
    """The bootstrap draws whole firms, since one firm's cases are much alike."""
    arrays = [np.asarray(column) for column in columns]
    codes, names = pd.factorize(firms)
    if not codes.size:
        return Score(np.nan, np.nan, np.nan)
    random, rows = np.random.default_rng(0), np.arange(codes.size)
    draws = random.multinomial(names.size, np.full(names.size, 1 / names.size), _RESAMPLES)
    with np.errstate(divide="ignore", invalid="ignore"):
        value = measure(*arrays)
        resampled = np.array(
            [measure(*(each[rows.repeat(counts[codes])] for each in arrays)) for counts in draws]
        )
    resampled = resampled[np.isfinite(resampled)]
    low, high = np.quantile(resampled, [0.05, 0.95]) if resampled.size else (np.nan, np.nan)
    return Score(float(value), float(low), float(high))


def within_factor_of_2(predicted: Floats, seen: Floats) -> float:
    return float(np.mean(np.abs(np.log2(predicted / seen)) <= 1))


def median_ratio(numerators: Floats, denominators: Floats) -> float:
    return float(np.median(numerators / denominators))


def share_inside(low: Floats, high: Floats, seen: Floats) -> float:
    return float(np.mean((low <= seen) & (seen <= high)))


def rms_log_error(predicted: Floats, seen: Floats) -> float:
    return float(np.sqrt(np.mean(np.log(predicted / seen) ** 2)))


def error_ratio(predicted: Floats, baseline: Floats, seen: Floats) -> float:
    return float(np.divide(rms_log_error(predicted, seen), rms_log_error(baseline, seen)))


def rank_correlation(predicted: Floats, seen: Floats) -> float:
    return rank_correlation_within(np.zeros(len(seen), dtype=int), predicted, seen)


def rank_correlation_within(groups: Floats, predicted: Floats, seen: Floats) -> float:
    """Spearman's within each group of ten cases or more, averaged by the groups' sizes."""
    codes = np.unique(groups, return_inverse=True)[1]
    sizes = np.bincount(codes)

    def centred_ranks(values: Floats) -> Floats:
        ranks = rankdata(codes * (values.size + 1.0) + rankdata(values))
        return np.asarray(ranks - (np.bincount(codes, ranks) / sizes)[codes])

    first, second = centred_ranks(predicted), centred_ranks(seen)
    scales = np.sqrt(np.bincount(codes, first**2) * np.bincount(codes, second**2))
    kept = (sizes >= _FEWEST_TO_RANK) & (scales > 0)
    correlations = np.bincount(codes, first * second)[kept] / scales[kept]
    return float(np.divide(correlations @ sizes[kept], sizes[kept].sum()))


def area_under_curve(probabilities: Floats, defaulted: Floats) -> float:
    """The chance that a firm that defaulted was ranked riskier than one that did not."""
    defaults = defaulted.sum()
    wins = rankdata(probabilities) @ defaulted - defaults * (defaults + 1) / 2
    return float(np.divide(wins, defaults * (defaulted.size - defaults)))


def predicted_over_observed(probabilities: Floats, defaulted: Floats) -> float:
    return float(np.divide(probabilities.sum(), defaulted.sum()))


def brier_ratio(probabilities: Floats, constant: Floats, defaulted: Floats) -> float:
    squared_errors = (probabilities - defaulted) ** 2
    return float(np.divide(squared_errors.sum(), ((constant - defaulted) ** 2).sum()))


def within(most: int) -> Callable[[Floats, Floats], float]:
    return lambda predicted, seen: float(np.mean(np.abs(predicted - seen) <= most))
