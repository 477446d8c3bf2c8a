"""The market level: what quoted firms say of the spreads of the rest.

It is the median of quote over estimate, so that no odd quote moves the book. A region with enough
quotes moves part of the way to its own median, and then a sector within that region to its own.
"""

import bisect
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from creditfilter.assessment.requests import Region, Sector
from creditfilter.books.options import HIGHEST_LEVEL, LOWEST_LEVEL
from creditfilter.books.results import GroupLevel, LevelError

# One firm's quote is often half or twice its estimate, so a few say little about the market.
FEW_QUOTES = 5
# A group is shrunk as if so many more of its firms were at the level above it.
_PRIOR_QUOTES = 10

Group = tuple[Any, ...]
"""The whole book is `()`. Within it is a region, and within that a region and a sector."""


class Ratio(NamedTuple):
    """The logarithm of one firm's quote over its estimate."""

    log: float
    region: Region | None
    sector: Sector | None


class Levels:
    def __init__(self, ratios: Sequence[Ratio] = (), otherwise: float = 1.0) -> None:
        self._ratios, self._otherwise = ratios, otherwise
        self._sorted: dict[Group, list[float]] = {}
        for ratio in sorted(ratios, key=lambda each: each.log):
            for group in _groups(ratio.region, ratio.sector):
                self._sorted.setdefault(group, []).append(ratio.log)
        self.quotes = len(ratios)
        self.overall = self._level([()])

    def of(self, region: Region | None, sector: Sector | None) -> float:
        return self._level(_groups(region, sector))

    def by_group(self) -> list[GroupLevel]:
        """Those that have enough quotes to differ from the level above them."""
        return [
            GroupLevel(
                region=group[0],
                sector=group[1] if len(group) == 2 else None,
                quotes=len(logs),
                market_level=self._level([group[:size] for size in range(len(group) + 1)]),
            )
            for group, logs in sorted(self._sorted.items(), key=lambda item: str(item[0]))
            if group and FEW_QUOTES <= len(logs) < len(self._sorted[group[:-1]])
        ]

    def error(self) -> LevelError | None:
        """Each quote is left out in turn, and foretold from the others."""
        if self.quotes < 2:
            return None
        errors, with_one_level = [], []
        for log, region, sector in self._ratios:
            errors.append(log - math.log(self._level(_groups(region, sector), log)))
            with_one_level.append(log - math.log(self._level([()], log)))
        return LevelError(
            rms_log_error=_rms(errors),
            within_factor_of_2=sum(abs(error) <= math.log(2) for error in errors) / self.quotes,
            rms_log_error_with_one_level=_rms(with_one_level),
            rms_log_error_with_no_level=_rms([ratio.log for ratio in self._ratios]),
        )

    def _level(self, groups: Sequence[Group], left_out: float | None = None) -> float:
        if not self._ratios:
            return self._otherwise
        level, above = _median(self._sorted[()], left_out), self.quotes
        for group in groups[1:]:
            logs = self._sorted.get(group, [])
            count = len(logs) - (left_out is not None)
            if count >= FEW_QUOTES and len(logs) < above:
                level += count / (count + _PRIOR_QUOTES) * (_median(logs, left_out) - level)
            above = len(logs)
        return min(max(math.exp(level), LOWEST_LEVEL), HIGHEST_LEVEL)


def _groups(region: Region | None, sector: Sector | None) -> list[Group]:
    return [(), (region,), (region, sector)] if sector else [(), (region,)]


def _median(logs: list[float], left_out: float | None) -> float:
    """Of ascending values, without copying them."""
    gap = len(logs) if left_out is None else bisect.bisect_left(logs, left_out)
    count = len(logs) - (left_out is not None)
    return sum(logs[at + (at >= gap)] for at in ((count - 1) // 2, count // 2)) / 2


def _rms(errors: list[float]) -> float:
    return math.hypot(*errors) / math.sqrt(len(errors))
