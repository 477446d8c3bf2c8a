"""From a valuation request to its answer."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from creditfilter.budget import Budget
from creditfilter.instruments.bond import BondContract
from creditfilter.instruments.cds import CDSContract
from creditfilter.instruments.credit_curve import CurveSource
from creditfilter.instruments.dates import Dates
from creditfilter.instruments.market import Book, Figures
from creditfilter.instruments.parameters import require_one_transparency
from creditfilter.instruments.requests import Factor, ValuationRequest
from creditfilter.instruments.results import BondChange, BondValue, CDSChange, CDSValue, Valuation
from creditfilter.instruments.sensitivities import Bumper
from creditfilter.instruments.terms import CDS
from creditfilter.schema import Notice
from creditfilter.store import Store

_NO_SPREAD = Notice(
    code="infinite_spread",
    message="A spread or yield is null because none gives the instrument's value: a bond is "
    "worthless, or a swap's coupons are worth no more than its accrual rebate. Prices, upfronts "
    "and NPVs still hold.",
)


def value(request: ValuationRequest, store: Store | None, max_work: float) -> Valuation:
    if "transparency" in request.sensitivities:
        require_one_transparency(request.model, "sensitivities")
    dates, budget = Dates(request), Budget(max_work)
    contracts = [
        CDSContract(terms, dates, f"instruments[{index}]")
        if isinstance(terms, CDS)
        else BondContract(terms, dates, f"instruments[{index}]")
        for index, terms in enumerate(request.instruments)
    ]
    book = Book(contracts, dates.today, request.discount, budget)
    source = CurveSource(request, book.horizon, budget)
    curve = source.refined(request.model, store)
    figures, pessimistic = book.price(curve.hazards), book.price(curve.pessimistic_hazards)
    bumper = Bumper(request, book, source, curve, store)
    changes = {factor: bumper.changes(factor) for factor in dict.fromkeys(request.sensitivities)}
    has_nulls = any(math.isnan(figure) for each in figures for figure in each.values())
    return Valuation(
        instruments=[
            _describe(
                contract,
                figures[index],
                pessimistic[index],
                {factor: each[index] for factor, each in changes.items()},
            )
            for index, contract in enumerate(contracts)
        ],
        valuation_date=dates.valuation_date,
        conditioning=request.conditioning,
        method=curve.resolution.method,
        warnings=curve.warnings + dates.warnings + [_NO_SPREAD] * has_nulls,
        cache=source.cache,
    )


def _describe(
    contract: CDSContract | BondContract,
    figures: Figures,
    pessimistic: Figures,
    changes: Mapping[Factor, Figures],
) -> CDSValue | BondValue:
    errors = _published({name: abs(pessimistic[name] - figures[name]) for name in figures}, figures)
    change = CDSChange if isinstance(contract, CDSContract) else BondChange
    sensitivities = {
        factor: _published(each, change.model_fields) for factor, each in changes.items()
    }
    fields = _published(figures, figures) | {
        "maturity": contract.maturity.to_date(),
        "npv_error": errors["npv"],
        "sensitivities": sensitivities or None,
    }
    if isinstance(contract, BondContract):
        return BondValue(**fields, spread_error_bp=errors["spread_bp"])
    return CDSValue(
        **fields,
        par_spread_error_bp=errors["par_spread_bp"],
        accrual_start=contract.accrual_start.to_date(),
        settlement_date=contract.settlement.to_date(),
    )


def _published(figures: Figures, names: Iterable[str]) -> dict[str, Any]:
    # Adding zero turns -0.0 into 0.0.
    return {name: figures[name] + 0.0 if math.isfinite(figures[name]) else None for name in names}
