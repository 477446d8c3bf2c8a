"""Prices that look like a fault of the data rather than a market move.

A real crash comes among other large moves, and lands anywhere. A slip or a split comes out of
calm, and is undone at once or lands on a round ratio. Prices and labels come oldest first, and
"move i" leads from price i to price i + 1.
"""

import datetime
import math
from collections.abc import Sequence

import numpy as np

from creditfilter.models.splits import split_name
from creditfilter.numerics.compilation import kernel
from creditfilter.schema import Floats, Notice

# Below a 3-for-2 split, nothing can be told from a market move.
SMALLEST_JUMP = math.log(1.45)
# The worst real days move a price about 10-fold, and never straight back.
_LONE_RATIO = 8.0
# A slip can last for a few rows. So can a crash, which is why those need a far larger move.
# The same goes for the first and last price, which have only one neighbour.
_SLIP_RATIO = 50.0
_LONGEST_SLIP = 5
# Pence for pounds, or a thousands mark for a decimal one, give these ratios give or take a day.
_UNIT_RATIOS = (100.0, 1000.0)
_ORDINARY_MOVE = 0.1
_MOST_NAMED = 10

_SPLIT_RATIOS = (1.5, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15, 20, 25, 30, 35, 40, 50)
# A share seldom rises 7-fold at once, but a firm near default may merge any number into one.
_SURELY_REVERSE = math.log(7)
_REVERSE_RATIOS = (*range(7, 21), *range(25, 81, 5), 90, 100, 120, 150, 200, 250, 300, 400, 500)
_MOVES_BEFORE, _MOVES_AFTER = 10, 4
# A jump comes out of calm if it is this many times the moves around it.
_OUT_OF_CALM, _OUT_OF_TURMOIL = 11.0, 6.0
# Real falls by a third are common, and the last price has yet to show that it stays. So both need
# more calm, and 3-for-2 a closer match.
_OUT_OF_DEEP_CALM = 16.0
_HALVING = math.log(1.85)
_LEAST_MISMATCH, _MOST_MISMATCH = 0.04, 0.15

# Repeats of one price. A calendar that is filled over Easter has four.
STALE_AT_END, _STALE_EARLIER = 5, 21
_STALE_LOOK_BACK = 260


@kernel
def may_be_suspect(log_prices: Floats) -> bool:
    """Most prices neither jump nor stand still for nearly a week, and need no closer look."""
    repeats = 0
    for at in range(1, log_prices.size):
        move = abs(log_prices[at] - log_prices[at - 1])
        repeats = 0 if move else repeats + 1
        if move >= SMALLEST_JUMP or repeats >= STALE_AT_END - 1:
            return True
    return False


def suspect_price_warnings(log_prices: Floats, labels: Sequence[object]) -> list[Notice]:
    """A warning for each outlier, each change of unit and each likely split."""
    sizes = np.abs(log_prices[1:] - log_prices[:-1])
    if not sizes.size or (largest := sizes[sizes.argmax()]) < SMALLEST_JUMP:
        return []
    suspects = suspect_positions(log_prices)
    warnings = [
        Notice(
            code="suspect_price",
            message=f"The price at {labels[index]} ({math.exp(log_prices[index]):g}) is far from "
            "the prices around it. It was used as given; check its decimal mark and unit.",
        )
        for index in suspects[:_MOST_NAMED]
    ]
    explained = set(suspects)
    warnings += [
        Notice(
            code="suspect_unit",
            message=f"At {labels[move + 1]} the prices change about {ratio:,.0f}-fold and stay "
            "there. They were used as given; check for a change of unit, such as pence to pounds.",
        )
        for ratio in _UNIT_RATIOS
        if largest > math.log(ratio) - _ORDINARY_MOVE
        for move in np.flatnonzero(np.abs(sizes - math.log(ratio)) < _ORDINARY_MOVE)[:_MOST_NAMED]
        if explained.isdisjoint((move, move + 1))
    ]
    splits = list(_splits_beside(explained, log_prices).items())[-_MOST_NAMED:]
    return warnings + [_suspect_split(labels[move + 1], ratio) for move, ratio in splits]


def suspect_positions(log_prices: Floats) -> list[int]:
    """The prices that leap away from their neighbours and back, or leap at either end."""
    moves = log_prices[1:] - log_prices[:-1]
    jumps = _jumps(moves)
    suspects: list[int] = []
    for place, away in enumerate(jumps):
        if suspects and away == suspects[-1]:
            continue
        backs = jumps[place + 1 : place + 1 + _LONGEST_SLIP]
        back = next((back for back in backs if _is_slip(moves, away, back)), None)
        if back is not None:
            if not suspects or away > suspects[-1]:
                suspects.extend(range(away + 1, back + 1))
        elif abs(moves[away]) >= math.log(_SLIP_RATIO) and away in (0, moves.size - 1):
            suspects.append(away + 1 if away == moves.size - 1 else 0)
    return suspects


def suspected_splits(log_prices: Floats) -> dict[int, float]:
    """The moves that look like splits, each with its new shares for one old share."""
    return _splits_beside(set(suspect_positions(log_prices)), log_prices)


def _splits_beside(slips: set[int], log_prices: Floats) -> dict[int, float]:
    moves = log_prices[1:] - log_prices[:-1]
    jumps = [move for move in _jumps(moves) if slips.isdisjoint((move, move + 1))]
    ratios = {move: ratio for move in jumps if (ratio := _split_ratio(moves, move))}
    return {move: ratio if moves[move] < 0 else 1 / ratio for move, ratio in ratios.items()}


def stale_price_warnings(log_prices: Floats, labels: Sequence[object]) -> list[Notice]:
    """A warning if the price has stopped moving, or lately stood still for a long time."""
    changes = np.flatnonzero(log_prices[1:] != log_prices[:-1]) + 1
    edges = np.concatenate(([0], changes, [log_prices.size]))
    repeats = edges[1:] - edges[:-1] - 1
    if repeats[-1] >= (STALE_AT_END if changes.size else _STALE_EARLIER):
        message = (
            f"The price has not moved since {labels[edges[-2]]} ({repeats[-1] + 1:,} of "
            f"{log_prices.size:,} prices), as after a delisting or a suspension. The firm will "
            "look calmer than it is; check that it still trades, or end the prices there."
        )
        return [Notice(code="stale_prices", reason="unchanged_prices", message=message)]
    recent = edges[1:] > log_prices.size - _STALE_LOOK_BACK
    if not (runs := np.flatnonzero((repeats >= _STALE_EARLIER) & recent)).size:
        return []
    first, last = edges[runs[-1]], edges[runs[-1] + 1] - 1
    message = (
        f"The price did not move from {labels[first]} to {labels[last]} ({last - first + 1:,} "
        "prices), as in a suspension. The firm will look calmer than it is; check those prices."
    )
    return [Notice(code="stale_prices", reason="unchanged_prices", message=message)]


def _jumps(moves: Floats) -> list[int]:
    jumps: list[int] = (np.abs(moves) >= SMALLEST_JUMP).nonzero()[0].tolist()
    return jumps


def _is_slip(moves: Floats, away: int, back: int) -> bool:
    if moves[away] * moves[back] > 0 or back - away > _LONGEST_SLIP:
        return False
    size = min(abs(moves[away]), abs(moves[back]))
    if size >= math.log(_LONE_RATIO if back - away == 1 else _SLIP_RATIO):
        return True
    undone = abs(moves[away : back + 1].sum()) <= size / 5
    return bool(undone and size >= _OUT_OF_CALM * _usual_move(moves, away, back))


def _split_ratio(moves: Floats, move: int) -> float | None:
    size, usual = abs(moves[move]), _usual_move(moves, move, move)
    if size < _OUT_OF_TURMOIL * usual:
        return None
    is_reverse = _SURELY_REVERSE <= moves[move] < math.log(1.2 * _REVERSE_RATIOS[-1])
    ratio = min(_SPLIT_RATIOS, key=lambda ratio: abs(size - math.log(ratio)))
    if is_reverse and abs(size - math.log(ratio)) > min(2 * usual, _MOST_MISMATCH):
        ratio = min(_REVERSE_RATIOS, key=lambda ratio: abs(size - math.log(ratio)))
    if is_reverse:
        return ratio
    allowed = min(max(3 * usual, _LEAST_MISMATCH), _MOST_MISMATCH)
    allowed /= 2 if ratio < 2 else 1
    calm = _OUT_OF_DEEP_CALM if ratio < 2 or move == moves.size - 1 else _OUT_OF_CALM
    return ratio if abs(size - math.log(ratio)) <= allowed and size >= calm * usual else None


def _usual_move(moves: Floats, first: int, last: int) -> float:
    """The root mean square of the moves before `first` or of those after `last`: the larger."""
    sides = (
        moves[max(first - _MOVES_BEFORE, 0) : first][::-1].tolist(),
        moves[last + 1 : last + 1 + _MOVES_AFTER].tolist(),
    )
    if not any(sides):
        return math.inf
    # A halving some way off may be a fault of its own, and must not hide this one.
    kept = [
        [move for steps, move in enumerate(side) if steps < 2 or abs(move) < _HALVING]
        for side in sides
    ]
    return max(math.hypot(*side) / math.sqrt(len(side)) for side in kept if side)


def _suspect_split(label: object, ratio: float) -> Notice:
    change = f"{'falls' if ratio > 1 else 'rises'} about {max(ratio, 1 / ratio):g}-fold"
    remedy = "adjust the earlier prices"
    if isinstance(label, datetime.date):
        remedy = (
            'read the file with `splits=all`, or add "splits": '
            f'[{{"date": "{label}", "ratio": {ratio:.6g}}}] to the trajectory'
        )
    return Notice(
        code="suspect_split",
        message=f"At {label} the price {change} and stays there, as in a {split_name(ratio)} "
        f"split. It was taken for a real move. If it is a split, {remedy}.",
    )
