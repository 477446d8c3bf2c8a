"""From a book of names to its losses."""

import unicodedata
from collections.abc import Iterable

import numpy as np

from creditfilter.budget import DEFAULT_MAX_WORK, Budget
from creditfilter.losses.basel import basel_correlation
from creditfilter.losses.distribution import GridLoss, Tail
from creditfilter.losses.factors import Names, uncertain_names
from creditfilter.losses.refinement import (
    SHORTFALL_TOLERANCE,
    VALUE_AT_RISK_TOLERANCE,
    Measured,
    refine,
)
from creditfilter.losses.schemas import Contribution, LossDistribution, Losses, LossRequest
from creditfilter.schema import Notice

_PLOTTED_POINTS = 200
# Losses are worked with as shares of the largest, and what is under this adds nothing to any sum.
_LEAST_SHARE, _LEAST_PROBABILITY = 1e-30, 1e-200
_NO_RISK = Measured(Tail(0, 0.0, 0.0, 0.0), 0.0, 0.0)
LEFT_OUT = (
    "The losses come from defaults only, in a Gaussian factor model. It leaves out rating "
    "migration, random recovery and contagion, each of which would add to the tail."
)


def compute_losses(request: LossRequest, *, max_work: float = DEFAULT_MAX_WORK) -> Losses:
    """A book's expected loss, value at risk and expected shortfall, with each name's part.

    Raises `WorkBudgetError` for more work than `max_work`.
    """
    sent, levels = request.names, sorted(set(request.confidence), reverse=True)
    exposures = np.array([name.exposure for name in sent])
    losses = exposures * [1 - name.recovery for name in sent]
    probabilities = np.array([name.default_probability for name in sent])
    given = np.array([name.correlation for name in sent], dtype=float)
    correlations = np.where(np.isnan(given), basel_correlation(probabilities), given)
    labels = {label: code for code, label in enumerate(dict.fromkeys(n.sector for n in sent))}
    sectors = np.array([labels[name.sector] for name in sent])

    expected, in_tail = losses * probabilities, np.where(probabilities == 1, losses, 0.0)
    certain, scale = float(in_tail.sum()), float(losses.max()) or 1.0
    shares = losses / scale
    shares[(shares < _LEAST_SHARE) | (probabilities < _LEAST_PROBABILITY)] = 0.0
    names = uncertain_names(
        shares, probabilities, correlations, sectors, request.sector_correlation
    )
    grid, measured = _measure(names, levels, Budget(max_work), request.contributions)
    if grid and request.contributions:
        in_tail[names.places] = scale * grid.contributions(levels[0], measured[levels[0]].tail)

    columns = [exposures, expected, in_tail][: 2 + request.contributions]
    found = [measured[level] for level in request.confidence]
    return Losses(
        expected_loss=expected.sum(),
        confidence=request.confidence,
        value_at_risk=[certain + scale * each.tail.value_at_risk for each in found],
        value_at_risk_error=[scale * each.value_at_risk_error for each in found],
        expected_shortfall=[certain + scale * each.tail.expected_shortfall for each in found],
        expected_shortfall_error=[scale * each.shortfall_error for each in found],
        distribution=_plotted(grid, certain, scale),
        names=_rows([name.id for name in sent], columns),
        sectors=_rows(list(labels), [np.bincount(sectors, column) for column in columns]),
        assumptions=_assumptions(request, int(np.isnan(given).sum()), len(labels)),
        warnings=_warnings(grid, measured) + _spelling_warnings(filter(None, labels)),
    )


def _measure(
    names: Names, levels: list[float], budget: Budget, contributions: bool
) -> tuple[GridLoss | None, dict[float, Measured]]:
    """With the first level's grid. A lower level has a grid of its own if that is too coarse."""
    if not names.losses.size:
        return None, dict.fromkeys(levels, _NO_RISK)
    refined = refine(names, levels[0], budget, contributions=contributions)
    grid, measured = refined.grid, {levels[0]: refined.measure(levels[0])}
    for level in levels[1:]:
        if not refined.measure(level).is_accurate:
            refined = refine(names, level, budget, contributions=False)
        measured[level] = refined.measure(level)
    return grid, measured


def _rows(ids: list[str] | list[str | None], columns: list[np.ndarray]) -> list[Contribution]:
    exposures, expected, *in_tail = (column.tolist() for column in columns)
    rows = zip(ids, exposures, expected, in_tail[0] if in_tail else [None] * len(ids), strict=True)
    return [
        Contribution(id=id, exposure=exposure, expected_loss=loss, shortfall_contribution=part)
        for id, exposure, loss, part in rows
    ]


def _plotted(grid: GridLoss | None, certain: float, scale: float) -> LossDistribution:
    if grid is None:
        return LossDistribution(losses=[certain], probability=[1.0], exceedance_probability=[0.0])
    points = np.arange(0, grid.size, -(-grid.size // _PLOTTED_POINTS))
    at_most = np.minimum(np.maximum(grid.probabilities, 0.0).cumsum(), 1.0)[points]
    return LossDistribution(
        losses=(certain + scale * grid.unit * points).tolist(),
        probability=np.diff(at_most, prepend=0.0).tolist(),
        exceedance_probability=(1 - at_most).tolist(),
    )


def _assumptions(request: LossRequest, by_basel: int, sectors: int) -> list[str]:
    lines = [LEFT_OUT]
    if by_basel:
        lines.append(f"Basel's correlation was used for {_names(by_basel)}, as none was given.")
    if unstated := sum("recovery" not in name.model_fields_set for name in request.names):
        lines.append(f"A recovery of 40% was used for {_names(unstated)}, as none was given.")
    if sectors == 1:
        lines.append("The names are all in one sector, so they share a single factor.")
    elif unknown := sum(name.sector is None for name in request.names):
        lines.append(
            f"With no sector given for {_names(unknown)}, they are treated as one more sector."
        )
    return lines


def loosely(sector: str) -> str:
    """What the spellings of one name have in common."""
    return " ".join(unicodedata.normalize("NFKC", sector).casefold().split()).rstrip(".")


def _spelling_warnings(sectors: Iterable[str]) -> list[Notice]:
    first: dict[str, str] = {}
    for sector in sectors:
        if (other := first.setdefault(loosely(sector), sector)) != sector:
            message = (
                f"{other[:40]!a} and {sector[:40]!a} were taken as different sectors, which lowers "
                "the tail. If they are one, spell them alike."
            )
            return [Notice(code="similar_sectors", message=message)]
    return []


def _names(count: int) -> str:
    return f"{count:,} name{'s' * (count != 1)}"


def _warnings(grid: GridLoss | None, measured: dict[float, Measured]) -> list[Notice]:
    messages = [
        f"At a confidence of {level:g}, the finest grid allowed did not bring the value at risk "
        f"within {VALUE_AT_RISK_TOLERANCE:.1%} and the shortfall within {SHORTFALL_TOLERANCE:.2%}. "
        "See their errors."
        for level, found in measured.items()
        if not found.is_accurate
    ]
    if grid and not grid.factors.is_resolved:
        messages.append(
            "A correlation is too near 1 for the factors' grids, so the errors may be larger than "
            "stated. If names always default together, send them as one."
        )
    return [Notice(code="grid_unreliable", message=message) for message in messages]
