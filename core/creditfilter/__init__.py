"""A structural credit model under partial information: credit curves from share prices."""

from creditfilter.assessment import (
    Assessment,
    AssessmentRequest,
    Coefficients,
    assess,
    load_coefficients,
)
from creditfilter.books import BookOptions, RankedBook, rank_book, read_book
from creditfilter.calibration import Calibration, CalibrationRequest, calibrate
from creditfilter.calibration.schemas import Quote
from creditfilter.creditgrades.recipe import (
    StartingModel,
    StartingModelRequest,
    build_starting_model,
)
from creditfilter.curves.compute import (
    compute_curve,
    compute_full_information_curve,
    compute_history,
)
from creditfilter.curves.credit_curve import CreditCurve
from creditfilter.curves.inspection import build_grids
from creditfilter.curves.method import (
    PDE,
    ClosedForm,
    Method,
    MonteCarlo,
    QuadraticGrid,
    Tolerance,
    UniformGrid,
)
from creditfilter.curves.requests import (
    CurveRequest,
    FullInformationRequest,
    GridsRequest,
    SimulationRequest,
)
from creditfilter.curves.results import Curve, FullInformationCurve, Grids, History, Simulation
from creditfilter.curves.simulation import simulate
from creditfilter.errors import InvalidInputError, WorkBudgetError
from creditfilter.files import MarketData, PriceSeries, read_market_data, read_prices
from creditfilter.instruments.discount import Discount
from creditfilter.instruments.terms import CDS, Bond
from creditfilter.losses import Losses, LossRequest, compute_losses
from creditfilter.models.black_scholes import BlackScholes
from creditfilter.models.cev import CEV
from creditfilter.models.clock import Clock
from creditfilter.models.custom import CustomFirm
from creditfilter.models.model import Model, UncertainValue
from creditfilter.models.observation import Observation
from creditfilter.models.trajectory import Trajectory
from creditfilter.store import DictStore, Store
from creditfilter.valuation import Valuation, ValuationRequest, value_instruments

__all__ = [
    "CDS",
    "CEV",
    "PDE",
    "Assessment",
    "AssessmentRequest",
    "BlackScholes",
    "Bond",
    "BookOptions",
    "Calibration",
    "CalibrationRequest",
    "Clock",
    "ClosedForm",
    "Coefficients",
    "CreditCurve",
    "Curve",
    "CurveRequest",
    "CustomFirm",
    "DictStore",
    "Discount",
    "FullInformationCurve",
    "FullInformationRequest",
    "Grids",
    "GridsRequest",
    "History",
    "InvalidInputError",
    "LossRequest",
    "Losses",
    "MarketData",
    "Method",
    "Model",
    "MonteCarlo",
    "Observation",
    "PriceSeries",
    "QuadraticGrid",
    "Quote",
    "RankedBook",
    "Simulation",
    "SimulationRequest",
    "StartingModel",
    "StartingModelRequest",
    "Store",
    "Tolerance",
    "Trajectory",
    "UncertainValue",
    "UniformGrid",
    "Valuation",
    "ValuationRequest",
    "WorkBudgetError",
    "assess",
    "build_grids",
    "build_starting_model",
    "calibrate",
    "compute_curve",
    "compute_full_information_curve",
    "compute_history",
    "compute_losses",
    "load_coefficients",
    "rank_book",
    "read_book",
    "read_market_data",
    "read_prices",
    "simulate",
    "value_instruments",
]
