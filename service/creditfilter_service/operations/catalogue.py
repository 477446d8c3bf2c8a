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
    assessments.assessment,
    market_data.market_data,
    valuations.valuation,
    calibrations.calibration,
    curves.curve,
    curves.full_information_curve,
    curves.curve_history,
    models.starting_model,
    grids.grids,
    simulations.simulation,
    books.book,
    books.book_firm,
    losses.losses,
]
