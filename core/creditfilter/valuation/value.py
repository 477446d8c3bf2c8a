"""From a valuation request to its answer."""

import math
from collections.abc import Mapping
from typing import Any

from creditfilter.budget import Budget
from creditfilter.curves.credit_curve import CreditCurve, extended_to, with_fewer_dates
from creditfilter.curves.method import Method
from creditfilter.errors import InvalidInputError
from creditfilter.instruments.bond import BondContract
from creditfilter.instruments.dates import ValuationDay
from creditfilter.instruments.discount import rate_warnings
from creditfilter.instruments.measures import Measures, published
from creditfilter.models.parameters import require_one_transparency
from creditfilter.schema import Notice
from creditfilter.store import Store
from creditfilter.valuation.positions import Contract, Positions
from creditfilter.valuation.requests import Factor, ValuationRequest
from creditfilter.valuation.results import BondChange, BondValue, CDSChange, CDSValue, Valuation
from creditfilter.valuation.scenarios import revalue
from creditfilter.valuation.sensitivities import Bumper
from creditfilter.valuation.source import Source, from_hazard_rates, from_model, from_quotes
from creditfilter.valuation.spread_risk import bumped_swaps

_NO_SPREAD = Notice(
    code="infinite_spread",
    message="A spread or yield is null because none gives the instrument's value: a bond is "
    "worthless, or a swap's coupons are worth no more than its accrual rebate. Prices, upfronts "
    "and NPVs still hold.",
)
_MOST_NAMED = 10


def value(request: ValuationRequest, store: Store | None, max_work: float) -> Valuation:
    factors = dict.fromkeys(request.sensitivities)
    if request.model and "transparency" in factors:
        require_one_transparency(request.model, "sensitivities")
    date = request.valuation_date or (request.curve.valuation_date if request.curve else None)
    day, budget = ValuationDay.of(request.trajectory, date, request.discount), Budget(max_work)
    positions = Positions(request.instruments, day, request.discount, budget)
    bumps_spreads = factors.keys() & {"spread", "recovery_at_fixed_spreads"}
    swaps = bumped_swaps(request, day, positions) if bumps_spreads else None
    if request.curve:
        source = from_hazard_rates(request.curve, day.date)
    elif request.quotes:
        source = from_quotes(request, day, budget)
    else:
        horizon = max(positions.horizon, swaps.horizon if swaps else 0)
        source = from_model(request, day, horizon, budget, store)
    share, measures = source.share_price, positions.price(source.curve)
    pessimistic = positions.price(share.base.with_error()) if share else measures

    bumper = Bumper(request, positions, source, swaps, measures)
    changes = {factor: bumper.changes(factor) for factor in factors}
    scenarios, scenario_warnings = revalue(request.scenarios, positions, source, measures)
    hedges, hedge_warnings = _hedges(bumper)

    values, has_nulls = [], False
    for index, contract in enumerate(positions.contracts):
        own = measures[index] | _market_quotes(contract, measures[index], positions)
        has_nulls |= not contract.is_expired and any(map(math.isnan, own.values()))
        own["hedge_shares"] = hedges[index]
        sensitivities = _sensitivities(index, contract, changes, bumper)
        values.append(_describe(contract, own, pessimistic[index], sensitivities))
    warnings = rate_warnings(request.discount, day.date)
    warnings += source.warnings + day.warnings + [_NO_SPREAD] * has_nulls
    return Valuation(
        instruments=values,
        scenarios=scenarios,
        valuation_date=day.date,
        conditioning=request.conditioning,
        method=share.base.resolution.method if share else Method(),
        warnings=warnings + _date_warnings(positions, day) + scenario_warnings + hedge_warnings,
        cache=share.curves.cache if share else "hit",
        recovery=source.quotes.recovery if source.quotes else None,
        curve=_exported(source, positions) if request.include_curve else None,
    )


def _exported(source: Source, positions: Positions) -> CreditCurve:
    maturities = [each.maturity for each in positions.contracts if not each.is_expired]
    if source.share_price:
        return with_fewer_dates(source.curve, maturities)
    return extended_to(source.curve, max(maturities, default=source.curve.valuation_date))


def _hedges(bumper: Bumper) -> tuple[list[float], list[Notice]]:
    """Nobody asked for the hedge, so the lack of one must not cost them the rest."""
    try:
        return bumper.hedge_shares(), []
    except InvalidInputError as error:
        message = f"`hedge_shares` is null, as it takes one more curve: {error.problem}."
        return [math.nan] * len(bumper.measures), [Notice(code="no_hedge", message=message)]


def _market_quotes(contract: Contract, measures: Measures, positions: Positions) -> Measures:
    if isinstance(contract, BondContract):
        return contract.yields(measures)
    return {"quoted_spread_bp": contract.quoted_spread_bp(measures, positions.log_discounts)}


def _sensitivities(
    index: int, contract: Contract, changes: Mapping[Factor, list[Measures]], bumper: Bumper
) -> dict[Factor, dict[str, Any]]:
    change = BondChange if isinstance(contract, BondContract) else CDSChange
    fields = {name: published(book[index], change.model_fields) for name, book in changes.items()}
    if "spread" in fields:
        risk = bumper.spread_risk
        buckets = [x + 0.0 if math.isfinite(x) else None for x in risk.npv_by_maturity(index)]
        fields["spread"] |= {"maturities": risk.maturities, "npv_by_maturity": buckets}
    return fields


def _describe(
    contract: Contract,
    measures: Measures,
    pessimistic: Measures,
    sensitivities: Mapping[Factor, Any],
) -> CDSValue | BondValue:
    is_bond = isinstance(contract, BondContract)
    spread = "spread" if is_bond else "par_spread"
    errors = {
        "npv_error": abs(pessimistic["npv"] - measures["npv"]),
        f"{spread}_error_bp": abs(pessimistic[f"{spread}_bp"] - measures[f"{spread}_bp"]),
    }
    fields = published(measures | errors)
    fields |= {"maturity": contract.maturity, "sensitivities": sensitivities or None}
    if isinstance(contract, BondContract):
        return BondValue(**fields)
    return CDSValue(
        **fields, accrual_start=contract.accrual_start, settlement_date=contract.settlement
    )


def _date_warnings(positions: Positions, day: ValuationDay) -> list[Notice]:
    expired, unissued = [], []
    for index, each in enumerate(positions.contracts):
        issued = each.terms.issue_date if isinstance(each, BondContract) else None
        if each.is_expired:
            expired.append(f"instruments[{index}] ({each.maturity})")
        elif issued and issued > day.date:
            unissued.append(f"instruments[{index}] ({issued})")
    return [
        Notice(code=code, message=f"{what}: {_some_of(names)}.")
        for code, names, what in (
            ("expired", expired, "Matured by the valuation date, and so worth 0"),
            (
                "not_yet_issued",
                unissued,
                "Valued as if held and at risk today, though issued later",
            ),
        )
        if names
    ]


def _some_of(names: list[str]) -> str:
    others = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {others} more" if others > 0 else "")
