"""Where each year's defaults fell in the distribution that was predicted, and how well a year's
correlations foretell the next year's."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from creditfilter import LossRequest, compute_losses
from creditfilter.assessment.price_history import PriceHistory
from creditfilter.books import correlations
from creditfilter.files.prices.days import EPOCH_ORDINAL
from creditfilter.losses.basel import basel_correlation
from creditfilter.schema import Floats
from validation.market import MILLION, Panel
from validation.predictions import OURS
from validation.report import markdown_table

_YEAR = datetime.timedelta(weeks=correlations.WEEKS)
_FEWEST_FIRMS, _FEWEST_YEARS = 100, 5
# A grade that has had no default so far is given half of one.
_PRIOR_DEFAULTS = 0.5
_CONFIDENCE = [0.05, 0.95, 0.99, 0.9999]
_OF_RATED_FIRMS = (0.0, 0.05, 0.14, "Basel's", 0.35)


def filings_report(scored: pd.DataFrame, panel: Panel) -> str:
    """`scored` has each firm's probability, from a fit that had not seen it."""
    rows = {}
    for date, cases in scored[~scored.is_bank_or_insurer].groupby("date"):
        if len(cases) < _FEWEST_FIRMS:
            continue
        probabilities, observed = cases[OURS].to_numpy(), int(cases["default"].sum())
        returns, sectors, sizes = _returns(panel, cases, date.date()), *_classes(cases)
        choices = correlations.correlations_of(returns, sectors, sizes), None, 0.0
        rows[f"{date.date()} ({len(cases):,})"] = [
            f"{observed}",
            f"{probabilities.sum():.1f}",
            *(_cell(*_position(observed, probabilities, each, sectors)) for each in choices),
        ]
    headings = ("Filings", "Expected", "Correlations from prices", "Basel's", "None")
    title = "Percentile of the year's filings, and the 5–95% range (firms)"
    return markdown_table(title, headings, rows) if rows else "Too few firms on any one date."


def correlations_report(panel: Panel) -> str:
    rows = {}
    for date, cases in panel.cases.groupby("date"):
        sectors, sizes = _classes(cases)
        usual, returns = correlations.usual_loadings(sizes), _returns(panel, cases, date.date())
        measured, later = (
            correlations.measured_loadings(each, sectors, usual)[0]
            for each in (returns, _returns(panel, cases, date.date() + _YEAR))
        )
        if (known := np.isfinite(measured + later)).sum() < _FEWEST_FIRMS:
            continue
        ours = np.sqrt(correlations.correlations_of(returns, sectors, sizes))
        forecasts = ours, measured, usual, np.full_like(ours, measured[known].mean())
        errors = (np.sqrt(np.mean((each - later)[known] ** 2)) for each in forecasts)
        rows[f"{date.date()} ({known.sum():,})"] = [f"{error:.3f}" for error in errors]
    headings = (OURS, "Not shrunk", "From size alone", "That year's mean")
    title = "RMS error of next year's root of the correlation (firms)"
    return markdown_table(title, headings, rows) if rows else "Too few firms have a further year."


def counts_report(path: Path) -> str:
    """Each grade's probability is its rate over that source's earlier years."""
    if not path.is_file():
        return f"There is no {path.name}."
    rows = {}
    for source, counts in pd.read_csv(path).groupby("source", sort=False):
        years = sorted(set(counts.year))[_FEWEST_YEARS:]
        for correlation in _OF_RATED_FIRMS if years else ():
            found = pd.Series({year: _agency_year(counts, year, correlation) for year in years})
            rows[f"{source}, {years[0]}–{years[-1]}: {correlation}"] = [
                f"{found.between(0.05, 0.95).sum()} of {len(years)}",
                ", ".join(map(str, found.index[found > 0.99])) or "none",
                f"{100 * found.min():.0f}–{100 * found.max():.0f}",
            ]
    headings = ("Years in the 5–95% range", "Years above 99%", "Lowest and highest percentile")
    return markdown_table("Agencies' yearly defaults, by one factor's correlation", headings, rows)


def _agency_year(counts: pd.DataFrame, year: int, correlation: float | str) -> float:
    past = counts[counts.year < year].groupby("grade")[["issuers", "defaults"]].sum()
    now = counts[counts.year == year]
    rates = (past.defaults.clip(lower=_PRIOR_DEFAULTS) / past.issuers)[now.grade]
    probabilities = np.repeat(rates.to_numpy(), now.issuers)
    given = None if isinstance(correlation, str) else correlation
    return _position(now.defaults.sum(), probabilities, given, [None] * probabilities.size)[0]


def _position(
    observed: int, probabilities: Floats, given: Floats | float | None, sectors: list[str | None]
) -> tuple[float, float, float]:
    """The percentile, with half of the count's own probability, and the 5% and 95% points."""
    used = basel_correlation(probabilities) if given is None else np.resize(given, len(sectors))
    names = [
        {"id": f"{at}", "exposure": 1, "recovery": 0, "default_probability": probability}
        | {"correlation": correlation, "sector": sector}
        for at, (probability, correlation, sector) in enumerate(
            zip(probabilities.tolist(), used.tolist(), sectors, strict=True)
        )
    ]
    losses = compute_losses(LossRequest(names=names, confidence=_CONFIDENCE, contributions=False))
    counts, beyond = losses.distribution.losses, losses.distribution.exceedance_probability
    around = np.interp([observed - 1, observed], [-1, *counts], [1, *beyond])
    return 1 - around.mean(), losses.value_at_risk[0], losses.value_at_risk[1]


def _cell(percentile: float, low: float, high: float) -> str:
    return f"{100 * percentile:.0f} ({low:.0f}–{high:.0f})"


def _classes(cases: pd.DataFrame) -> tuple[list[str | None], Floats]:
    sectors = [sector if isinstance(sector, str) else None for sector in cases.sector]
    return sectors, MILLION * cases.market_cap.to_numpy()


def _returns(panel: Panel, cases: pd.DataFrame, date: datetime.date) -> Floats:
    prices = (panel.prices[key] for key in zip(cases.folder, cases.firm, strict=True))
    histories = (PriceHistory(days.view(np.int64) + EPOCH_ORDINAL, each) for days, each in prices)
    return np.array([correlations.weekly_returns(history, date) for history in histories])
