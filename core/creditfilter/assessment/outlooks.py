"""Any number of firms, or dates of one firm, assessed together as arrays.

This is the whole of an assessment that has no quotes. One firm is a list of one.
"""

import datetime
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from creditfilter.assessment import checks, family_table, intervals
from creditfilter.assessment.coefficients import Coefficients
from creditfilter.assessment.covariates import Covariates, cohorts_of
from creditfilter.assessment.estimates import Estimate, estimate_credit
from creditfilter.assessment.family_table import Dates, SwapTerms
from creditfilter.assessment.firm_history import FirmHistory
from creditfilter.assessment.intervals import Interval
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.schema import Floats, Notice, rows_or_none

Spreads = list[float | None]


class Case(NamedTuple):
    """One firm on the date of one of its prices."""

    firm: FirmHistory
    at: int
    covariates: Covariates


class Outlook(NamedTuple):
    """The results of one case. Lists line up with the maturities, but for the last."""

    date: datetime.date
    notch: int
    risk_neutral_1y: float
    """The curve's probability of default within a year."""
    days: list[int]
    survival: list[float]
    spreads: Spreads
    low: Spreads
    high: Spreads
    default_probability: list[float]
    """The point-in-time PDs, at `ratings.TENORS`."""


def assess_together(
    cases: Sequence[Case], terms: SwapTerms, coefficients: Coefficients
) -> tuple[list[Outlook], Floats]:
    """With each case's distance to default, which picks its model from the market's family."""
    estimates, bounds = np.empty((len(Estimate._fields), len(cases))), np.empty((2, len(cases)))
    levels = [case.firm.market_level for case in cases]
    for places, cohort, level in cohorts_of([case.covariates for case in cases], levels):
        for row, values in zip(
            estimates, estimate_credit(cohort, coefficients, level), strict=True
        ):
            row[places] = values
        bounds[0, places], bounds[1, places] = intervals.log_bounds_of(cohort, coefficients)
    dates = [case.firm.prices.date(case.at) for case in cases]
    return outlooks_at(Estimate(*estimates), bounds, dates, terms, coefficients)


def outlooks_at(
    estimates: Estimate,
    bounds: Floats,
    dates: Sequence[datetime.date],
    terms: SwapTerms,
    coefficients: Coefficients,
) -> tuple[list[Outlook], Floats]:
    """The same from estimates whose fields are arrays, and each interval's log bounds."""
    shape, grouped = coefficients.market_shape, Dates(dates)
    distances = family_table.distances_at_5y_spreads(shape, np.array(estimates.spread_bp), grouped)
    curves = family_table.family_curves(shape, distances, grouped, terms)
    five_years = grouped.five_year_days()[:, None, None] / DAYS_PER_YEAR
    around = Interval.of(bounds[:, :, None], five_years, coefficients)
    edges = intervals.edges([around], curves.par_spreads_bp, curves.days / DAYS_PER_YEAR)
    first_years = np.array(estimates.default_probability)
    outlooks = map(
        Outlook,
        dates,
        np.array(estimates.notch, int).tolist(),
        (-np.expm1(-curves.one_year_hazards)).tolist(),
        curves.days.tolist(),
        np.exp(-curves.cumulative_hazards).tolist(),
        *map(rows_or_none, (curves.par_spreads_bp, *edges)),
        family_table.default_probabilities(coefficients.real_world_shape, first_years).tolist(),
    )
    return list(outlooks), distances


def warnings_of(case: Case, outlook: Outlook, coefficients: Coefficients) -> list[Notice]:
    return [
        *checks.input_warnings(*case, coefficients),
        *checks.rating_warnings(case.covariates, outlook.notch),
        *checks.premium_warnings(outlook.default_probability[0], outlook.risk_neutral_1y),
    ]
