"""Every JSON route, in the order of the docs page."""

from creditfilter_service.operations import (
    calibrations,
    curves,
    grids,
    models,
    simulations,
    valuations,
)

OPERATIONS = [
    curves.curve,
    curves.full_information_curve,
    curves.curve_history,
    models.starting_model,
    valuations.valuation,
    calibrations.calibration,
    grids.grids,
    simulations.simulation,
]
