"""The two pictures of docs/validation.md. Both show aggregates, so no quote can be read off."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, PercentFormatter, StrMethodFormatter
from scipy.stats import beta

from validation.predictions import OURS

_PROBABILITY_BINS = [0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.25, 1]


def plot_spreads(cases: pd.DataFrame, folder: Path) -> None:
    limits = np.array([8.0, 6000.0])
    figure, axes = _square(limits, "Predicted 5Y spread, bp", "Quoted 5Y spread, bp")
    cells = axes.hexbin(
        cases[OURS],
        cases["5Y"],
        xscale="log",
        yscale="log",
        bins="log",
        gridsize=45,
        extent=tuple(np.tile(np.log10(limits), 2)),
        cmap="Blues",
        mincnt=1,
        vmin=0.4,
    )
    for factor, label in ((2, "A factor of 2"), (0.5, None)):
        axes.plot(limits, factor * limits, "--", color="grey", linewidth=1, label=label)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    figure.colorbar(cells, label="Quotes", shrink=0.8, format="%g")
    axes.legend(loc="upper left", frameon=False)
    figure.savefig(folder / "validation-spreads.png")


def plot_defaults(cases: pd.DataFrame, folder: Path) -> None:
    limits = np.array([1e-4, 1.0])
    figure, axes = _square(limits, "Predicted one-year PD", "Observed default rate")
    cases = cases[~cases.is_bank_or_insurer]
    groups = cases.groupby(pd.cut(cases[OURS], _PROBABILITY_BINS), observed=True)
    predicted, filings, years = groups[OURS].mean(), groups["default"].sum(), groups.size()
    low, high = beta.ppf([[0.05], [0.95]], filings + 0.5, years - filings + 0.5)
    axes.vlines(predicted, low, high, label="90% interval")
    axes.plot(predicted, filings / years, "o")
    for x, y, count, total in zip(predicted, high, filings, years, strict=True):
        label = f"{count:.0f} of {total:,}"
        axes.annotate(label, (x, y), (-2, 3), textcoords="offset points", ha="right", fontsize=8)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1, decimals=2))
    axes.legend(loc="upper left", frameon=False)
    figure.savefig(folder / "validation-defaults.png")


def _square(limits: np.ndarray, x_label: str, y_label: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(5.6, 4.8), dpi=90, layout="constrained")
    axes = figure.subplots()
    axes.plot(limits, limits, color="grey", linewidth=1, zorder=3)
    axes.set(xscale="log", yscale="log", xlim=limits, ylim=limits, xlabel=x_label, ylabel=y_label)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_minor_formatter(NullFormatter())
    return figure, axes
