"""From a valuation request to its answer."""

import math
from collections.abc import Mapping
from typing import Any

from creditfilter.budget import Budget
from creditfilter.errors import InvalidInputError
from creditfilter.instruments.bond import BondContract
from creditfilter.instruments.curve_source import CurveSource
from creditfilter.instruments.dates import ValuationDay
from creditfilter.instruments.figures import Figures, published
from creditfilter.instruments.parameters import require_one_transparency
from creditfilter.instruments.positions import Contract, Positions
from creditfilter.instruments.requests import Factor, ValuationRequest
from creditfilter.instruments.results import BondChange, BondValue, CDSChange, CDSValue, Valuation
from creditfilter.instruments.scenarios import revalue
from creditfilter.instruments.sensitivities import Bumper, cheap_price_moves
from creditfilter.instruments.share_price import SharePrice
from creditfilter.instruments.spread_risk import bumped_swaps
from creditfilter.schema import Notice
from creditfilter.store import DictStore, Store

_NO_SPREAD = Notice(
    code="infinite_spread",
    message="A spread or yield is null because none gives the instrument's value: a bond is "
    "worthless, or a swap's coupons are worth no more than its accrual rebate. Prices, upfronts "
    "and NPVs still hold.",
)
_MOST_NAMED = 10


def value(request: ValuationRequest, store: Store | None, max_work: float) -> Valuation:
    model, factors = request.model, dict.fromkeys(request.sensitivities)
    if "transparency" in factors:
        require_one_transparency(model, "sensitivities")
    day, budget = ValuationDay.of(request), Budget(max_work)
    positions = Positions(request.instruments, day, request.discount, budget)
    bumps_spreads = factors.keys() & {"spread", "recovery_at_fixed_spreads"}
    swaps = bumped_swaps(request, day, positions) if bumps_spreads else None
    # Even with no store of the caller's, the hedge should not solve the same PDE again.
    store = DictStore() if store is None else store
    source = CurveSource(request.trajectory, budget, store, request.conditioning, request.method)
    horizon = max(positions.horizon, swaps.horizon if swaps else 0)
    curve = source.refined(model, horizon, price_moves=cheap_price_moves(request))
    figures, pessimistic = map(positions.price, (curve.hazards, curve.pessimistic_hazards))

    share = SharePrice(model, source, curve)
    bumper = Bumper(request, positions, share, swaps, figures)
    changes = {factor: bumper.changes(factor) for factor in factors}
    scenarios, scenario_warnings = revalue(request.scenarios, positions, share, figures)
    hedges, hedge_warnings = _hedges(bumper)

    values, has_nulls = [], False
    for index, contract in enumerate(positions.contracts):
        own = figures[index] | _market_quotes(contract, figures[index], positions)
        has_nulls |= not contract.is_expired and any(map(math.isnan, own.values()))
        own["hedge_shares"] = hedges[index]
        sensitivities = _sensitivities(index, contract, changes, bumper)
        values.append(_describe(contract, own, pessimistic[index], sensitivities))
    warnings = curve.warnings + day.warnings + [_NO_SPREAD] * has_nulls
    return Valuation(
        instruments=values,
        scenarios=scenarios,
        valuation_date=day.date,
        conditioning=request.conditioning,
        method=curve.resolution.method,
        warnings=warnings + _date_warnings(positions, day) + scenario_warnings + hedge_warnings,
        cache=source.cache,
    )


def _hedges(bumper: Bumper) -> tuple[list[float], list[Notice]]:
    """Nobody asked for the hedge, so the lack of one must not cost them the rest."""
    try:
        return bumper.hedge_shares(), []
    except InvalidInputError as error:
        message = f"`hedge_shares` is null, as it takes one more curve: {error.problem}."
        return [math.nan] * len(bumper.figures), [Notice(code="no_hedge", message=message)]


def _market_quotes(contract: Contract, figures: Figures, positions: Positions) -> Figures:
    if isinstance(contract, BondContract):
        return contract.yields(figures)
    return {"quoted_spread_bp": contract.quoted_spread_bp(figures, positions.log_discounts)}


def _sensitivities(
    index: int, contract: Contract, changes: Mapping[Factor, list[Figures]], bumper: Bumper
) -> dict[Factor, dict[str, Any]]:
    change = BondChange if isinstance(contract, BondContract) else CDSChange
    fields = {name: published(book[index], change.model_fields) for name, book in changes.items()}
    if "spread" in fields:
        risk = bumper.spread_risk
        buckets = [x + 0.0 if math.isfinite(x) else None for x in risk.npv_by_maturity(index)]
        fields["spread"] |= {"maturities": risk.maturities, "npv_by_maturity": buckets}
    return fields


def _describe(
    contract: Contract, figures: Figures, pessimistic: Figures, sensitivities: Mapping[Factor, Any]
) -> CDSValue | BondValue:
    is_bond = isinstance(contract, BondContract)
    spread = "spread" if is_bond else "par_spread"
    errors = {
        "npv_error": abs(pessimistic["npv"] - figures["npv"]),
        f"{spread}_error_bp": abs(pessimistic[f"{spread}_bp"] - figures[f"{spread}_bp"]),
    }
    fields = published(figures | errors)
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
