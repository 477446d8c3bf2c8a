"""Every JSON route, in the order of the docs page."""

from creditfilter_service.operations import (
    assessments,
    books,
    calibrations,
    curves,
    grids,
    losses,
    market_data,
    models,
    simulations,
    valuations,
)

OPERATIONS = [
    curves.curve,
    curves.full_information_curve,
    curves.curve_history,
    grids.grids,
    simulations.simulation,
    assessments.assessment,
    market_data.market_data,
    valuations.valuation,
    calibrations.calibration,
    models.starting_model,
    books.book,
    books.book_firm,
    losses.losses,
]
